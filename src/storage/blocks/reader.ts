/**
 * Reads blocks from packs.
 * Invariant: no byte leaves here before its block has matched its id.
 */

import { Errors, isError } from "../../errors/index.js";
import { damaged } from "../faults.js";
import type { Key } from "../keys.js";
import { BlockCache } from "./cache.js";
import { jobs, type SlabRange, type StoredFrame } from "./codec-jobs.js";
import { type BlockId, decodeFrame } from "./frame.js";
import { type Location, locate, mergeNeighbours } from "./locations.js";
import type { BlockParts } from "./parts.js";

const CACHE_BYTES = 64 * 1024 * 1024;
const REMOTE_CACHE_BYTES = 128 * 1024 * 1024;

/** Blocks joined end to end. */
export interface Joined {
  readonly bytes: Buffer;
  readonly spans: readonly SlabRange[];
}

export class BlockReader {
  private readonly parts: BlockParts;
  readonly cache: BlockCache;

  constructor(parts: BlockParts, cacheBytes = parts.packs.isRemote ? REMOTE_CACHE_BYTES : CACHE_BYTES) {
    this.parts = parts;
    this.cache = new BlockCache(cacheBytes, (store, ids) => this.readEach(store, ids));
    parts.keys.onClose(() => this.cache.clear());
  }

  get isRemote(): boolean {
    return this.parts.packs.isRemote === true;
  }

  /** Bypasses the cache, so that streaming does not flush it. Neighbours in a pack are fetched by one read. */
  async readMany(store: string, ids: readonly BlockId[]): Promise<Joined> {
    const { metadata, lease } = this.parts;
    try {
      for (let locations = await locate(metadata, store, ids); ; ) {
        try {
          return await this.readAt(locations);
        } catch (caught) {
          // Collection may have moved a block, and removed its old pack, since it was looked up.
          const latest = await locate(metadata, store, ids);
          if (latest.every(({ pack }, index) => pack === locations[index]?.pack)) throw caught;
          locations = latest;
        }
      }
    } catch (caught) {
      await lease.verify();
      throw caught;
    }
  }

  private async readAt(locations: readonly Location[]): Promise<Joined> {
    const { packs, codec, slabs } = this.parts;
    const slab = slabs.take(locations.reduce((sum, { length }) => sum + length, 0));
    let filled = 0;
    const reads = mergeNeighbours(locations).map(({ pack, offset, length }) => {
      filled += length;
      return packs.read(pack, offset, new Uint8Array(slab, filled - length, length));
    });
    await Promise.all(reads);
    const frames: StoredFrame[] = [];
    for (const { keyId, ...frame } of layOut(slab, locations)) {
      frames.push(keyId === undefined ? frame : { ...frame, key: await this.keyOf(keyId, frame.what) });
    }
    // Allocated here, where it will be freed: otherwise every codec thread's malloc arena grows to hold the garbage.
    const output = Buffer.allocUnsafeSlow(frames.at(-1)?.target.end ?? 0).buffer;
    const job = { slab, output, frames };
    // One block takes less time to decode than to hand to a thread and back.
    const decoded = frames.length === 1 ? jobs.decode(job) : await codec.run("decode", job);
    slabs.give(decoded.slab);
    return { bytes: Buffer.from(decoded.output), spans: frames.map(({ target }) => target) };
  }

  /** As `readMany`, block by block. They share their memory. */
  async readEach(store: string, ids: readonly BlockId[]): Promise<Buffer[]> {
    const { bytes, spans } = await this.readMany(store, ids);
    return spans.map(({ start, end }) => bytes.subarray(start, end));
  }

  private async keyOf(id: string, what: string): Promise<Key> {
    try {
      return await this.parts.keys.key(id);
    } catch (caught) {
      throw isError(caught, Errors.keyNotInWallet) ? damaged(`${what} names a key that the wallet lacks`) : caught;
    }
  }
}

/** Where each frame lies in the slab, and where its plain bytes will lie when they are joined. */
function layOut(slab: ArrayBuffer, locations: readonly Location[]): (StoredFrame & { keyId?: string })[] {
  let stored = { start: 0, end: 0 };
  let target = { start: 0, end: 0 };
  return locations.map(({ id, pack, length }) => {
    const what = `block ${id} in pack ${pack}`;
    const { size, encryption } = decodeFrame(new Uint8Array(slab, stored.end, length), what);
    stored = { start: stored.end, end: stored.end + length };
    target = { start: target.end, end: target.end + size };
    return { id, what, stored, target, keyId: encryption?.keyId };
  });
}
