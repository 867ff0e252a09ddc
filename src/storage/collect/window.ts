/**
 * A stretch of a store's block index, in flat arrays, with a mark for each block.
 * Invariant: memory is bounded by the window's size, whatever the size of the store.
 */

import type { Signal } from "../../base/cancellation.js";
import { type BlockId, ID_BYTES } from "../blocks/frame.js";
import { decodeLocation, type Location } from "../blocks/locations.js";
import { unlessDamaged } from "../faults.js";
import { rowsOf } from "../metadata/pages.js";
import type { Metadata } from "../metadata/port.js";
import type { PackName } from "../packs/port.js";
import { rangeOf, restOf, Spaces } from "../spaces.js";

/** 53 bytes each, and about 64 GiB of data. */
export const WINDOW_BLOCKS = 1 << 20;
const SEGMENT_BLOCKS = 4096;

/** Why a block is needed. A higher mark replaces a lower. */
export const Mark = { dead: 0, held: 1, node: 2, chunk: 3 } as const;

export interface Marked {
  readonly pack: PackName;
  readonly length: number;
  readonly size: number;
  readonly mark: number;
  id(): BlockId;
}

/** The window grows by whole segments, so that nothing is copied. */
class Segment {
  readonly ids = Buffer.alloc(SEGMENT_BLOCKS * ID_BYTES);
  readonly prefixes = new Float64Array(SEGMENT_BLOCKS);
  readonly packs = new Uint32Array(SEGMENT_BLOCKS);
  readonly lengths = new Uint32Array(SEGMENT_BLOCKS);
  readonly sizes = new Uint32Array(SEGMENT_BLOCKS);
  readonly marks = new Uint8Array(SEGMENT_BLOCKS);
}

export class Window {
  count = 0;
  private readonly segments: Segment[] = [];
  private readonly packNames: PackName[] = [];
  private readonly packNumbers = new Map<PackName, number>();
  private readonly packCounts = new Map<PackName, number>();

  /** In the order of the ids. */
  add({ id, pack, length, size }: Location): void {
    const slot = this.count % SEGMENT_BLOCKS;
    if (slot === 0) this.segments.push(new Segment());
    const segment = this.segmentOf(this.count++);
    if (!this.packNumbers.has(pack)) this.packNumbers.set(pack, this.packNames.push(pack) - 1);
    this.packCounts.set(pack, this.countIn(pack) + 1);
    segment.ids.write(id, slot * ID_BYTES, "hex");
    segment.prefixes[slot] = prefixOf(id);
    segment.packs[slot] = this.packNumbers.get(pack) as number;
    segment.lengths[slot] = length;
    segment.sizes[slot] = size;
  }

  countIn(pack: PackName): number {
    return this.packCounts.get(pack) ?? 0;
  }

  /** A block outside the window is ignored. */
  mark(id: BlockId, mark: number): void {
    const prefix = prefixOf(id);
    let low = 0;
    for (let high = this.count; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.prefixAt(middle) < prefix) low = middle + 1;
      else high = middle;
    }
    for (; low < this.count && this.prefixAt(low) === prefix; low++) {
      const block = this.at(low);
      if (block.mark < mark && block.id() === id) this.segmentOf(low).marks[low % SEGMENT_BLOCKS] = mark;
    }
  }

  at(index: number): Marked {
    const { ids, packs, lengths, sizes, marks } = this.segmentOf(index);
    const slot = index % SEGMENT_BLOCKS;
    return {
      pack: this.packNames[packs[slot] as number] as PackName,
      length: lengths[slot] as number,
      size: sizes[slot] as number,
      mark: marks[slot] as number,
      id: () => ids.toString("hex", slot * ID_BYTES, (slot + 1) * ID_BYTES),
    };
  }

  private prefixAt(index: number): number {
    return this.segmentOf(index).prefixes[index % SEGMENT_BLOCKS] as number;
  }

  private segmentOf(index: number): Segment {
    return this.segments[Math.floor(index / SEGMENT_BLOCKS)] as Segment;
  }
}

function prefixOf(id: BlockId): number {
  return Number.parseInt(id.slice(0, 12), 16);
}

/** The sound rows of a store's index, in the order of their ids. */
export async function* indexOf(metadata: Metadata, store: string, signal: Signal): AsyncIterable<Location> {
  for await (const { key, value } of rowsOf(metadata, Spaces.blocks, rangeOf(store))) {
    signal.throwIfAborted();
    const location = unlessDamaged(() => decodeLocation(restOf(key).toString("hex"), value));
    if (location !== undefined) yield location;
  }
}
