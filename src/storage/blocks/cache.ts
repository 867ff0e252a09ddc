/**
 * Plain chunks that were read lately, by id. Only reads of values use it: `check`, collection and deduplication must
 * see what the packs hold now. It lies above the packs port, so no daemon ever has to invalidate the cache of another.
 * Invariant: an id names the same bytes for ever, so no entry is ever stale. A chunk is fetched once however many wait.
 */
import { Errors, isError } from "../../errors/index.js";
import { noteGarbage } from "../../wire/service.js";
import { damaged } from "../faults.js";
import type { SlabRange } from "./codec-jobs.js";
import type { BlockId } from "./frame.js";
import { Ring } from "./ring.js";

/** Misses of one turn of the event loop are fetched together, and so decoded off it. This many are enough to start. */
const BATCH_CHUNKS = 8;

/** The bytes of a chunk that a read wants. */
export interface Wanted extends SlabRange {
  readonly id: BlockId;
}

type Fetch = (store: string, ids: readonly BlockId[]) => Promise<Buffer[]>;

/** A part that is not cached, and where it goes in the result. */
interface Miss {
  readonly part: Wanted;
  readonly at: number;
}

/** Chunks of one store that one fetch is to bring. */
class Batch {
  readonly ids: BlockId[] = [];
  start!: (fetched: Promise<Buffer[]>) => void;
  readonly chunks = new Promise<Buffer[]>((resolve) => (this.start = resolve));
}

export function checkFits({ id, end }: Wanted, chunkSize: number): void {
  if (end > chunkSize) throw damaged(`block ${id} is shorter than its tree says`);
}

function copy(chunk: Buffer, { part, at }: Miss, into: Buffer): void {
  checkFits(part, chunk.length);
  chunk.copy(into, at, part.start, part.end);
}

export class BlockCache {
  private readonly ring: Ring;
  /** By id and store. */
  private readonly coming = new Map<string, Batch>();
  /** By store. */
  private readonly gathering = new Map<string, Batch>();

  constructor(
    readonly maxBytes: number,
    private readonly fetch: Fetch,
  ) {
    this.ring = new Ring(maxBytes);
  }

  /** The parts end to end, in memory that is the caller's. */
  read(store: string, parts: readonly Wanted[]): Buffer | Promise<Buffer> {
    const result = Buffer.allocUnsafe(parts.reduce((sum, { start, end }) => sum + end - start, 0));
    const misses: Miss[] = [];
    let at = 0;
    for (const part of parts) {
      const chunk = this.ring.get(part.id + store);
      if (chunk === undefined) misses.push({ part, at });
      else copy(chunk, { part, at }, result);
      at += part.end - part.start;
    }
    return misses.length === 0 ? result : this.fill(store, misses, result);
  }

  /** Also forgets the chunks that are on their way. */
  clear(): void {
    this.ring.clear();
    this.coming.clear();
  }

  private async fill(store: string, misses: readonly Miss[], result: Buffer): Promise<Buffer> {
    const ids = misses.map(({ part }) => part.id);
    const batches = ids.map((id) => this.coming.get(id + store) ?? this.ask(store, id));
    if ((this.gathering.get(store)?.ids.length ?? 0) >= BATCH_CHUNKS) this.send(store);
    let chunks: Buffer[] = [];
    try {
      for (const [index, batch] of batches.entries()) {
        chunks.push((await batch.chunks)[batch.ids.indexOf(ids[index] as BlockId)] as Buffer);
      }
    } catch (caught) {
      // A fetch may fail over a chunk that only another caller needs.
      const wasAlone = batches.every((batch) => batch.ids.every((id) => ids.includes(id)));
      if (wasAlone || isError(caught, Errors.bucketUnavailable)) throw caught;
      chunks = await this.fetch(store, ids);
    }
    for (const [index, miss] of misses.entries()) copy(chunks[index] as Buffer, miss, result);
    return result;
  }

  private ask(store: string, id: BlockId): Batch {
    let batch = this.gathering.get(store);
    if (batch === undefined) {
      batch = new Batch();
      this.gathering.set(store, batch);
      setImmediate(() => this.send(store));
    }
    batch.ids.push(id);
    this.coming.set(id + store, batch);
    return batch;
  }

  private send(store: string): void {
    const batch = this.gathering.get(store);
    if (batch === undefined) return;
    this.gathering.delete(store);
    const settle = (chunks?: Buffer[]): void => {
      for (const chunk of chunks ?? []) noteGarbage(chunk.length);
      for (const [index, id] of batch.ids.entries()) {
        const key = id + store;
        if (this.coming.get(key) !== batch) continue;
        this.coming.delete(key);
        if (chunks !== undefined) this.ring.set(key, chunks[index] as Buffer);
      }
    };
    batch.chunks.then(settle, () => settle());
    batch.start(this.fetch(store, batch.ids));
  }
}
