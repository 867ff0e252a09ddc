/**
 * Reads ranges of values.
 * Invariant: a read is never more than a few batches ahead of its consumer, whatever the size of the value.
 */
import { LRUCache } from "lru-cache";
import { checkFits, type Wanted } from "../blocks/cache.js";
import type { SlabRange } from "../blocks/codec-jobs.js";
import type { BlockReader } from "../blocks/reader.js";
import { SLAB_BYTES } from "../blocks/slabs.js";
import { byteOfUnit, splitCharacter } from "../text.js";
import { type Branch, decodeNode, type Slice, type TreeEntry } from "../tree/node.js";
import { type ExtentPart, findUnit, knownSlices, type LoadNode, partsBetween } from "../tree/search.js";
import type { Content, Inline } from "./content.js";
import { ReadAhead } from "./read-ahead.js";

/** Leaves room in a slab for the headers of the frames. */
const BATCH_BYTES = SLAB_BYTES - 4096;
const BATCH_SLICES = 32;
const BATCHES_AHEAD = 2;
/** Up to this many chunks are a small read, which is likely to be followed by one beside it. */
const MAX_CACHED_SLICES = 2;
/** From remote packs, a read of up to this many bytes is cached. A longer one would only flush the cache. */
const MAX_CACHED_REMOTE_BYTES = 4 * SLAB_BYTES;
/** A long read from remote packs grows its batches to this many times the size. Memory allows that to a few at once. */
const REMOTE_WIDTH = 4;
const MAX_WIDE_READS = 8;
const CACHED_ENTRIES = 100_000;

export interface Readable {
  readonly store: string;
  readonly text: boolean;
  readonly content: Content;
}

/** What one step of a read fetches: parts of chunks, or so many bytes of filler. */
type Batch = Wanted[] | number;

export async function joined(pieces: AsyncIterable<Uint8Array>): Promise<Buffer> {
  const all: Uint8Array[] = [];
  for await (const piece of pieces) all.push(piece);
  return Buffer.concat(all);
}

export class ValueReader {
  private readonly blocks: BlockReader;
  private readonly nodes = new LRUCache<string, TreeEntry[]>({
    maxSize: CACHED_ENTRIES,
    sizeCalculation: (entries) => entries.length + 1,
  });

  private readonly comingNodes = new Map<string, Promise<TreeEntry[]>>();
  private readonly readAhead: ReadAhead;
  private wideReads = 0;

  constructor(blocks: BlockReader) {
    this.blocks = blocks;
    this.readAhead = new ReadAhead(blocks.cache.maxBytes);
  }

  /** Yields the units from `from` up to but not including `to`, both of which must be within the value. */
  async *read(value: Readable, from: number, to: number): AsyncIterable<Uint8Array> {
    if (from >= to) return;
    const { store, content } = value;
    const start = await this.byteAt(value, from);
    const end = await this.byteAt(value, to);
    if (content.kind === "inline") {
      yield Buffer.from(content.data.subarray(start, end));
      return;
    }
    const { isRemote } = this.blocks;
    const isCached = isRemote && end - start <= MAX_CACHED_REMOTE_BYTES;
    if (isCached && content.kind === "branch") this.fetchAhead(store, content, { start, end });
    const isWide = isRemote && !isCached && this.wideReads < MAX_WIDE_READS;
    if (isWide) this.wideReads++;
    try {
      const ahead: Promise<Uint8Array[]>[] = [];
      const parts = partsBetween(this.loaderOf(store), content, start, end);
      for await (const batch of batchesOf(parts, 1, isWide ? REMOTE_WIDTH : 1)) {
        const fetched = this.fetch(value, batch, isCached);
        // Its failure is reported in its turn, or not at all if the consumer has left by then.
        fetched.catch(() => {});
        ahead.push(fetched);
        if (ahead.length > BATCHES_AHEAD) yield* await (ahead.shift() as Promise<Uint8Array[]>);
      }
      for (const fetched of ahead) yield* await fetched;
    } finally {
      if (isWide) this.wideReads--;
    }
  }

  /** `read` in one piece, for a short range. Once the nodes on the way are known, this waits for nothing but chunks. */
  async readShort(value: Readable, from: number, to: number): Promise<Buffer> {
    const { store, content } = value;
    const isInBytes = content.bytes === content.units || from >= to;
    const start = isInBytes ? from : await this.byteAt(value, from);
    const end = isInBytes ? to : await this.byteAt(value, to);
    if (content.kind === "inline") return Buffer.from(content.data.subarray(start, end));
    const slices = knownSlices(({ id }) => this.nodes.get(id + store), content, start, end);
    if (slices === undefined) return joined(this.read(value, from, to));
    if (this.blocks.isRemote && content.kind === "branch") this.fetchAhead(store, content, { start, end });
    return this.blocks.cache.read(store, slices);
  }

