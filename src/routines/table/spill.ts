/** Rows on disk, as temporary values of the storage engine: encrypted, capped, and gone with the process. */

import type { Signal } from "../../base/cancellation.js";
import { Errors, isError } from "../../errors/index.js";
import { type LobValue, type Storage, TEMPORARY } from "../../storage/index.js";
import { DatumWriter, endOfDatum } from "../../values/datum.js";
import { type Blocks, RowBlock } from "./rows.js";

export type SpillSpace = Pick<Storage, "write">;

const OPTIONS = { text: false, deduplicate: false, compressionLevel: 0 };
/** A merge holds one block of each run. */
const PIECE_BYTES = 32 << 10;
/** One read of a whole run would hold megabytes ahead, for each of the runs in a merge. */
const READ_BYTES = 64 << 10;
/** A block's size in bytes, and its count of rows. */
const HEADER_BYTES = 8;

async function* bytesOf(blocks: Blocks | Iterable<RowBlock>): AsyncGenerator<Uint8Array> {
  for await (const block of blocks) {
    const pieces = [...block.cut(PIECE_BYTES)];
    const writer = new DatumWriter(block.bytes.length + HEADER_BYTES * pieces.length);
    for (const { bytes, length } of pieces) writer.u32(bytes.length).u32(length).append(bytes);
    yield writer.bytes();
  }
}

function blockOf(bytes: Buffer, count: number): RowBlock {
  const block = new RowBlock(bytes, new Uint32Array(count + 1));
  for (let row = 0; row < count; row++) block.starts[row + 1] = endOfDatum(block.view, block.startOf(row));
  return block;
}

export class Spill implements Blocks {
  private constructor(
    private readonly value: LobValue,
    private readonly signal: Signal,
  ) {}

  static async of(space: SpillSpace, blocks: Blocks | Iterable<RowBlock>, signal: Signal): Promise<Spill> {
    try {
      return new Spill(await space.write(TEMPORARY, OPTIONS, bytesOf(blocks), signal), signal);
    } catch (error) {
      if (!isError(error, Errors.temporarySpaceFull)) throw error;
      throw error.amend({ reason: `a cursor's rows cannot be sorted: ${error.reason}` });
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RowBlock> {
    let bytes = Buffer.alloc(0);
    for (let offset = 0; offset < this.value.bytes; offset += READ_BYTES) {
      for await (const piece of this.value.read({ offset, length: READ_BYTES }, this.signal)) {
        bytes = Buffer.concat([bytes, piece]);
      }
      while (bytes.length >= HEADER_BYTES) {
        const end = HEADER_BYTES + bytes.readUInt32LE();
        if (end > bytes.length) break;
        yield blockOf(bytes.subarray(HEADER_BYTES, end), bytes.readUInt32LE(4));
        bytes = bytes.subarray(end);
      }
    }
  }

  release(): void {
    this.value.release();
  }
}
