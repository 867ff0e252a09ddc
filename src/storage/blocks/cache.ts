/**
 * Plain blocks that were read lately, by id. Only reads of values use it: `check`, collection and deduplication must
 * see what the packs hold now.
 * Invariant: an id names the same bytes for ever, so no entry is ever stale. A block is fetched once however many wait.
 */
import { LRUCache } from "lru-cache";
import { Errors, isError } from "../../errors/index.js";
import type { BlockId } from "./frame.js";

/** Roughly what an entry costs beside its bytes. */
const ENTRY_BYTES = 512;

type Fetch = (store: string, ids: readonly BlockId[]) => Promise<Buffer[]>;

export class BlockCache {
  private readonly blocks: LRUCache<string, Buffer>;
  private readonly coming = new Map<string, Promise<Buffer>>();

  constructor(
    readonly maxBytes: number,
    private readonly fetch: Fetch,
  ) {
    this.blocks = new LRUCache({ maxSize: maxBytes, sizeCalculation: (block) => block.length + ENTRY_BYTES });
  }

  /** Fetches the missing ones together. The results are shared with other callers, and must not be changed. */
  async read(store: string, ids: readonly BlockId[]): Promise<Buffer[]> {
    const found = new Map<BlockId, Buffer | Promise<Buffer>>();
    for (const id of ids) {
      const block = this.blocks.get(id + store) ?? this.join(store, id);
      if (block !== undefined) found.set(id, block);
    }
    const missing = [...new Set(ids)].filter((id) => !found.has(id));
    if (missing.length > 0) {
      const fetched = this.fetch(store, missing);
      for (const [index, id] of missing.entries()) {
        const block = fetched.then((blocks) => blocks[index] as Buffer);
        found.set(id, block);
        this.expect(id + store, block);
      }
    }
    return Promise.all(ids.map((id) => found.get(id) as Buffer | Promise<Buffer>));
  }

  /** Also forgets the blocks that are on their way. */
  clear(): void {
    this.blocks.clear();
    this.coming.clear();
  }

  /** Another caller's fetch may fail over a block that this one does not need. */
  private join(store: string, id: BlockId): Promise<Buffer> | undefined {
    return this.coming.get(id + store)?.catch(async (caught: unknown) => {
      if (isError(caught, Errors.bucketUnavailable)) throw caught;
      return (await this.fetch(store, [id]))[0] as Buffer;
    });
  }

  private expect(key: string, coming: Promise<Buffer>): void {
    this.coming.set(key, coming);
    const settle = (block?: Buffer): void => {
      if (this.coming.get(key) !== coming) return;
      this.coming.delete(key);
      if (block !== undefined) this.blocks.set(key, block);
    };
    coming.then(settle, () => settle());
  }
}
