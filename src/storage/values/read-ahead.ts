/**
 * Notices a value being read in small steps, as a loop over DBMS_LOB.READ does, and says what to fetch before it is asked.
 * Invariant: nothing is fetched ahead until a read starts where another ended, and the lead only grows while they do.
 */
import { LRUCache } from "lru-cache";
import type { SlabRange } from "../blocks/codec-jobs.js";

const FIRST_LEAD_BYTES = 256 * 1024;
const MAX_LEAD_BYTES = 4 * 1024 * 1024;
const FOLLOWED_READERS = 1024;

interface Progress {
  /** Where what has been fetched ends. */
  readonly fetched: number;
  readonly lead: number;
}

export class ReadAhead {
  /** By value and the byte at which a read ended, so that several readers of one value are told apart. */
  private readonly readers = new LRUCache<string, Progress>({ max: FOLLOWED_READERS });
  private readonly maxLead: number;

  /** What is fetched ahead waits in the cache, so it must be a small part of that. */
  constructor(cacheBytes: number) {
    this.maxLead = Math.min(MAX_LEAD_BYTES, cacheBytes / 8);
  }

  /** Notes a read of a value of `size` bytes, and returns the bytes to fetch now, if any. */
  after(value: string, { start, end }: SlabRange, size: number): SlabRange | undefined {
    const last = this.readers.get(`${value}:${start}`);
    this.readers.delete(`${value}:${start}`);
    let next = last ?? { fetched: end, lead: 0 };
    let span: SlabRange | undefined;
    if (last !== undefined && last.fetched - end < last.lead / 2 + (end - start)) {
      const lead = Math.min(Math.max(last.lead * 2, FIRST_LEAD_BYTES), this.maxLead);
      const from = Math.max(last.fetched, end);
      next = { fetched: Math.min(from + lead, size), lead };
      if (from < size) span = { start: from, end: next.fetched };
    }
    if (end < size) this.readers.set(`${value}:${end}`, next);
    return span;
  }
}
