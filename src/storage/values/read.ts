/**
 * Reads ranges of values.
 * Invariant: a read is never more than a few batches ahead of its consumer, whatever the size of the value.
 */
import { LRUCache } from "lru-cache";
import type { Span } from "../blocks/codec-jobs.js";
import type { BlockReader } from "../blocks/reader.js";
import { SLAB_BYTES } from "../blocks/slabs.js";
import { damaged } from "../faults.js";
import { byteOfUnit, splitCharacter } from "../text.js";
import { type Branch, decodeNode, type Entry, type Slice } from "../tree/node.js";
import { type ExtentPart, findUnit, type LoadNode, partsBetween } from "../tree/search.js";
import type { Content, Inline } from "./content.js";

/** Leaves room in a slab for the headers of the frames. */
const BATCH_BYTES = SLAB_BYTES - 4096;
const BATCH_SLICES = 32;
const BATCHES_AHEAD = 2;
/** Up to this many chunks are a small read, which is likely to be followed by one beside it. */
const MAX_CACHED_SLICES = 2;
const CACHED_ENTRIES = 100_000;

export interface Readable {
  readonly store: string;
  readonly text: boolean;
  readonly content: Content;
}

/** The bytes of a chunk that a read wants. */
interface Wanted extends Span {
  readonly id: string;
}

/** What one step of a read fetches: parts of chunks, or so many bytes of filler. */
type Batch = Wanted[] | number;

export class ValueReader {
  private readonly blocks: BlockReader;
  private readonly nodes = new LRUCache<string, Entry[]>({
    maxSize: CACHED_ENTRIES,
    sizeCalculation: (entries) => entries.length + 1,
  });

  constructor(blocks: BlockReader) {
    this.blocks = blocks;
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
    const ahead: Promise<Uint8Array[]>[] = [];
    for await (const batch of batchesOf(partsBetween(this.loaderOf(store), content, start, end))) {
      const fetched = this.fetch(value, batch);
      // Its failure is reported in its turn, or not at all if the consumer has left by then.
      fetched.catch(() => {});
      ahead.push(fetched);
      if (ahead.length > BATCHES_AHEAD) yield* await (ahead.shift() as Promise<Uint8Array[]>);
    }
    for (const fetched of ahead) yield* await fetched;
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

  private async node(store: string, branch: Branch): Promise<Entry[]> {
    const key = branch.id + store;
    const known = this.nodes.get(key);
    if (known !== undefined) return known;
    const entries = decodeNode(branch, (await this.blocks.readMany(store, [branch.id])).bytes);
    this.nodes.set(key, entries);
    return entries;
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
    return this.readCached(store, { id: extent.id, start: extent.start, end: extent.start + extent.bytes });
  }

  private async readCached(store: string, wanted: Wanted): Promise<Buffer> {
    const chunk = await this.blocks.readCached(store, wanted.id);
    checkFits(wanted, chunk.length);
    return chunk.subarray(wanted.start, wanted.end);
  }

  private async fetch({ store, text }: Readable, batch: Batch): Promise<Uint8Array[]> {
    if (typeof batch === "number") return [Buffer.alloc(batch, text ? " " : 0)];
    if (batch.length <= MAX_CACHED_SLICES) {
      return [Buffer.concat(await Promise.all(batch.map((wanted) => this.readCached(store, wanted))))];
    }
    const ids = batch.map(({ id }) => id);
    const { bytes, spans } = await this.blocks.readMany(store, ids);
    const runs: { start: number; end: number }[] = [];
    for (const [index, wanted] of batch.entries()) {
      const chunk = spans[index] as Span;
      checkFits(wanted, chunk.end - chunk.start);
      const run = { start: chunk.start + wanted.start, end: chunk.start + wanted.end };
      const last = runs.at(-1);
      if (last?.end === run.start) last.end = run.end;
      else runs.push(run);
    }
    return runs.map(({ start, end }) => bytes.subarray(start, end));
  }
}

function checkFits({ id, end }: Wanted, chunkSize: number): void {
  if (end > chunkSize) throw damaged(`block ${id} is shorter than its tree says`);
}

async function* batchesOf(parts: AsyncIterable<ExtentPart>): AsyncIterable<Batch> {
  let batch: Wanted[] = [];
  let size = 0;
  for await (const { extent, from, to } of parts) {
    const isFull = batch.length === BATCH_SLICES || size + extent.bytes > BATCH_BYTES;
    if (batch.length > 0 && (isFull || extent.kind === "hole")) {
      yield batch;
      batch = [];
      size = 0;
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
