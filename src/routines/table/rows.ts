/**
 * Rows inside the daemon. They stay encoded, as agents read them, so that no object is made for a row or a value.
 * An object for each value would hold the daemon to about 100,000 rows a second, at any degree.
 * Invariant: a row is a list with one checked datum for each column, and a block that is passed on is never empty.
 */
import { type Datum, DatumReader, DatumWriter, viewOf } from "../../values/datum.js";
import type { Attribute } from "../../values/types/type-definition.js";

export type Blocks = AsyncIterable<RowBlock>;

export interface SourceColumn extends Attribute {
  /** Set for text that came with no type, and so has no order that can be relied on. */
  readonly isUntyped?: true;
}

export interface RowSource {
  readonly columns: readonly SourceColumn[];
  /** Read at most once, and only as fast as the rows are used. */
  readonly blocks: Blocks;
}

/** The daemon ends a block at either of these. With more rows, V8 would map fresh memory for each array of values. */
export const BLOCK_ROWS = 8192;
export const BLOCK_BYTES = 512 << 10;

/** Rows, or their sort keys, end to end. */
export class RowBlock {
  readonly length: number;
  readonly view: DataView;

  /** `starts` has the offset in `buffer` of each row, and then that of the end. */
  constructor(
    readonly buffer: Buffer,
    readonly starts: Uint32Array,
  ) {
    this.length = starts.length - 1;
    this.view = viewOf(buffer);
  }

  static of(rows: readonly (readonly Datum[])[]): RowBlock {
    const builder = new BlockBuilder();
    for (const row of rows) {
      builder.out.datum(row);
      builder.endRow();
    }
    return builder.held();
  }

  get bytes(): Buffer {
    return this.buffer.subarray(this.startOf(0), this.startOf(this.length));
  }

  startOf(row: number): number {
    return this.starts[row] as number;
  }

  /** Shares this block's memory. */
  slice(from: number, to: number): RowBlock {
    return from === 0 && to >= this.length ? this : new RowBlock(this.buffer, this.starts.subarray(from, to + 1));
  }

  /** Slices that end at the first row to reach `mostBytes`. */
  *cut(mostBytes = BLOCK_BYTES): Generator<RowBlock> {
    for (let from = 0, to = 0; from < this.length; from = to) {
      const [last, limit] = [Math.min(this.length, from + BLOCK_ROWS), this.startOf(from) + mostBytes];
      if (this.startOf(last) <= limit) to = last;
      while (to < last && this.startOf(to) < limit) to++;
      yield this.slice(from, to);
    }
  }

  /** For the rare value that has to be decoded. */
  datumAt(at: number): Datum {
    const reader = new DatumReader(this.buffer);
    reader.position = at;
    return reader.datum();
  }
}

/** Keeps its memory from one block to the next. */
export class BlockBuilder {
  readonly out = new DatumWriter(1024);
  length = 0;
  private starts = new Uint32Array(64);

  get isFull(): boolean {
    return this.length >= BLOCK_ROWS || this.out.length >= BLOCK_BYTES;
  }

  /** What has been written to `out` since the last row is a row. */
  endRow(): void {
    if (++this.length === this.starts.length) {
      const grown = new Uint32Array(2 * this.length);
      grown.set(this.starts);
      this.starts = grown;
    }
    this.starts[this.length] = this.out.length;
  }

  addRow(from: RowBlock, row: number): void {
    this.out.copy(from.view, from.startOf(row), from.startOf(row + 1));
    this.endRow();
  }

  /** The rows so far, valid until more are written. */
  held(): RowBlock {
    return new RowBlock(this.out.bytes(), this.starts.subarray(0, this.length + 1));
  }

  /** The rows so far, for the caller to keep. The builder starts again. */
  take(): RowBlock {
    const block = new RowBlock(Buffer.from(this.out.bytes()), this.starts.slice(0, this.length + 1));
    this.clear();
    return block;
  }

  clear(): void {
    this.length = this.out.length = 0;
  }
}
