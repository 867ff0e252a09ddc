/**
 * Blocks by key, in a ring of segments of which the oldest is written over. A block that is used while it is near that
 * end moves to the front. Nothing is left to the garbage collector, so the memory is bounded however fast blocks come.
 * Invariant: what `get` gives is valid only until the next call of any method.
 */
import { MAX_BLOCK_BYTES } from "./frame.js";

const MAX_SEGMENT_BYTES = 4 * 1024 * 1024;
const MIN_SEGMENTS = 16;
/** Roughly what an entry costs beside its bytes. Its segment is charged for that too. */
const ENTRY_BYTES = 256;
/** The share of the ring that counts as near its end. */
const OLD_SHARE = 1 / 4;

interface Segment {
  readonly bytes: Buffer;
  readonly keys: string[];
  /** Rises by one with each segment that is begun. */
  readonly serial: number;
  filled: number;
}

export class Ring {
  private readonly entries = new Map<string, { readonly block: Buffer; readonly serial: number }>();
  /** The oldest first. */
  private segments: Segment[] = [];
  private readonly segmentBytes: number;
  private readonly maxSegments: number;
  private serial = 0;

  constructor(maxBytes: number) {
    const share = Math.min(Math.floor(maxBytes / MIN_SEGMENTS), MAX_SEGMENT_BYTES);
    this.segmentBytes = Math.max(share, MAX_BLOCK_BYTES + ENTRY_BYTES);
    this.maxSegments = Math.max(Math.floor(maxBytes / this.segmentBytes), 1);
  }

  get(key: string): Buffer | undefined {
    const entry = this.entries.get(key);
    if (entry === undefined) return undefined;
    const isOld = this.serial - entry.serial >= this.maxSegments * (1 - OLD_SHARE);
    return isOld ? this.set(key, entry.block) : entry.block;
  }

  /** Gives the copy that it keeps. `block` may lie in the ring itself. */
  set(key: string, block: Buffer): Buffer {
    const last = this.segments.at(-1);
    const fits = last !== undefined && last.filled + block.length + ENTRY_BYTES <= this.segmentBytes;
    const segment = fits ? last : this.begin();
    const kept = segment.bytes.subarray(segment.filled, segment.filled + block.length);
    block.copy(kept);
    segment.filled += block.length + ENTRY_BYTES;
    segment.keys.push(key);
    this.entries.set(key, { block: kept, serial: segment.serial });
    return kept;
  }

  clear(): void {
    this.entries.clear();
    this.segments = [];
  }

  private begin(): Segment {
    const oldest = this.segments.length === this.maxSegments ? this.segments.shift() : undefined;
    for (const key of oldest?.keys ?? []) {
      if (this.entries.get(key)?.serial === oldest?.serial) this.entries.delete(key);
    }
    const bytes = oldest?.bytes ?? Buffer.allocUnsafeSlow(this.segmentBytes);
    const segment = { bytes, keys: [], serial: ++this.serial, filled: 0 };
    this.segments.push(segment);
    return segment;
  }
}
