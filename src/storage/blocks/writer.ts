/**
 * Adds blocks to one store. Concurrent writes fill the same pack, and so share its file and its fsync.
 * Invariant: `flush` succeeds only if every block that the write added, or was told it need not add, is in the index.
 */
import type { BlockId } from "./frame.js";
import { areIndexed } from "./locations.js";
import { type NewBlock, OpenPack } from "./open-pack.js";
import type { BlockParts } from "./parts.js";

const PACK_BYTES = 16 * 1024 * 1024;
/** Bounds the commit that enters a pack of very small frames. */
const PACK_BLOCKS = 4096;

/** A pack that is not yet in the index, with the writes that rely on it. */
interface Pending {
  readonly pack: OpenPack;
  readonly writes: Set<BlockWrite>;
  /** Set once it has been given its turn to be published. Never rejects: a failure goes to the writes. */
  settled?: Promise<void>;
}

/** One write's stake in the store's pending packs. */
export class BlockWrite {
  readonly packs = new Set<Pending>();
  failure: { readonly error: unknown } | undefined;

  relyOn(pending: Pending): void {
    pending.writes.add(this);
    this.packs.add(pending);
  }

  throwIfFailed(): void {
    if (this.failure !== undefined) throw this.failure.error;
  }
}

export class BlockWriter {
  private readonly parts: BlockParts;
  private readonly store: string;
  private readonly pendingBlocks = new Map<BlockId, Pending>();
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
    // Pending blocks first: one leaves that map only after the index has it.
    const distinct = new Map(blocks.map((block) => [block.id, block]));
    const unknown = [...distinct.values()].filter(({ id }) => !this.sharePending(write, id));
    const ids = unknown.map(({ id }) => id);
    const indexed = await areIndexed(this.parts.metadata, this.store, ids);
    return unknown.filter((_, index) => !indexed[index]);
  }

  /** Resolves once the blocks' memory may be reused, and waits while the disk is more than a pack behind. */
  async add(write: BlockWrite, blocks: readonly NewBlock[]): Promise<void> {
    write.throwIfFailed();
    const fresh = blocks.filter(({ id }) => !this.sharePending(write, id));
    if (fresh.length === 0) return;
    this.filling ??= { pack: new OpenPack(this.parts, this.store), writes: new Set() };
    const pending = this.filling;
    const { pack } = pending;
    write.relyOn(pending);
    for (const { id } of fresh) this.pendingBlocks.set(id, pending);
    const appended = pack.append(fresh).catch((error) => this.settle(pending, { error }));
    if (pack.size >= PACK_BYTES || pack.locations.length >= PACK_BLOCKS) {
      const earlier = this.lastPublished;
      this.filling = undefined;
      this.publishInTurn(pending);
      await earlier;
    }
    await appended;
    write.throwIfFailed();
  }

  /** Makes all that the write relies on durable and readable. */
  async flush(write: BlockWrite): Promise<void> {
    await Promise.all([...write.packs].map((pending) => this.publishInTurn(pending)));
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
  }

  private sharePending(write: BlockWrite, id: BlockId): boolean {
    const pending = this.pendingBlocks.get(id);
    if (pending !== undefined) write.relyOn(pending);
    return pending !== undefined;
  }

  private publishInTurn(pending: Pending): Promise<void> {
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
