/**
 * One pack, from its first block until the index names them all.
 * Invariant: the pack is durable before any row refers to it, and once a step has failed no later step runs.
 */
import { randomBytes } from "node:crypto";
import { Errors, isError } from "../../errors/index.js";
import { ByteWriter } from "../binary.js";
import { withChecksum } from "../checksum.js";
import { storageFailed } from "../faults.js";
import type { PackName, PackWriter } from "../packs/port.js";
import { keyIn, Spaces } from "../spaces.js";
import { incrementsOf } from "../totals.js";
import { type BlockId, encodeFrame, type Frame } from "./frame.js";
import { type Location, locationCell, PACK_NAME_BYTES } from "./locations.js";
import type { BlockParts } from "./parts.js";

const MAGIC = Buffer.from("XGPK");
const FORMAT = 1;

export interface NewBlock extends Frame {
  readonly id: BlockId;
}

export class OpenPack {
  readonly name: PackName = randomBytes(PACK_NAME_BYTES).toString("hex");
  readonly locations: Location[] = [];
  size = 0;
  private readonly store: string;
  private readonly parts: BlockParts;
  /** Settles when the steps so far have run. */
  private steps: Promise<PackWriter>;

  constructor(parts: BlockParts, store: string) {
    this.parts = parts;
    this.store = store;
    this.steps = parts.packs.create(this.name);
    this.write([new ByteWriter().raw(MAGIC).uint(FORMAT).text(store).finish()]);
  }

  /** Resolves once the blocks' memory may be reused. */
  async append(blocks: readonly NewBlock[]): Promise<void> {
    let offset = this.size;
    const parts = blocks.flatMap((block) => {
      const frame = encodeFrame(block);
      const length = sizeOf(frame);
      this.locations.push({ id: block.id, pack: this.name, offset, length });
      offset += length;
      return frame;
    });
    await this.write(parts);
  }

  /** Seals the pack, and then enters it and its blocks in the metadata. */
  async publish(): Promise<void> {
    this.write(this.directory());
    await this.step((writer) => writer.seal());
    try {
      await this.enter();
    } catch (caught) {
      // After any other fault the rows may be there, so the pack must stay. If this fails it only wastes space.
      if (isError(caught, Errors.diskFull)) await this.parts.packs.remove(this.name).catch(() => {});
      throw caught;
    }
  }

  async discard(): Promise<void> {
    // A step that failed has discarded the pack already.
    await this.step((writer) => writer.discard()).catch(() => {});
  }

  private async enter(): Promise<void> {
    const { store, size, locations } = this;
    const row = { space: Spaces.packs, key: keyIn(store, Buffer.from(this.name, "hex")) };
    const value = new ByteWriter().uint(FORMAT).uint(size).uint(locations.length).uint(Date.now()).finish();
    const isEntered = await this.parts.metadata.commit({
      conditions: [{ ...row, value: undefined }],
      writes: [{ ...row, value }, ...locations.map((location) => locationCell(store, location))],
      increments: incrementsOf(store, { packed: size }),
    });
    if (!isEntered) throw storageFailed(`enter pack ${this.name}`, "its name is taken");
  }

  /** Lets a pack be listed and verified with no metadata. */
  private directory(): Uint8Array[] {
    const writer = new ByteWriter().uint(this.locations.length);
    for (const { id, length } of this.locations) writer.hex(id).uint(length);
    const directory = withChecksum(Buffer.from(this.name, "hex"), writer.finish());
    const trailer = Buffer.alloc(4);
    trailer.writeUInt32BE(directory.length);
    return [directory, trailer];
  }

  private write(parts: readonly Uint8Array[]): Promise<unknown> {
    this.size += sizeOf(parts);
    return this.step((writer) => writer.append(parts));
  }

  /** A failure passes down the chain, so it is enough to await the last step. */
  private step(run: (writer: PackWriter) => Promise<void>): Promise<unknown> {
    this.steps = this.steps.then(async (writer) => {
      try {
        await run(writer);
        return writer;
      } catch (caught) {
        await writer.discard();
        throw caught;
      }
    });
    return this.steps;
  }
}

function sizeOf(parts: readonly Uint8Array[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}
