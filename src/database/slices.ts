/** Pure work that may be long, written as a generator that yields wherever it can be interrupted. */
import { setImmediate } from "node:timers/promises";

export type Sliced<Result> = Generator<void, Result, void>;

const STEPS = 4096;

/** Whether a loop should yield at this step. */
export function endsSlice(step: number): boolean {
  return step % STEPS === STEPS - 1;
}

export function atOnce<Result>(work: Sliced<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

/** Lets other requests be served between the slices. */
export async function inSlices<Result>(work: Sliced<Result>): Promise<Result> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    await setImmediate();
  }
}
