/** Long work on a script's text, which its caller can interrupt. */

/** Yields wherever other work may run, and returns its result. */
export type Pausable<Result> = Generator<undefined, Result, undefined>;

/** Lets other work run, if that is due. It throws or rejects to cancel. */
export type Pause = () => Promise<void> | undefined;

/** For a caller that keeps nobody waiting. */
export function finish<Result>(work: Pausable<Result>): Result {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
  }
}

export async function finishWithPauses<Result>(work: Pausable<Result>, pause: Pause): Promise<Result> {
  for (;;) {
    const step = work.next();
    if (step.done) return step.value;
    await pause();
  }
}
