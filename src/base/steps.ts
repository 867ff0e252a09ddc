/**
 * Long work on the event loop, cut up so that other requests are answered meanwhile.
 * Invariant: all such work together takes about `TURN_MS` of one turn of the loop, and one step more for each piece of it.
 */
import { setImmediate as nextTurn } from "node:timers/promises";
import { toAbortError } from "../errors/index.js";
import type { Signal } from "./cancellation.js";

/** Work that yields wherever it may be paused. A step should take well under a millisecond. */
export type Steps<T> = Generator<undefined, T, undefined>;

const TURN_MS = 10;
const ITEMS_A_STEP = 128;
let turnEndsAt: number | undefined;
let items = 0;

/** For a loop over small items, however deeply it is nested in others: whether to yield after this one. */
export function endsStep(): boolean {
  items = (items + 1) % ITEMS_A_STEP;
  return items === 0;
}

export function isTurnOver(): boolean {
  if (turnEndsAt !== undefined) return performance.now() >= turnEndsAt;
  turnEndsAt = performance.now() + TURN_MS;
  setImmediate(() => (turnEndsAt = undefined));
  return false;
}

/** Lets others run. Rejects if `signal` has aborted meanwhile. */
export async function pause(signal: Signal | undefined): Promise<void> {
  await nextTurn();
  if (signal?.aborted) throw toAbortError(signal.reason);
}

export async function runSteps<T>(steps: Steps<T>, signal?: Signal): Promise<T> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    if (isTurnOver()) await pause(signal);
  }
}

/** Lets other work run, if that is due. It throws or rejects to cancel. */
export type Pause = () => Promise<void> | undefined;

/** For a caller that decides by itself when others may run. */
export async function runWithPauses<T>(steps: Steps<T>, pause: Pause): Promise<T> {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
    await pause();
  }
}

/** For work that is known to be small, or that keeps nobody waiting. */
export function runAtOnce<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export function* mapInSteps<T, U>(list: readonly T[], convert: (item: T) => U): Steps<U[]> {
  const converted: U[] = [];
  for (const item of list) {
    converted.push(convert(item));
    if (endsStep()) yield;
  }
  return converted;
}
