/**
 * Adds blocks to one store. Concurrent writes fill the same pack, and so share its file and its fsync.
 * Invariant: `flush` succeeds only if every block that the write added, or was told it need not add, is in the index,
 * was seen to be intact, and has been pinned against collection ever since.
 */

import { condemnedAmong } from "../collect/rounds.js";
import type { PackName } from "../packs/port.js";
import type { BlockId } from "./frame.js";
import { locateKnown } from "./locations.js";
import { type NewBlock, OpenPack } from "./open-pack.js";
import type { BlockParts } from "./parts.js";
import { withIntactFrames } from "./stored-frames.js";

/** A pack that is not yet in the index, with the writes that rely on it. */
interface Pending {
  readonly pack: OpenPack;
  readonly writes: Set<BlockWrite>;
  /** Set once it has been queued to be published. Never rejects: a failure goes to the writes. */
  settled?: Promise<void>;
}

/** One write's use of the store's pending packs. */
export class BlockWrite {
  readonly packs = new Set<Pending>();
  /** Every pack that holds a block of the write. */
  readonly pins = new Set<PackName>();
  failure: { readonly error: unknown } | undefined;

  relyOn(pending: Pending): void {
    pending.writes.add(this);
    this.packs.add(pending);
    this.pins.add(pending.pack.name);
  }

  throwIfFailed(): void {
    if (this.failure !== undefined) throw this.failure.error;
  }
}

export class BlockWriter {
  private readonly parts: BlockParts;
  private readonly store: string;
  private readonly pendingBlocks = new Map<BlockId, Pending>();
  /** The pins of the writes and lookups in flight. */
  private readonly pins = new Set<ReadonlySet<PackName>>();
  private filling: Pending | undefined;
  /** Packs are published one at a time; the next gathers blocks while it waits. */
  private lastPublished: Promise<void> = Promise.resolve();

  constructor(parts: BlockParts, store: string) {
    this.parts = parts;
    this.store = store;
  }

  /** Those of `blocks` that the store lacks, each once. The write relies on the stored copies of the others. */
  async selectMissing<Block extends { readonly id: BlockId }>(
    write: BlockWrite,
    blocks: readonly Block[],
  ): Promise<Block[]> {
    this.pins.add(write.pins);
    // Pending blocks first: one leaves that map only after the index has it.
    const distinct = new Map(blocks.map((block) => [block.id, block]));
    const unknown = [...distinct.values()].filter(({ id }) => !this.sharePending(write, id));
    const ids = unknown.map(({ id }) => id);
    const stored = await this.shareStored(write, ids);
    return unknown.filter(({ id }) => !stored.has(id));
  }

  pinnedPacks(): PackName[] {
    return [...new Set([...this.pins].flatMap((pins) => [...pins]))];
  }

  /** Resolves once the blocks' memory may be reused, and waits while the disk is more than a pack behind. */
  async add(write: BlockWrite, blocks: readonly NewBlock[]): Promise<void> {
    write.throwIfFailed();
    this.pins.add(write.pins);
    const fresh = blocks.filter(({ id }) => !this.sharePending(write, id));
    if (fresh.length === 0) return;
    this.filling ??= { pack: new OpenPack(this.parts, this.store), writes: new Set() };
    const pending = this.filling;
    const { pack } = pending;
    write.relyOn(pending);
    for (const { id } of fresh) this.pendingBlocks.set(id, pending);
    const appended = pack.append(fresh).catch((error) => this.settle(pending, { error }));
    if (pack.isFull) {
      const earlier = this.lastPublished;
      this.filling = undefined;
      this.publishInOrder(pending);
      await earlier;
    }
    await appended;
    write.throwIfFailed();
  }

  /**
   * Makes all that the write relies on durable and readable, and ends it. Its pins last until the event loop's next
   * turn, by when the caller must hold the root.
   */
  async flush(write: BlockWrite): Promise<void> {
    await Promise.all([...write.packs].map((pending) => this.publishInOrder(pending)));
    setImmediate(() => this.pins.delete(write.pins));
    write.throwIfFailed();
  }

  /** Ends a write that failed. A pack that only it needed is dropped, unless it is already being published. */
  async abandon(write: BlockWrite): Promise<void> {
    for (const pending of [...write.packs]) {
      pending.writes.delete(write);
      if (pending.settled !== undefined) await pending.settled;
      else if (pending.writes.size === 0) {
        this.settle(pending);
        await pending.pack.discard();
      }
    }
    this.pins.delete(write.pins);
  }

  /**
   * Those of `ids` that the write may rely on. A pack is pinned before it is seen not to be condemned, so any later
   * round learns of the pin; and the index is read again after that, since an earlier round may just have ended.
   */
  private async shareStored(write: BlockWrite, ids: readonly BlockId[]): Promise<Set<BlockId>> {
    const { parts, store } = this;
    const packs = new Set((await locateKnown(parts.metadata, store, ids)).map(({ pack }) => pack));
    if (packs.size === 0) return new Set();
    this.pins.add(packs);
    try {
      for (const pack of await condemnedAmong(parts.metadata, store, [...packs])) packs.delete(pack);
      const usable = (await locateKnown(parts.metadata, store, ids)).filter(({ pack }) => packs.has(pack));
      return await withIntactFrames(parts, usable, (frames) => {
        for (const { pack } of frames) write.pins.add(pack);
        return new Set(frames.map(({ id }) => id));
      });
    } finally {
      this.pins.delete(packs);
    }
  }

  private sharePending(write: BlockWrite, id: BlockId): boolean {
    const pending = this.pendingBlocks.get(id);
    if (pending !== undefined) write.relyOn(pending);
    return pending !== undefined;
  }

  private publishInOrder(pending: Pending): Promise<void> {
    if (pending.settled !== undefined) return pending.settled;
    pending.settled = this.lastPublished.then(async () => {
      if (this.filling === pending) this.filling = undefined;
      try {
        await pending.pack.publish();
        this.settle(pending);
      } catch (error) {
        this.settle(pending, { error });
      }
    });
    this.lastPublished = pending.settled;
    return pending.settled;
  }

  /** Forgets a pack, which is now in the index or never will be. Safe to repeat. */
  private settle(pending: Pending, failure?: { readonly error: unknown }): void {
    if (this.filling === pending) this.filling = undefined;
    for (const { id } of pending.pack.locations) {
      if (this.pendingBlocks.get(id) === pending) this.pendingBlocks.delete(id);
    }
    for (const write of pending.writes) {
      write.packs.delete(pending);
      write.failure ??= failure;
    }
  }
}
