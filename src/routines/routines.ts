/** The way into this layer: call a routine once or many times, or describe it. */
import { setImmediate } from "node:timers/promises";
import { DatumWriter } from "../agents/protocol/datum.js";
import type { AgentSource } from "../agents/waiting.js";
import { ExtgateError } from "../errors/index.js";
import { NULL_VALUE, type SqlValue, type TypedValue } from "../values/value.js";
import { Batch, type BatchOptions } from "./batch.js";
import { type Argument, bind, type Positions } from "./bind.js";
import { runJobs } from "./execute.js";
import { Job, type Sink } from "./job.js";
import { runTogether } from "./pipeline.js";
import { agentOf, type CallPlan } from "./plan.js";
import type { Described, Planner } from "./planner.js";

/** Bounds the outcomes that can pile up for a slow reader, and how long one stream keeps an agent from others. */
const MOST_CALLS_QUEUED = 256;

export interface Caller {
  /** Where names without a schema are looked for. */
  readonly schema: string;
  readonly agents: AgentSource;
  readonly signal: AbortSignal;
}

export interface CallRequest<A extends Argument = Argument> {
  readonly name: string;
  readonly args: readonly A[];
  /** "inputs" unless given. */
  readonly positions?: Positions;
  /** The size in bytes of the variable that takes a text or RAW result. */
  readonly resultLength?: number;
  /** How long the routine may run. The daemon's own limit still holds. */
  readonly timeoutMs?: number;
  readonly captureOutput?: boolean;
}

export interface CallResult<A extends Argument = Argument> {
  /** Absent for a procedure. */
  readonly result?: TypedValue;
  /** The OUT and IN OUT parameters, in order, each with the argument that stood for it. */
  readonly out: readonly { readonly name: string; readonly value: TypedValue; readonly argument?: A }[];
  readonly output: string;
}

/** A call that is ready to run. `outcome` is set once its job is done. */
class PendingCall<A extends Argument> implements Sink {
  readonly job: Job;
  private values: readonly SqlValue[] = [];
  private error: ExtgateError | undefined;
  private output = "";

  constructor(
    private readonly plan: CallPlan,
    private readonly args: readonly (A | undefined)[],
    timeoutMs: number,
    captureOutput: boolean,
  ) {
    const values = plan.inputs.map(({ index, parameter, convert }) =>
      convert((args[index] ?? parameter.default)?.value ?? null),
    );
    const row = new DatumWriter();
    for (const value of values) row.datum(value);
    const onOutput = captureOutput ? (text: string): unknown => (this.output += text) : undefined;
    this.job = new Job(plan, row.bytes(), [0], this, {
      agent: agentOf(plan, values),
      stopOnError: true,
      timeoutMs,
      onOutput,
    });
  }

  succeed(values: readonly SqlValue[]): void {
    this.values = values;
  }

  fail(error: ExtgateError): void {
    this.error = error;
  }

  outcome(): CallResult<A> | ExtgateError {
    const { error, output, plan } = this;
    if (error !== undefined) return output === "" || error.details ? error : error.amend({ details: output });
    const typed = plan.outputs.map(({ kind }, index): TypedValue => {
      const value = this.values[index] ?? null;
      return value === null ? NULL_VALUE : { kind, value };
    });
    const { parameters, returns } = plan.routine.spec;
    const result = returns === undefined ? undefined : typed.shift();
    const out = parameters.flatMap(({ name, mode }, index) =>
      mode === "IN" ? [] : [{ name, value: typed.shift() ?? NULL_VALUE, argument: this.args[index] }],
    );
    return { result, out, output };
  }
}

export class Routines {
  /** `callSeconds` is the longest that any call may run; 0 for no limit. */
  constructor(
    private readonly planner: Planner,
    private readonly callSeconds: number,
  ) {}

  async call<A extends Argument>(caller: Caller, request: CallRequest<A>): Promise<CallResult<A>> {
    const call = await this.prepare(caller, request);
    await runJobs(caller.agents, [call.job], caller.signal, this.refuse);
    const outcome = call.outcome();
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Yields an outcome for each request, in order, in groups of those that are known at once. */
  async *pipeline(caller: Caller, requests: readonly CallRequest[]): AsyncGenerator<(CallResult | ExtgateError)[]> {
    let queued: (PendingCall<Argument> | ExtgateError)[] = [];
    for (const request of requests) {
      try {
        queued.push(await this.prepare(caller, request));
      } catch (error) {
        if (!(error instanceof ExtgateError)) throw error;
        queued.push(error);
      }
      if (queued.length < MOST_CALLS_QUEUED && !request.captureOutput) continue;
      yield* runTogether<CallResult>(caller, queued, this.refuse);
      queued = [];
      await setImmediate();
    }
    yield* runTogether<CallResult>(caller, queued, this.refuse);
  }

  /** The routine is looked up once, so a batch is not affected by its being replaced. */
  async batch(caller: Caller, options: BatchOptions): Promise<Batch> {
    const overloads = await this.planner.resolve(caller.schema, options.name);
    return new Batch(this.planner, caller, overloads, { ...options, timeoutMs: this.timeLimit(options.timeoutMs) });
  }

  describe(schema: string, name: string): Promise<Described> {
    return this.planner.describe(schema, name);
  }

  private async prepare<A extends Argument>(caller: Caller, request: CallRequest<A>): Promise<PendingCall<A>> {
    const binding = bind(
      await this.planner.resolve(caller.schema, request.name),
      request.args,
      request.positions ?? "inputs",
    );
    const plan = await this.planner.plan(binding, request.resultLength);
    return new PendingCall(plan, binding.args, this.timeLimit(request.timeoutMs), request.captureOutput ?? false);
  }

  private timeLimit(askedMs = 0): number {
    const limits = [askedMs, this.callSeconds * 1000].filter((limit) => limit > 0);
    return limits.length === 0 ? 0 : Math.min(...limits, 2 ** 31 - 1);
  }

  private readonly refuse = (job: Job, error: ExtgateError): void => {
    this.planner.forget(job.plan);
    job.failRow(error);
  };
}
