/**
 * One pack, from its first block until the index names them all.
 * Invariant: the pack is durable before any row refers to it, and once a step has failed no later step runs.
 */
import { randomBytes } from "node:crypto";
import { Errors, isError } from "../../errors/index.js";
import { PACK_CHANGE } from "../data-set/records.js";
import { storageFailed } from "../faults.js";
import type { Cell } from "../metadata/port.js";
import type { PackName, PackWriter } from "../packs/port.js";
import { incrementsOf } from "../totals.js";
import { type BlockId, encodeFrame, type Frame } from "./frame.js";
import { frameChecksum, type Location, locationCell, PACK_NAME_BYTES } from "./locations.js";
import { encodeDirectory, encodeHeader, packCell } from "./pack-layout.js";
import type { BlockParts } from "./parts.js";

const PACK_BYTES = 16 * 1024 * 1024;
/** Bounds the commit that enters a pack of very small frames. */
const PACK_BLOCKS = 4096;
/** What a pack adds to the churn beside its size, so that many small ones are merged soon. */
const PACK_CHURN_BYTES = 16 * 1024;

/** What entitles a daemon to enter a pack: its lease, or the collector's lock. */
export interface Authority {
  readonly conditions: readonly Cell[];
  /** Fails, saying why, if the conditions no longer hold. */
  verify(): Promise<void>;
}

interface EncodedFrame extends Pick<Location, "id" | "size" | "checksum"> {
  readonly parts: readonly Uint8Array[];
}

export interface NewBlock extends Frame {
  readonly id: BlockId;
}

export class OpenPack {
  readonly name: PackName = randomBytes(PACK_NAME_BYTES).toString("hex");
  readonly locations: Location[] = [];
  size = 0;
  private readonly store: string;
  private readonly authority: Authority;
  private readonly conditions: readonly Cell[];
  private readonly parts: BlockParts;
  /** Settles when the steps so far have run. */
  private steps: Promise<PackWriter>;

  constructor(parts: BlockParts, store: string, authority: Authority = parts.lease) {
    this.authority = authority;
    this.conditions = authority.conditions;
    this.parts = parts;
    this.store = store;
    this.steps = parts.packs.create(this.name);
    this.write([encodeHeader(store)]);
  }

  get isFull(): boolean {
    return this.size >= PACK_BYTES || this.locations.length >= PACK_BLOCKS;
  }

  /** Resolves once the blocks' memory may be reused. */
  append(blocks: readonly NewBlock[]): Promise<void> {
    return this.appendFrames(
      blocks.map((block) => {
        const parts = encodeFrame(block);
        return { id: block.id, size: block.size, checksum: frameChecksum(block.id, parts), parts };
      }),
    );
  }

  async appendFrames(frames: readonly EncodedFrame[]): Promise<void> {
    let offset = this.size;
    for (const { id, size, checksum, parts } of frames) {
      const length = sizeOf(parts);
      this.locations.push({ id, pack: this.name, offset, length, size, checksum });
      offset += length;
    }
    await this.write(frames.flatMap(({ parts }) => parts));
  }

  /** Seals the pack, and then enters it and its blocks in the metadata. */
  async publish(): Promise<void> {
    this.write(encodeDirectory(this.name, this.locations));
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
    const { name, store, size, locations, authority } = this;
    const row = packCell(store, { name, size, frames: locations.length });
    const churn = authority === this.parts.lease ? size + PACK_CHURN_BYTES : 0;
    const isEntered = await this.parts.metadata.commit({
      conditions: [{ ...row, value: undefined }, ...this.conditions],
      writes: [row, ...locations.map((location) => locationCell(store, location))],
      increments: [...incrementsOf(store, { packed: size, changes: 1, churn }), PACK_CHANGE],
      frees: authority !== this.parts.lease,
    });
    if (isEntered) return this.parts.marker?.updateSoon();
    await authority.verify();
    throw storageFailed(`enter pack ${name}`, "its name is taken");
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
