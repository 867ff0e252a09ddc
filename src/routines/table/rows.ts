/** Rows inside the daemon. Invariant: a row has one checked datum for each column, and a batch is never empty. */
import type { Datum } from "../../agents/protocol/datum.js";
import type { Attribute } from "../../values/type-definition.js";

export type Row = readonly Datum[];
export type Batches = AsyncIterable<readonly Row[]>;

export interface SourceColumn extends Attribute {
  /** Set for text that came with no type, and so has no order that can be relied on. */
  readonly isUntyped?: true;
}

export interface RowSource {
  readonly columns: readonly SourceColumn[];
  /** Read at most once, and only as fast as the rows are used. */
  readonly batches: Batches;
}

/** The most rows in a batch that the daemon makes. */
export const BATCH_ROWS = 1024;
export const BATCH_WEIGHT = 1 << 20;

/** Roughly the bytes of memory that a datum takes. */
export function weightOfDatum(datum: Datum): number {
  if (typeof datum === "string") return 24 + datum.length;
  if (typeof datum !== "object" || datum === null) return 8;
  if (datum instanceof Uint8Array) return 96 + datum.length;
  let weight = 48;
  for (const item of datum as readonly Datum[]) weight += weightOfDatum(item);
  return weight;
}

/** Cuts rows into batches that are bounded in both count and weight. */
export function* batchesOf(rows: readonly Row[], mostWeight = BATCH_WEIGHT): Generator<readonly Row[]> {
  for (let start = 0, end = 0; start < rows.length; start = end) {
    const last = Math.min(rows.length, start + BATCH_ROWS);
    for (let weight = 0; end < last && weight < mostWeight; end++) weight += weightOfDatum(rows[end] as Row);
    yield end - start === rows.length ? rows : rows.slice(start, end);
  }
}
