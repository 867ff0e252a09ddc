/** Rows on disk, as temporary values of the storage engine: encrypted, capped, and gone with the process. */
import { DatumReader, DatumWriter } from "../../agents/protocol/datum.js";
import { Errors, isError, type Signal } from "../../errors/index.js";
import { type LobValue, type Storage, TEMPORARY } from "../../storage/index.js";
import { type Batches, batchesOf, type Row } from "./rows.js";

export type SpillSpace = Pick<Storage, "write">;

const OPTIONS = { text: false, deduplicate: false, compressionLevel: 0 };
/** A merge holds one block of each run. */
const BLOCK_WEIGHT = 32 << 10;
/** One read of a whole run would hold megabytes ahead, for each of the runs in a merge. */
const READ_BYTES = 64 << 10;
const HEADER_BYTES = 4;

async function* blocksOf(batches: Batches | Iterable<readonly Row[]>): AsyncGenerator<Uint8Array> {
  const writer = new DatumWriter(BLOCK_WEIGHT);
  for await (const batch of batches) {
    for (const rows of batchesOf(batch, BLOCK_WEIGHT)) {
      writer.length = 0;
      writer.u32(0).datum(rows);
      writer.setU32(0, writer.length - HEADER_BYTES);
      yield Buffer.from(writer.bytes());
    }
  }
}

export class Spill implements Batches {
  private constructor(
    private readonly value: LobValue,
    private readonly signal: Signal,
  ) {}

  static async of(space: SpillSpace, batches: Batches | Iterable<readonly Row[]>, signal: Signal): Promise<Spill> {
    try {
      return new Spill(await space.write(TEMPORARY, OPTIONS, blocksOf(batches), signal), signal);
    } catch (error) {
      if (!isError(error, Errors.temporarySpaceFull)) throw error;
      throw error.amend({ reason: `a cursor's rows cannot be sorted: ${error.reason}` });
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<readonly Row[]> {
    let bytes = Buffer.alloc(0);
    for (let offset = 0; offset < this.value.bytes; offset += READ_BYTES) {
      for await (const piece of this.value.read({ offset, length: READ_BYTES }, this.signal)) {
        bytes = Buffer.concat([bytes, piece]);
      }
      while (bytes.length >= HEADER_BYTES) {
        const end = HEADER_BYTES + bytes.readUInt32LE();
        if (end > bytes.length) break;
        yield new DatumReader(bytes.subarray(HEADER_BYTES, end)).datum() as Row[];
        bytes = bytes.subarray(end);
      }
    }
  }

  release(): void {
    this.value.release();
  }
}
