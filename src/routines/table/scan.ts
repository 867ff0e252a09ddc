/**
 * One instance of a table function or aggregate: its agents, its cursors, and the calls that it makes.
 * Invariant: when the query stops, a call has a grace period to return before its agent is ended, so Close can follow.
 */

import type { Agent } from "../../agents/agent.js";
import { lostAgent, timedOut } from "../../agents/endings.js";
import { Outcome } from "../../agents/protocol/frames.js";
import { Cancellation, type Signal } from "../../base/cancellation.js";
import { runSteps, type Steps } from "../../base/steps.js";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import { type Datum, type DatumMap, DatumReader, DatumWriter } from "../../values/datum.js";
import type { SqlValue } from "../../values/value.js";
import type { Callbacks, CallLobs, CallSql } from "../callbacks.js";
import { buildJob, type EncodedRows, ONE_ROW } from "../jobs/build.js";
import type { Job, Sink } from "../jobs/job.js";
import { readInSteps, writeInSteps } from "../jobs/large-values.js";
import type { StepConverter } from "../planning/composite-parameters.js";
import { agentOf, type CallPlan, type PlanOutput } from "../planning/plan.js";
import { Cursors } from "./cursors.js";
import type { Elements } from "./elements.js";
import type { AgentLease, AgentNeed } from "./lease.js";
import type { RowBlock } from "./rows.js";
import type { TaskGroup } from "./task-group.js";

const GRACE_MS = 3000;

export interface ScanContext {
  readonly tasks: TaskGroup;
  readonly callbacks: Callbacks;
  /** Present when the query has LOB arguments. */
  readonly lobs: CallLobs | undefined;
  readonly sql: CallSql;
  /** For each call; 0 for no limit. */
  readonly timeoutMs: number;
  /** Told of a plan whose code would not load, or whose call an agent refused. */
  forget(plan: CallPlan): void;
}

function agentKey(plan: CallPlan): string {
  return `${plan.program.runtime.name}\0${agentOf(plan, [])}`;
}

/** The agents that one scan needs. There is more than one only if its methods differ in language or AGENT. */
export function agentNeedsOf(plans: readonly CallPlan[]): Map<string, AgentNeed> {
  const needs = new Map<string, AgentNeed>();
  for (const plan of plans) {
    const others = needs.get(agentKey(plan))?.programs ?? [];
    needs.set(agentKey(plan), { name: agentOf(plan, []), programs: [plan.program, ...others] });
  }
  return needs;
}

/** 0 is ODCI_SUCCESS and 2 is ODCI_WARNING. */
export function isSuccess(status: Datum | undefined): boolean {
  return status === 0 || status === 2;
}

/** The outputs of an ODCI method that follow its result. */
export function checkStatus(plan: CallPlan, [status, ...outputs]: readonly Datum[]): Datum[] {
  if (isSuccess(status)) return outputs;
  throw new ExtgateError(Errors.odciFailed, `${plan.routine.name} returned ${String(status ?? "NULL")}`, {
    remedy: "The method reported a failure; 0 is success. What it printed is in the daemon's log.",
  });
}

interface Fetched {
  readonly outputs: readonly Datum[];
  readonly rows: RowBlock;
}

/** The collection that `reader` is at, as rows. `check` takes it if it has to be decoded, as any with a fault does. */
export function* rowsAt(
  reader: DatumReader,
  { convertInSteps: check }: PlanOutput,
  elements: Elements,
): Steps<RowBlock> {
  const start = reader.position;
  const rows = yield* elements.read(reader);
  if (rows !== undefined) return rows;
  reader.position = start;
  return yield* elements.rowsOf((yield* (check as StepConverter)((yield* readInSteps(reader)) as SqlValue)) as Datum);
}

function* readFetched(datums: DatumReader, { outputs }: CallPlan, elements: Elements): Steps<Fetched> {
  const values: Datum[] = [];
  for (const { convert, convertInSteps } of outputs.slice(0, -1)) {
    const datum = (yield* readInSteps(datums)) as SqlValue;
    values.push((convertInSteps === undefined ? convert(datum) : yield* convertInSteps(datum)) as Datum);
  }
  return { outputs: values, rows: yield* rowsAt(datums, outputs.at(-1) as PlanOutput, elements) };
}

export class Scan {
  readonly cursors: Cursors;
  readonly leases = new Map<string, AgentLease>();
  /** The latest job of each agent that was used, for the callbacks of its requests. */
  private readonly used = new Map<string, Job>();

  constructor(private readonly context: ScanContext) {
    this.cursors = new Cursors((error) => context.tasks.fail(error));
  }

  /** Throws once the query has stopped. */
  checkWanted(): void {
    this.context.tasks.signal.throwIfAborted();
  }

  /** `plan` is in datum form, and `inputs` are checked. Resolves with the outputs, the result first. */
  async call(plan: CallPlan, inputs: readonly Datum[], takePacked?: Sink["takePacked"]): Promise<Datum[]> {
    const row = new DatumWriter();
    // Not stopped with the query, since the call may be the one that closes the scan.
    for (const input of inputs) await runSteps(writeInSteps(row, input));
    let outputs: Datum[] = [];
    await this.run(
      plan,
      { bytes: row.bytes(), starts: ONE_ROW },
      { succeed: (values) => (outputs = values as Datum[]), takePacked },
    );
    return outputs;
  }

