/**
 * Shares the event loop between scripts and everything else.
 * Invariant: in one turn of the loop, one script resumes, for about `SLICE_MS`. Users take turns, so neither a long
 * script nor many at once can keep other requests or other users' scripts waiting.
 */

import type { Signal } from "../../base/cancellation.js";
import type { Pause } from "../../base/steps.js";

const SLICE_MS = 4;

/** By user, in the order of their turns. */
const waiting = new Map<string, (() => void)[]>();

function resumeNext(): void {
  for (const [user, scripts] of waiting) {
    scripts.shift()?.();
    waiting.delete(user);
    if (scripts.length > 0) waiting.set(user, scripts);
    break;
  }
  if (waiting.size > 0) setImmediate(resumeNext);
}

export class Pacer {
  private sliceEnd = 0;

  constructor(
    private readonly user: string,
    private readonly signal: Signal,
  ) {}

  readonly pause: Pause = () => (performance.now() < this.sliceEnd ? undefined : this.nextTurn());

  /** Rejects if the request has been aborted. */
  async nextTurn(): Promise<void> {
    await new Promise<void>((resolve) => {
      if (waiting.size === 0) setImmediate(resumeNext);
      const scripts = waiting.get(this.user) ?? [];
      scripts.push(resolve);
      waiting.set(this.user, scripts);
    });
    this.signal.throwIfAborted();
    this.sliceEnd = performance.now() + SLICE_MS;
  }
}
