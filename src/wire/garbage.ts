/**
 * Makes streaming cheap for V8. Each large message leaves several dead Buffers, whose bytes V8 counts against the old
 * generation: left alone, it marks the whole heap many times a second to find them. A scavenge finds them in under a
 * millisecond, so one is run as often as keeps them few, and seldom enough that those in flight are not promoted.
 * Invariant: only extgate's own processes turn this on, never the client in a user's program.
 */
import { getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { observeGarbage, STREAM_WINDOW_BYTES } from "./service.js";

/** What receiving a whole window leaves. V8 steps in at 32 MiB of young Buffers, the living included. */
const SCAVENGE_BYTES = 2 * STREAM_WINDOW_BYTES;
/** Left to itself, V8 lets a heap grow to four times what is live before it collects. */
const GROWTH_PERCENT = 50;
/** However small the heap, it may grow by this much: the Buffers in flight count as growth. */
const HEADROOM_BYTES = 64 << 20;
const LARGEST_BUFFER_BYTES = 16 << 20;

type Collect = (options: { type: "minor" }) => void;

function prepare(): Collect {
  // Helper threads cost a small scavenge more than they save, and the count of bytes must fall at once.
  setFlagsFromString("--no-parallel-scavenge");
  setFlagsFromString("--no-concurrent-array-buffer-sweeping");
  // Once glibc has seen a block of this size freed, it reuses the memory of smaller ones instead of mapping each afresh.
  Buffer.allocUnsafeSlow(LARGEST_BUFFER_BYTES);
  setFlagsFromString("--expose-gc");
  return runInNewContext("gc") as Collect;
}

function setGrowth(): void {
  const percent = Math.ceil((100 * HEADROOM_BYTES) / getHeapStatistics().used_heap_size);
  setFlagsFromString(`--heap-growing-percent=${Math.max(GROWTH_PERCENT, percent)}`);
}

export function limitHeapGrowth(): void {
  setFlagsFromString(`--heap-growing-percent=${GROWTH_PERCENT}`);
}

/** Costs nothing until large messages flow. */
export function collectAfterLargeMessages(): void {
  let collect: Collect | undefined;
  let bytes = 0;
  observeGarbage((size) => {
    bytes += size;
    if (bytes < SCAVENGE_BYTES) return;
    bytes = 0;
    collect ??= prepare();
    collect({ type: "minor" });
    setGrowth();
  });
}
