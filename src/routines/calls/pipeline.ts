/**
 * Calls that are queued on agents together. Neighbours with one plan travel as the rows of one job.
 * Invariant: outcomes come in the calls' order, each as soon as it and those before it are known.
 */

import { ExtgateError } from "../../errors/index.js";
import type { SqlValue } from "../../values/value.js";
import type { Caller, CallOutputs } from "../caller.js";
import { buildJob, RowEncoder } from "../jobs/build.js";
import { type OnLoadFailure, runJobs } from "../jobs/execute.js";
import type { Job, Sink } from "../jobs/job.js";
import type { Argument } from "../planning/bind.js";
import { type BoundCall, inputsOf, resultOf, typedOutputs } from "./call.js";

export type Outcome = CallOutputs | ExtgateError;

/** Consecutive calls of one plan, with one agent and one time limit. */
class CallGroup implements Sink {
  readonly outcomes: Outcome[] = [];
  private readonly calls: BoundCall<Argument>[] = [];
  private readonly rows: RowEncoder;

  constructor(private readonly first: BoundCall<Argument>) {
    this.rows = new RowEncoder(first.plan);
  }

  get length(): number {
    return this.calls.length;
  }

  /** Says whether the call belongs here. */
  add(call: BoundCall<Argument>, inputs: readonly SqlValue[]): boolean {
    const { plan, timeoutMs } = this.first;
    if (call.plan !== plan || call.timeoutMs !== timeoutMs || !this.rows.add(inputs)) return false;
    this.calls.push(call);
    return true;
  }

  jobFor(caller: Caller): Job {
    const { plan, timeoutMs } = this.first;
    return buildJob(caller, { stopOnError: false, timeoutMs }, plan, this.rows.finish(), this);
  }

  succeed(values: readonly SqlValue[]): void {
    const call = this.calls[this.outcomes.length] as BoundCall<Argument>;
    this.outcomes.push(resultOf(call, typedOutputs(call.plan, values), ""));
  }

  fail(error: ExtgateError): void {
    this.outcomes.push(error);
  }
}

/** A call for which no agent can be had fails alone. Rejects only on abort, or on a fault of ours. */
async function runEach(caller: Caller, jobs: readonly Job[], onRefusal: OnLoadFailure): Promise<void> {
  for (;;) {
    try {
      return await runJobs(caller.agents, jobs, caller.signal, onRefusal);
    } catch (error) {
      if (caller.signal.aborted || !(error instanceof ExtgateError)) throw error;
      jobs.find((job) => !job.isDone)?.failRow(error);
    }
  }
}

/** Takes calls that have no LOBs and capture no output. */
export class CallQueue {
  length = 0;
  private entries: (CallGroup | { readonly length: 1; readonly outcomes: Outcome[] })[] = [];

  constructor(
    private readonly caller: Caller,
    private readonly onRefusal: OnLoadFailure,
  ) {}

  /** Throws, and adds nothing, if an argument does not convert. */
  add(call: BoundCall<Argument>): void {
    const inputs = inputsOf(call);
    const last = this.entries.at(-1);
    if (!(last instanceof CallGroup && last.add(call, inputs))) {
      const group = new CallGroup(call);
      group.add(call, inputs);
      this.entries.push(group);
    }
    this.length++;
  }

  /** Keeps the place of a call that could not be prepared. */
  addFailure(error: ExtgateError): void {
    this.entries.push({ length: 1, outcomes: [error] });
    this.length++;
  }

  /** Runs what is queued, and yields the outcomes in groups of those that are known at once. */
  async *run(): AsyncGenerator<Outcome[]> {
    const { caller, entries } = this;
    [this.entries, this.length] = [[], 0];
    let waiting: (() => void) | undefined;
    const wake = (): void => {
      waiting?.();
      waiting = undefined;
    };
    let isOver = false;
    const jobs = entries.filter((entry) => entry instanceof CallGroup).map((group) => group.jobFor(caller));
    for (const job of jobs) job.onProgress = wake;
    const running = runEach(caller, jobs, this.onRefusal);
    const end = (): void => {
      isOver = true;
      wake();
    };
    const ended = running.then(end, end);
    try {
      for (let next = 0, given = 0; next < entries.length; ) {
        const known: Outcome[] = [];
        for (let entry = entries[next]; entry !== undefined; entry = entries[++next], given = 0) {
          while (given < entry.outcomes.length) known.push(entry.outcomes[given++] as Outcome);
          if (given < entry.length) break;
        }
        if (known.length > 0) yield known;
        else if (isOver) break;
        else await new Promise<void>((resolve) => (waiting = resolve));
      }
      await running;
    } finally {
      await ended;
    }
  }
}
