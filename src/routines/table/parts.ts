/** Rows, turned into the columns that a client gets. Text, dates and NUMBERs stay bytes on the way. */

import { SCALAR_BYTES } from "../../agents/protocol/packed.js";
import { endsStep, type Steps } from "../../base/steps.js";
import { type Column, ColumnBuilder, Utf8Column, weightOf } from "../../values/column.js";
import { codecFor, type DatumCodec, type ValueDatum } from "../../values/composites/composite.js";
import { DatumReader, type DatumWriter, getInteger, HEAD_BYTES, Tag } from "../../values/datum.js";
import type { Attribute, TypeDefinitions } from "../../values/types/type-definition.js";
import { isTextKind, type TextKind } from "../../values/value.js";
import { MESSAGE_WEIGHT } from "../calls/batch-results.js";
import { readInSteps } from "../jobs/large-values.js";
import { Char } from "./cells.js";
import { BlockBuilder, type RowBlock } from "./rows.js";

/** Its columns last until the next part is asked for. */
export interface ResultPart {
  readonly rowCount: number;
  readonly columns: readonly Column[];
}

const BILLION = 1e9;

/** `value` is below 2^31. */
function writeDigits(value: number, least: number, out: DatumWriter): void {
  let count = 1;
  for (let power = 10; count < 10 && power <= value; power *= 10) count++;
  const start = out.claim(Math.max(count, least));
  const { view } = out;
  for (let at = out.length - 1, rest = value | 0; at >= start; at--) {
    const tens = (rest / 10) | 0;
    view.setUint8(at, Char.zero + rest - 10 * tens);
    rest = tens;
  }
}

function spellLarge(value: number | bigint, out: DatumWriter): void {
  if (typeof value === "bigint") {
    out.append(Buffer.from(String(value)));
    return;
  }
  if (value < 0) out.u8(Char.minus);
  const low = Math.abs(value) % BILLION;
  const high = (Math.abs(value) - low) / BILLION;
  if (high > 0) writeDigits(high, 1, out);
  writeDigits(low, high > 0 ? 9 : 1, out);
}

/** Writes the 64-bit integer at `at` in decimal. */
export function spellInteger(from: DataView, at: number, out: DatumWriter): void {
  const low = from.getInt32(at, true);
  if (low >= 0 && from.getInt32(at + 4, true) === 0) writeDigits(low, 1, out);
  else spellLarge(getInteger(from, at), out);
}

/** `cells` has the offset of the column in each row, and is left at the next column. */
function textColumn(kind: TextKind, rows: RowBlock, cells: Uint32Array, texts: BlockBuilder): Column {
  const { view } = rows;
  const { out } = texts;
  texts.clear();
  for (let row = 0; row < cells.length; row++) {
    const at = cells[row] as number;
    const tag = view.getUint8(at);
    let end = at + (tag === Tag.null ? 1 : SCALAR_BYTES);
    if (tag === Tag.integer) spellInteger(view, at + 1, out);
    else if (tag === Tag.real) out.append(Buffer.from(String(rows.datumAt(at))));
    else if (tag === Tag.text) {
      end = at + HEAD_BYTES + view.getUint32(at + 1, true);
      out.copy(view, at + HEAD_BYTES, end);
    }
    cells[row] = end;
    texts.endRow();
  }
  const { buffer, starts } = texts.held();
  return new Utf8Column(kind, buffer, starts);
}

function otherColumn(codec: DatumCodec, rows: RowBlock, cells: Uint32Array): Column {
  const column = new ColumnBuilder(codec.kind, cells.length);
  const reader = new DatumReader(rows.buffer);
  for (let row = 0; row < cells.length; row++) {
    reader.position = cells[row] as number;
    column.push(codec.lift(reader.datum() as ValueDatum));
    cells[row] = reader.position;
  }
  return column.finish();
}

/** Objects grow by their attributes' names. It stops before the row that would make the column weigh over `most`. */
function* compositeColumn(codec: DatumCodec, rows: RowBlock, cells: Uint32Array, most: number): Steps<Column> {
  const column = new ColumnBuilder(codec.kind, cells.length);
  const reader = new DatumReader(rows.buffer);
  for (let row = 0, weight = 0; row < cells.length; row++) {
    reader.position = cells[row] as number;
    const value = yield* codec.inSteps.lift((yield* readInSteps(reader)) as ValueDatum);
    weight += weightOf(value);
    if (row > 0 && weight > most) break;
    column.push(value);
    cells[row] = reader.position;
    if (endsStep()) yield;
  }
  return column.finish();
}

/** A part has the first rows of a block: as many as fit in a message, and at least one. */
export function partMaker(
  columns: readonly Attribute[],
  types: TypeDefinitions | undefined,
): (rows: RowBlock) => Steps<ResultPart> {
  const codecs = columns.map(({ name, type }) => codecFor(types, type, name));
  const texts = codecs.map(() => new BlockBuilder());
  let offsets = new Uint32Array();
  const isComposite = ({ kind }: DatumCodec): boolean => kind === "object" || kind === "collection";
  const mostWeight = MESSAGE_WEIGHT / 2 / codecs.filter(isComposite).length;
  return function* partOf(rows): Steps<ResultPart> {
    // A block ends with the row that fills it, which may be of any size.
    if (rows.length > 1 && rows.bytes.length > MESSAGE_WEIGHT) return yield* partOf(rows.slice(0, rows.length >> 1));
    if (offsets.length < rows.length) offsets = new Uint32Array(rows.length);
    const cells = offsets.subarray(0, rows.length);
    for (let row = 0; row < cells.length; row++) cells[row] = rows.startOf(row) + HEAD_BYTES;
    const made: Column[] = [];
    for (const [at, codec] of codecs.entries()) {
      if (isTextKind(codec.kind)) made.push(textColumn(codec.kind, rows, cells, texts[at] as BlockBuilder));
      else if (!isComposite(codec)) made.push(otherColumn(codec, rows, cells));
      else {
        const column = yield* compositeColumn(codec, rows, cells, mostWeight);
        if (column.length < rows.length) return yield* partOf(rows.slice(0, column.length));
        made.push(column);
      }
    }
    return { rowCount: rows.length, columns: made };
  };
}
