/** Comparing and hashing rows by their SQL types. Invariant: rows that compare equal hash alike, and NULL comes last. */
import { Decimal } from "decimal.js";
import type { Datum } from "../../agents/protocol/datum.js";
import { type DateTime, parseDateTime } from "../../values/datetime.js";
import { type DaySecond, parseDaySecond, parseYearMonth } from "../../values/interval.js";
import type { SqlType, TypeFamily } from "../../values/sql-type.js";
import type { Row } from "./rows.js";

export interface Key {
  /** The index of its column. */
  readonly at: number;
  readonly type: SqlType;
}

export type RowOrder = (a: Row, b: Row) => number;

/** For values that are not NULL. */
interface Collation {
  compare(a: never, b: never): number;
  /** The same text for equal values. */
  spell(value: never): string;
}

function byOperator<T>(a: T, b: T): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

function byMeasure(measure: (text: string) => number | bigint): Collation {
  return {
    compare: (a: string, b: string) => byOperator(measure(a), measure(b)),
    spell: (text: string) => String(measure(text)),
  };
}

function nanosecondsOf({ seconds, nanoseconds }: DaySecond): bigint {
  return BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds);
}

function instantOf(text: string): bigint {
  const { year, month, day, hour, minute, second, nanosecond, offset = 0 } = parseDateTime(text) as DateTime;
  const midnight = new Date(0).setUTCFullYear(year < 0 ? year + 1 : year, month - 1, day) / 1000;
  return nanosecondsOf({ seconds: midnight + hour * 3600 + (minute - offset) * 60 + second, nanoseconds: nanosecond });
}

/** By code point, which is the order of the UTF-8 bytes. JavaScript's own puts surrogates below U+E000. */
function compareText(a: string, b: string): number {
  const length = Math.min(a.length, b.length);
  let at = 0;
  while (at < length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  return at === length ? a.length - b.length : (a.codePointAt(at) as number) - (b.codePointAt(at) as number);
}

const EXACT: Collation = {
  // Rounding to a double keeps the order of values that it leaves apart.
  compare: (a: number | bigint | string, b: number | bigint | string) =>
    Number(a) - Number(b) || new Decimal(String(a)).cmp(String(b)),
  spell: String,
};

/** As in Oracle, NaN equals itself and is above everything else. */
const REAL: Collation = {
  compare: (a: number, b: number) => Number(Number.isNaN(a)) - Number(Number.isNaN(b)) || byOperator(a, b),
  spell: String,
};

/** ISO 8601 sorts as text, but for years before the common era. */
const LOCAL_TIME: Collation = {
  compare: (a: string, b: string) =>
    a[0] === "-" && b[0] === "-" ? byOperator(instantOf(a), instantOf(b)) : byOperator(a, b),
  spell: String,
};

const COLLATIONS: Partial<Record<TypeFamily, Collation>> = {
  boolean: { compare: byOperator, spell: String },
  integer: EXACT,
  number: EXACT,
  float: REAL,
  double: REAL,
  text: { compare: compareText, spell: String },
  raw: { compare: Buffer.compare, spell: (bytes: Uint8Array) => Buffer.from(bytes).toString("latin1") },
  date: LOCAL_TIME,
  timestamp: LOCAL_TIME,
  timestampTz: byMeasure(instantOf),
  timestampLtz: byMeasure(instantOf),
  intervalYm: byMeasure((text) => parseYearMonth(text) as number),
  intervalDs: byMeasure((text) => nanosecondsOf(parseDaySecond(text) as DaySecond)),
};

export function isComparable({ family }: SqlType): boolean {
  return family in COLLATIONS;
}

function collated(keys: readonly Key[]): (Collation & Pick<Key, "at">)[] {
  return keys.map(({ at, type }) => ({ at, ...(COLLATIONS[type.family] as Collation) }));
}

export function orderBy(keys: readonly Key[]): RowOrder {
  const columns = collated(keys);
  return (a, b) => {
    for (const { at, compare } of columns) {
      const left = a[at] as Datum;
      const right = b[at] as Datum;
      if (left === right) continue;
      const order = left === null ? 1 : right === null ? -1 : compare(left as never, right as never);
      if (order !== 0) return order;
    }
    return 0;
  };
}

/** FNV-1a, as a fraction from 0 up to 1. */
export function hashBy(keys: readonly Key[]): (row: Row) => number {
  const columns = collated(keys);
  return (row) => {
    let hash = 0x811c9dc5;
    for (const { at, spell } of columns) {
      const text = row[at] === null ? "" : spell(row[at] as never);
      for (let index = 0; index < text.length; index++) hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
    }
    // FNV leaves the last character in the low bits; the golden ratio spreads it to the high ones.
    return (Math.imul(hash, 0x9e3779b1) >>> 0) / 2 ** 32;
  };
}