  /** If this read continues another, brings what follows it into the cache. A failure is left to the read that meets it. */
  private fetchAhead(store: string, root: Branch, read: SlabRange): void {
    const next = this.readAhead.after(root.id + store, read, root.bytes);
    if (next === undefined) return;
    const fill = async (): Promise<void> => {
      const parts = partsBetween(this.loaderOf(store), root, next.start, next.end);
      for await (const batch of batchesOf(parts, REMOTE_WIDTH, REMOTE_WIDTH)) {
        if (typeof batch !== "number") await this.blocks.cache.read(store, batch);
      }
    };
    fill().catch(() => {});
  }

  /** The whole value as it is laid out: its data, and the length of each hole in its place. */
  async *readSparse(value: Readable): AsyncIterable<Uint8Array | number> {
    const { store, content } = value;
    let [from, to] = [0, 0];
    if (content.kind !== "inline") {
      for await (const { extent } of partsBetween(this.loaderOf(store), content, 0, content.bytes)) {
        if (extent.kind === "hole") {
          yield* this.read(value, from, to);
          yield extent.bytes;
          from = to + extent.units;
        }
        to += extent.units;
      }
    }
    yield* this.read(value, from, content.units);
  }

  loaderOf(store: string): LoadNode {
    return (branch) => this.node(store, branch);
  }

  private async node(store: string, branch: Branch): Promise<TreeEntry[]> {
    const key = branch.id + store;
    const known = this.nodes.get(key) ?? this.comingNodes.get(key);
    if (known !== undefined) return known;
    const coming = this.blocks.readMany(store, [branch.id]).then(({ bytes }) => decodeNode(branch, bytes));
    this.comingNodes.set(key, coming);
    try {
      const entries = await coming;
      this.nodes.set(key, entries);
      return entries;
    } finally {
      this.comingNodes.delete(key);
    }
  }

  /** The byte at which a unit starts, or undefined if it is the second half of a surrogate pair. */
  async findByte({ store, content }: Readable, unit: number): Promise<number | undefined> {
    if (unit === 0 || content.bytes === content.units) return unit;
    if (unit === content.units) return content.bytes;
    const { extent, before } =
      content.kind === "inline"
        ? { extent: content, before: { bytes: 0, units: 0 } }
        : await findUnit(this.loaderOf(store), content, unit);
    const within = unit - before.units;
    if (extent.kind === "hole" || extent.bytes === extent.units) return before.bytes + within;
    const byte = byteOfUnit(await this.bytesOf(store, extent), within);
    return byte === undefined ? undefined : before.bytes + byte;
  }

  private async byteAt(value: Readable, unit: number): Promise<number> {
    const byte = await this.findByte(value, unit);
    if (byte === undefined) throw splitCharacter(unit);
    return byte;
  }

  private async bytesOf(store: string, extent: Inline | Slice): Promise<Uint8Array> {
    if (extent.kind === "inline") return extent.data;
    const wanted = { id: extent.id, start: extent.start, end: extent.start + extent.bytes };
    return this.blocks.cache.read(store, [wanted]);
  }

  private async fetch({ store, text }: Readable, batch: Batch, isCached: boolean): Promise<Uint8Array[]> {
    if (typeof batch === "number") return [Buffer.alloc(batch, text ? " " : 0)];
    if (isCached || batch.length <= MAX_CACHED_SLICES) return [await this.blocks.cache.read(store, batch)];
    const ids = batch.map(({ id }) => id);
    const { bytes, spans } = await this.blocks.readMany(store, ids);
    const runs: { start: number; end: number }[] = [];
    for (const [index, wanted] of batch.entries()) {
      const chunk = spans[index] as SlabRange;
      checkFits(wanted, chunk.end - chunk.start);
      const run = { start: chunk.start + wanted.start, end: chunk.start + wanted.end };
      const last = runs.at(-1);
      if (last?.end === run.start && run.end - last.start <= BATCH_BYTES) last.end = run.end;
      else runs.push(run);
    }
    return runs.map(({ start, end }) => bytes.subarray(start, end));
  }
}

/** The first batch is `width` times the usual size, and each later one twice the last, up to `maxWidth` times. */
async function* batchesOf(parts: AsyncIterable<ExtentPart>, width: number, maxWidth: number): AsyncIterable<Batch> {
  let batch: Wanted[] = [];
  let size = 0;
  for await (const { extent, from, to } of parts) {
    const isFull = batch.length === BATCH_SLICES * width || size + extent.bytes > BATCH_BYTES * width;
    if (batch.length > 0 && (isFull || extent.kind === "hole")) {
      yield batch;
      batch = [];
      size = 0;
      width = Math.min(width * 2, maxWidth);
    }
    if (extent.kind === "hole") {
      for (let left = to - from; left > 0; left -= BATCH_BYTES) yield Math.min(left, BATCH_BYTES);
    } else {
      batch.push({ id: extent.id, start: extent.start + from, end: extent.start + to });
      size += extent.bytes;
    }
  }
  if (batch.length > 0) yield batch;
}
