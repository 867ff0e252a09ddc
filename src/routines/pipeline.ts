/**
 * Calls that are queued on agents together.
 * Invariant: outcomes come in the calls' order, each as soon as it and those before it are known.
 */
import { ExtgateError } from "../errors/index.js";
import { type OnRefusal, runJobs } from "./execute.js";
import type { Job } from "./job.js";
import type { Caller } from "./routines.js";

export interface Pending<Outcome> {
  readonly job: Job;
  outcome(): Outcome | ExtgateError;
}

/** A call for which no agent can be had fails alone. Rejects only on abort, or on a fault of ours. */
async function runEach(caller: Caller, jobs: readonly Job[], onRefusal: OnRefusal): Promise<void> {
  for (;;) {
    try {
      return await runJobs(caller.agents, jobs, caller.signal, onRefusal);
    } catch (error) {
      if (caller.signal.aborted || !(error instanceof ExtgateError)) throw error;
      jobs.find((job) => !job.isDone)?.failRow(error);
    }
  }
}

/** `calls` has an error in the place of each that could not be prepared. Only the last may capture its output. */
export async function* runTogether<Outcome>(
  caller: Caller,
  calls: readonly (Pending<Outcome> | ExtgateError)[],
  onRefusal: OnRefusal,
): AsyncGenerator<(Outcome | ExtgateError)[]> {
  let wake = (): void => {};
  let isOver = false;
  const jobs = calls.flatMap((call) => (call instanceof ExtgateError ? [] : [call.job]));
  for (const job of jobs) job.onProgress = () => wake();
  const running = runEach(caller, jobs, onRefusal);
  const end = (): void => {
    isOver = true;
    wake();
  };
  const ended = running.then(end, end);
  // What a routine printed arrives after its result.
  const isKnown = (call: Pending<Outcome> | ExtgateError): boolean =>
    call instanceof ExtgateError || (call.job.isDone && (isOver || call.job.options.onOutput === undefined));
  try {
    for (let next = 0; next < calls.length; ) {
      const outcomes: (Outcome | ExtgateError)[] = [];
      for (let call = calls[next]; call !== undefined && isKnown(call); call = calls[++next]) {
        outcomes.push(call instanceof ExtgateError ? call : call.outcome());
      }
      if (outcomes.length > 0) yield outcomes;
      else if (isOver) break;
      else await new Promise<void>((resolve) => (wake = resolve));
    }
    await running;
  } finally {
    await ended;
  }
}