  /** The same for a plan whose last output is the function's collection. That comes as `rows` instead. */
  async callForRows(plan: CallPlan, inputs: readonly Datum[], elements: Elements): Promise<Fetched> {
    let datums: Buffer = Buffer.alloc(0);
    // The run has one row, so its outcome is all that is left.
    await this.call(plan, inputs, (outcome) => {
      if (outcome.view.getUint8(outcome.position) !== Outcome.ok) return 0;
      outcome.u8();
      datums = outcome.rest();
      outcome.position += datums.length;
      return 1;
    });
    return this.decode(plan, readFetched(new DatumReader(datums), plan, elements));
  }

  /** Runs `steps`, which read what the agent of `plan` has sent. */
  async decode<T>(plan: CallPlan, steps: Steps<T>): Promise<T> {
    try {
      return await this.inSteps(steps);
    } catch (error) {
      if (error instanceof ExtgateError) throw error;
      throw lostAgent(plan.routine.name, `broke the protocol (${messageOf(error)})`);
    }
  }

  inSteps<T>(steps: Steps<T>): Promise<T> {
    return runSteps(steps, this.context.tasks.signal);
  }

  /** Runs encoded rows up to the first error, which it throws. */
  async run(plan: CallPlan, rows: EncodedRows, successes: Omit<Sink, "fail">): Promise<void> {
    const { callbacks, lobs, sql, timeoutMs } = this.context;
    let failure: ExtgateError | undefined;
    const sink: Sink = { ...successes, fail: (error) => (failure = error) };
    const job = buildJob(
      { callbacks },
      { stopOnError: true, timeoutMs, lobs, sql, cursors: this.cursors },
      plan,
      rows,
      sink,
    );
    const key = agentKey(plan);
    // Temporary LOBs last as long as the scan.
    job.openCallbacks().scratch = this.used.get(key)?.callbacks?.scratch;
    this.used.set(key, job);
    const run = job.remaining();
    const result = await this.onAgent(key, (agent, deadline) => agent.during(deadline, () => agent.run(run)));
    await job.callbacks?.settled();
    if (result.is === "refused") this.context.forget(plan);
    if ("error" in result) job.failRow(result.error);
    if ("error" in result) throw result.error;
    if (failure !== undefined) throw failure;
    if (!job.isDone) throw lostAgent(plan.routine.name, "ended between two calls of the scan");
  }

  /** Calls an ODCI method, and resolves with its OUT and IN OUT parameters. */
  async odci(plan: CallPlan, inputs: readonly Datum[]): Promise<Datum[]> {
    return checkStatus(plan, await this.call(plan, inputs));
  }

  /** Sends a request to the agent in which `plan` has been called. */
  request(plan: CallPlan, request: DatumMap): Promise<Datum> {
    const key = agentKey(plan);
    const { name } = plan.routine;
    const { timeoutMs } = this.context;
    return this.onAgent(key, async (agent, deadline, abort) => {
      const timer = timeoutMs === 0 ? undefined : setTimeout(() => abort(timedOut(name, timeoutMs)), timeoutMs);
      const start = performance.now();
      try {
        return await agent.request(name, request, deadline, this.used.get(key)?.remaining().answer);
      } finally {
        if (plan.meter !== undefined) plan.meter.totalMs += performance.now() - start;
        clearTimeout(timer);
      }
    });
  }

  /** Runs `work` and then `cleanUp`. A failure of `work` stops the query at once, and is the one that counts. */
  async guard(work: () => Promise<void>, cleanUp: () => Promise<unknown>): Promise<void> {
    try {
      await work();
    } catch (error) {
      this.context.tasks.fail(error);
      await cleanUp().catch(() => undefined);
      throw error;
    }
    await cleanUp();
  }

  /** Tells its agents that the scan is over, and gives them back. */
  async end(): Promise<void> {
    const jobs = [...this.used.values()];
    const endings = await Promise.allSettled(jobs.map(({ plan }) => this.request(plan, { op: "scan.end" })));
    for (const lease of this.leases.values()) lease.release();
    await Promise.all([this.cursors.end(), ...jobs.map((job) => job.callbacks?.end())]);
    for (const ending of endings) if (ending.status === "rejected") throw ending.reason;
  }

  private async onAgent<T>(
    key: string,
    work: (agent: Agent, deadline: Signal, abort: (reason: unknown) => void) => Promise<T>,
  ): Promise<T> {
    const { signal } = this.context.tasks;
    const deadline = new Cancellation();
    const abort = (reason: unknown): void => deadline.abort(reason);
    let timer: NodeJS.Timeout | undefined;
    const startGrace = (): void => {
      timer = setTimeout(abort, GRACE_MS, signal.reason);
    };
    if (signal.aborted) startGrace();
    signal.addEventListener("abort", startGrace);
    try {
      return await (this.leases.get(key) as AgentLease).use(deadline, (agent) => work(agent, deadline, abort));
    } finally {
      signal.removeEventListener("abort", startGrace);
      clearTimeout(timer);
    }
  }
}
