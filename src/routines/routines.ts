/** The way into this layer: call a routine once or many times, or describe it. */

import { setImmediate } from "node:timers/promises";
import type { AgentSource } from "../agents/waiting.js";
import { Errors, ExtgateError, isError } from "../errors/index.js";
import type { TypedValue } from "../values/value.js";
import { Batch, type BatchOptions } from "./batch.js";
import { type Argument, type Binding, bind, type Positions } from "./bind.js";
import { type BoundCall, callWithLobs, outcomeOf, PendingCall } from "./call.js";
import type { Callbacks } from "./callbacks.js";
import { construct, isConstructor } from "./construct.js";
import { runJobs } from "./execute.js";
import type { Job } from "./job.js";
import { runTogether } from "./pipeline.js";
import type { Described, Planner } from "./planner.js";
import type { ResultCache } from "./result-cache.js";
import type { Viewer } from "./viewer.js";

/** Bounds the outcomes that can pile up for a slow reader, and how long one stream keeps an agent from others. */
const MOST_CALLS_QUEUED = 256;

export interface Caller extends Viewer {
  /** The acting user. */
  readonly user: string;
  /** The session's, or else `pool`. */
  readonly agents: AgentSource;
  /** The user's agents that belong to no session. */
  readonly pool: AgentSource;
  readonly signal: AbortSignal;
  readonly callbacks: Callbacks;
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

/** In milliseconds, for a caller that asks for `askedMs` of a daemon that allows `callSeconds`. 0 is no limit. */
export function timeLimit(askedMs: number | undefined, callSeconds: number): number {
  const limits = [askedMs ?? 0, callSeconds * 1000].filter((limit) => limit > 0);
  return limits.length === 0 ? 0 : Math.min(...limits, 2 ** 31 - 1);
}

export class Routines {
  /** `callSeconds` is the longest that any call may run; 0 for no limit. */
  constructor(
    private readonly planner: Planner,
    private readonly callSeconds: number,
    private readonly cache: ResultCache,
  ) {}

  async call<A extends Argument>(caller: Caller, request: CallRequest<A>): Promise<CallResult<A>> {
    const binding = await this.bind(caller, request);
    if (isConstructor(binding.routine)) return { result: construct(binding), out: [], output: "" };
    const bound = await this.prepare(binding, request);
    return this.callBound(caller, bound);
  }

  private async callBound<A extends Argument>(caller: Caller, bound: BoundCall<A>): Promise<CallResult<A>> {
    if (bound.plan.hasLobs) return callWithLobs(caller, bound, this.refuse);
    if (!this.cache.covers(bound)) return this.callPlain(caller, bound);
    const run = async (): Promise<TypedValue | undefined> => (await this.callPlain(caller, bound)).result;
    return { result: await this.cache.resultOf(caller.user, bound, run), out: [], output: "" };
  }

  private async callPlain<A extends Argument>(caller: Caller, bound: BoundCall<A>): Promise<CallResult<A>> {
    const call = new PendingCall(caller, bound);
    await runJobs(caller.agents, [call.job], caller.signal, this.refuse);
    const outcome = call.outcome();
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Yields an outcome for each request, in order, in groups of those that are known at once. */
  async *pipeline(caller: Caller, requests: readonly CallRequest[]): AsyncGenerator<(CallResult | ExtgateError)[]> {
    let queued: (PendingCall<Argument> | ExtgateError)[] = [];
    for (const request of requests) {
      let alone: BoundCall<Argument> | undefined;
      try {
        const bound = await this.prepare(await this.bind(caller, request), request);
        if (bound.plan.hasLobs || this.cache.covers(bound)) alone = bound;
        else queued.push(new PendingCall(caller, bound));
      } catch (error) {
        if (!(error instanceof ExtgateError)) throw error;
        queued.push(error);
      }
      if (alone === undefined && queued.length < MOST_CALLS_QUEUED && !request.captureOutput) continue;
      yield* runTogether<CallResult>(caller, queued, this.refuse);
      if (alone !== undefined) yield [await outcomeOf(caller, this.callBound(caller, alone))];
      queued = [];
      await setImmediate();
    }
    yield* runTogether<CallResult>(caller, queued, this.refuse);
  }

  /** The routine is looked up once, so a batch is not affected by its being replaced. */
  async batch(caller: Caller, options: BatchOptions): Promise<Batch> {
    const overloads = await this.planner.resolve(caller, options.name);
    return new Batch(this.planner, caller, overloads, { ...options, timeoutMs: this.timeLimit(options.timeoutMs) });
  }

  /** For each later part of a batch: refuses a caller who has lost the right to `name` meanwhile. */
  async confirm(caller: Caller, name: string): Promise<void> {
    await this.planner.resolve(caller, name).catch((caught: unknown) => {
      if (isError(caught, Errors.noPrivilege)) throw caught;
    });
  }

  describe(viewer: Viewer, name: string): Promise<Described> {
    return this.planner.describe(viewer, name);
  }

  private async bind<A extends Argument>(caller: Caller, request: CallRequest<A>): Promise<Binding<A>> {
    return bind(await this.planner.resolve(caller, request.name), request.args, request.positions ?? "inputs");
  }

  private async prepare<A extends Argument>(binding: Binding<A>, request: CallRequest<A>): Promise<BoundCall<A>> {
    const plan = await this.planner.plan(binding, request.resultLength);
    return {
      plan,
      args: binding.args,
      timeoutMs: this.timeLimit(request.timeoutMs),
      captureOutput: request.captureOutput ?? false,
    };
  }

  private timeLimit(askedMs: number | undefined): number {
    return timeLimit(askedMs, this.callSeconds);
  }

  private readonly refuse = (job: Job, error: ExtgateError): void => {
    this.planner.forget(job.plan);
    job.failRow(error);
  };
}
