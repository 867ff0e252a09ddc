/**
 * Runs S3 requests: a bounded number at once, each tried again with back-off while its fault may pass. A try includes
 * the reading of the reply's body, which the SDK's own retries leave out. Nor can the SDK send a streamed body again.
 * Invariant: every request ends, and no failure outlives its request, so service resumes as soon as S3 answers.
 */

import { setTimeout as sleep } from "node:timers/promises";
import { Cancellation } from "../../base/cancellation.js";
import { Semaphore } from "../../base/semaphore.js";
import { ExtgateError } from "../../errors/index.js";
import { closed } from "../faults.js";
import { type Failure, failureOf, isPassing, s3Fault } from "./s3-faults.js";

const MAX_IN_FLIGHT = 64;
const FIRST_PAUSE_MS = 50;
const MAX_PAUSE_MS = 2000;
/** A request that was slow to fail is still tried this often. */
const MIN_TRIES = 2;

export class S3Requests {
  private readonly patienceMs: number;
  private readonly permits = new Semaphore(MAX_IN_FLIGHT);
  private readonly closing = new Cancellation();
  /** How the latest try failed, if it got no reply. */
  private outage: Failure | undefined;

  constructor(patienceMs: number) {
    this.patienceMs = patienceMs;
  }

  /** `attempt` must be safe to repeat. An ExtgateError from it is final. `action` completes "cannot ...". */
  async run<Result>(action: string, attempt: (abortSignal: AbortSignal) => Promise<Result>): Promise<Result> {
    const signal = this.closing.native;
    const deadline = performance.now() + this.patienceMs;
    for (let tries = 1; ; tries++) {
      const queued = performance.now();
      try {
        return await this.permits.run(async () => {
          if (signal.aborted) throw closed();
          // Otherwise a long queue would wait out a dead server's timeouts, one batch after another.
          if (this.outage && performance.now() - queued > this.patienceMs)
            throw s3Fault(action, this.outage, tries - 1);
          const result = await attempt(signal);
          this.outage = undefined;
          return result;
        });
      } catch (caught) {
        if (caught instanceof ExtgateError) throw caught;
        if (signal.aborted) throw closed();
        const failure = failureOf(caught);
        this.outage = failure.status === undefined ? failure : undefined;
        const isSpent = tries >= MIN_TRIES && performance.now() >= deadline;
        if (isSpent || !isPassing(failure)) throw s3Fault(action, failure, tries);
      }
      const ceiling = Math.min(FIRST_PAUSE_MS * 2 ** tries, MAX_PAUSE_MS, this.patienceMs / 4);
      await sleep(Math.random() * ceiling, undefined, { signal }).catch(() => {});
    }
  }

  close(): void {
    this.closing.abort();
  }
}
