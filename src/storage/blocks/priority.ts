/**
 * Runs codec threads at a low priority, so that small requests do not wait for a core behind them. The price is that such
 * a thread gets a tenth of a core that a busy process also wants.
 */
import { getPriority } from "node:os";
import koffi from "koffi";

/** About a tenth of the share of an ordinary thread. */
const NICENESS = 10;
const LOWEST_PRIORITY = 19;
/** From Linux 6.12, a thread that wakes takes the core at once from one with a longer slice. Older kernels ignore it. */
const SLICE_NS = 20_000_000n;
const SCHED_FLAG_KEEP_POLICY = 8n;
/** glibc has a function for it only from 2.41. */
const SCHED_SETATTR: Partial<Record<NodeJS.Architecture, number>> = { x64: 314, arm64: 274 };

/** For the calling thread alone. A refusal, as in a sandbox, only costs latency. */
export function giveWayToRequests(): void {
  const number = SCHED_SETATTR[process.arch];
  if (number === undefined) return;
  // A struct sched_attr: its size, flags, nice and runtime.
  const attributes = Buffer.alloc(48);
  attributes.writeUInt32LE(attributes.length, 0);
  attributes.writeBigUInt64LE(SCHED_FLAG_KEEP_POLICY, 8);
  attributes.writeInt32LE(Math.min(getPriority() + NICENESS, LOWEST_PRIORITY), 16);
  attributes.writeBigUInt64LE(SLICE_NS, 24);
  koffi.load("libc.so.6").func("long syscall(long, long, const void *, long)")(number, 0, attributes, 0);
}
