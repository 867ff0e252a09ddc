/**
 * Rows and outcomes of nothing but integers and reals, moved straight between packed columns and frames.
 * Invariant: the bytes are what `DatumWriter` would have written, and only outcomes that are wholly of this form are taken.
 */
import { PACKED_BYTES, type PackedColumn } from "../../values/column.js";
import { type DatumReader, setInteger, Tag, viewOf } from "../../values/datum.js";
import { Outcome } from "./frames.js";

export const SCALAR_BYTES = 1 + PACKED_BYTES;

/** As two words, since a double could lose the bits of an integer that looks like a NaN. */
function copyValue(from: DataView, at: number, to: DataView, toAt: number): void {
  to.setInt32(toAt, from.getInt32(at, true), true);
  to.setInt32(toAt + 4, from.getInt32(at + 4, true), true);
}

function packIntegers({ view }: PackedColumn, first: number, rows: DataView, start: number, width: number): void {
  const end = rows.byteLength;
  for (let at = start, from = first * PACKED_BYTES; at < end; at += width, from += PACKED_BYTES) {
    rows.setUint8(at, Tag.integer);
    copyValue(view, from, rows, at + 1);
  }
}

function packReals({ view }: PackedColumn, first: number, rows: DataView, start: number, width: number): void {
  const end = rows.byteLength;
  for (let at = start, from = first * PACKED_BYTES; at < end; at += width, from += PACKED_BYTES) {
    const value = view.getFloat64(from, true);
    const isWhole = Number.isSafeInteger(value) && !Object.is(value, -0);
    rows.setUint8(at, isWhole ? Tag.integer : Tag.real);
    if (isWhole) setInteger(rows, at + 1, value);
    else rows.setFloat64(at + 1, value, true);
  }
}

/** Fills `rows` with those from `first` on. The columns must have no NULL. */
export function packRows(columns: readonly PackedColumn[], first: number, rows: Buffer): Buffer {
  const width = columns.length * SCALAR_BYTES;
  for (const [index, column] of columns.entries())
    (column.kind === "real" ? packReals : packIntegers)(column, first, viewOf(rows), index * SCALAR_BYTES, width);
  return rows;
}

/** How many of the next `most` outcomes are successes with just these tags. */
function countAlike({ view, position }: DatumReader, tags: Uint8Array, most: number): number {
  const width = 1 + tags.length * SCALAR_BYTES;
  const limit = Math.min(most, Math.floor((view.byteLength - position) / width));
  for (let row = 0, at = position; row < limit; row++, at += width) {
    if (view.getUint8(at) !== Outcome.ok) return row;
    for (let index = 0; index < tags.length; index++)
      if (view.getUint8(at + 1 + index * SCALAR_BYTES) !== tags[index]) return row;
  }
  return limit;
}

/** Moves up to `most` outcomes into the columns, from row `first` on, and returns how many. */
export function unpackOutcomes(
  outcomes: DatumReader,
  columns: readonly PackedColumn[],
  first: number,
  most: number,
): number {
  const tags = new Uint8Array(columns.map(({ kind }) => (kind === "real" ? Tag.real : Tag.integer)));
  const count = countAlike(outcomes, tags, most);
  const { view, position } = outcomes;
  const width = 1 + columns.length * SCALAR_BYTES;
  for (const [index, { view: to }] of columns.entries()) {
    for (let row = 0, at = position + 2 + index * SCALAR_BYTES; row < count; row++, at += width)
      copyValue(view, at, to, (first + row) * PACKED_BYTES);
  }
  outcomes.position += count * width;
  return count;
}
