/**
 * Rows' keys, as bytes that compare as their SQL values do, with NULL last.
 * One comparison then serves sorting and ranges for every type, and equal values hash alike.
 * Invariant: equal values have the same bytes, and no key is the start of another.
 */
import { Decimal } from "decimal.js";
import { DatumWriter, endOfDatum, getInteger, HEAD_BYTES, Tag, viewOf } from "../../values/datum.js";
import { instantOf } from "../../values/scalars/datetime.js";
import { familyOf, type SqlType } from "../../values/types/sql-type.js";
import type { EncodedOrder, Measure } from "../../values/types/traits.js";
import { Char } from "./cells.js";
import { spellInteger } from "./parts.js";
import { BlockBuilder, type RowBlock } from "./rows.js";

export interface SortKey {
  /** The index of its column. */
  readonly at: number;
  readonly type: SqlType;
}

/** Writes the key of the datum at `at`, which is not NULL. Its first byte is below that of NULL. */
type Collation = (rows: RowBlock, at: number, out: DatumWriter) => void;

const NULL_KEY = 0xff;
/** The first two bytes of a number, before its exponent is added. */
const Sign = { negative: 0x2000, zero: 0x4000, positive: 0x6000 } as const;
const numeral = new DatumWriter();
const real = viewOf(new Uint8Array(8));

/** The sign and exponent, and then the digits. False, with nothing written, unless the numeral is plain. */
function writeNumeral(from: DataView, start: number, end: number, out: DatumWriter): boolean {
  const isNegative = from.getUint8(start) === Char.minus;
  let point = end;
  let first = end;
  let last = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) {
    const char = from.getUint8(at);
    if (char === Char.point) point = at;
    else if ((char - Char.zero) >>> 0 > 9) return false;
    else if (char !== Char.zero) {
      first = Math.min(first, at);
      last = at;
    }
  }
  const exponent = first < point ? point - first : point - first + 1;
  const head = first === end ? Sign.zero : isNegative ? Sign.negative - exponent : Sign.positive + exponent;
  out.u8(head >> 8).u8(head & 0xff);
  if (first === end) return true;
  const flip = isNegative ? 0xff : 0;
  for (let at = first; at <= last; at++) if (at !== point) out.u8(from.getUint8(at) ^ flip);
  out.u8(flip);
  return true;
}

function writeDecimal(text: string, out: DatumWriter): void {
  const plain = Buffer.from(new Decimal(text).toFixed());
  writeNumeral(viewOf(plain), 0, plain.length, out);
}

const exact: Collation = (rows, at, out) => {
  const { view } = rows;
  const tag = view.getUint8(at);
  if (tag === Tag.integer) {
    numeral.length = 0;
    spellInteger(view, at + 1, numeral);
    writeNumeral(numeral.view, 0, numeral.length, out);
  } else if (tag !== Tag.text || !writeNumeral(view, at + HEAD_BYTES, endOfDatum(view, at), out))
    writeDecimal(String(rows.datumAt(at)), out);
};

/** As in Oracle, NaN equals itself and is above everything else. */
const floating: Collation = ({ view }, at, out) => {
  const value = view.getUint8(at) === Tag.real ? view.getFloat64(at + 1, true) : Number(getInteger(view, at + 1));
  out.u8(Number.isNaN(value) ? 2 : value < 0 ? 0 : 1);
  if (Number.isNaN(value)) return;
  real.setFloat64(0, Math.abs(value));
  for (let index = 0; index < 8; index++) out.u8(real.getUint8(index) ^ (value < 0 ? 0xff : 0));
};

/** UTF-8 has the order of the code points. A 0 ends the key, so 0 and 1 take two bytes each. */
const binary: Collation = ({ view }, start, out) => {
  out.u8(1);
  for (let at = start + HEAD_BYTES, end = endOfDatum(view, start); at < end; at++) {
    const byte = view.getUint8(at);
    if (byte > 1) out.u8(byte);
    else out.u8(1).u8(byte + 1);
  }
  out.u8(0);
};

function byMeasure(measure: Measure): Collation {
  return (rows, at, out) => writeDecimal(String(measure(rows.datumAt(at) as string)), out);
}

const instant = byMeasure(instantOf);

/** ISO 8601 sorts as text, but for years before the common era. */
const localTime: Collation = (rows, at, out) => {
  const { view } = rows;
  const start = at + HEAD_BYTES;
  if (view.getUint8(start) === Char.minus) instant(rows, at, out.u8(0));
  else out.copy(view, start, endOfDatum(view, at)).u8(0);
};

const COLLATIONS: Record<EncodedOrder, Collation> = {
  boolean: ({ view }, at, out) => void out.u8(view.getUint8(at)),
  exact,
  floating,
  binary,
  localTime,
};

function collationOf(type: SqlType): Collation | undefined {
  const order = familyOf(type)?.order;
  return typeof order === "function" ? byMeasure(order) : order && COLLATIONS[order];
}

export function isComparable(type: SqlType): boolean {
  return collationOf(type) !== undefined;
}

/** Where a column of a row begins. */
export function startOfCell(rows: RowBlock, row: number, column: number): number {
  let at = rows.startOf(row) + HEAD_BYTES;
  for (let index = 0; index < column; index++) at = endOfDatum(rows.view, at);
  return at;
}

export class KeyMaker {
  private readonly columns: readonly { readonly at: number; readonly collation: Collation }[];
  private readonly builder = new BlockBuilder();

  constructor(keys: readonly SortKey[]) {
    this.columns = keys.map(({ at, type }) => ({ at, collation: collationOf(type) as Collation }));
  }

  /** A key for each row. */
  keysOf(rows: RowBlock): RowBlock {
    this.add(rows, this.builder);
    return this.builder.take();
  }

  add(rows: RowBlock, keys: BlockBuilder): void {
    for (let row = 0; row < rows.length; row++) {
      for (const { at, collation } of this.columns) {
        const start = startOfCell(rows, row, at);
        if (rows.view.getUint8(start) === Tag.null) keys.out.u8(NULL_KEY);
        else collation(rows, start, keys.out);
      }
      keys.endRow();
    }
  }
}

export function compareKeys(left: RowBlock, leftRow: number, right: RowBlock, rightRow: number): number {
  const a = left.view;
  const b = right.view;
  let at = left.startOf(leftRow);
  let other = right.startOf(rightRow);
  const end = at + Math.min(left.startOf(leftRow + 1) - at, right.startOf(rightRow + 1) - other);
  for (; at + 4 <= end && a.getInt32(at, true) === b.getInt32(other, true); at += 4) other += 4;
  for (; at < end; at++, other++) {
    const order = a.getUint8(at) - b.getUint8(other);
    if (order !== 0) return order;
  }
  return 0;
}

/** FNV-1a, as a fraction from 0 up to 1. */
export function hashOfKey(keys: RowBlock, row: number): number {
  let hash = 0x811c9dc5;
  for (let at = keys.startOf(row), end = keys.startOf(row + 1); at < end; at++)
    hash = Math.imul(hash ^ keys.view.getUint8(at), 0x01000193);
  // FNV leaves the last byte in the low bits; the golden ratio spreads it to the high ones.
  return (Math.imul(hash, 0x9e3779b1) >>> 0) / 2 ** 32;
}
