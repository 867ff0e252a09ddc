/** The way into this layer: call a routine once or many times, or describe it. */

import { pause, runSteps } from "../base/steps.js";
import { Errors, ExtgateError, isError } from "../errors/index.js";
import { effortOfAll, LARGE_EFFORT } from "../values/composites/effort.js";
import type { TypedValue } from "../values/value.js";
import { type Caller, type CallOutputs, type CallRequest, timeLimit } from "./caller.js";
import { Batch, type BatchRules } from "./calls/batch.js";
import {
  type BoundCall,
  callWithLarge,
  callWithLobs,
  hasLargeArguments,
  outcomeOf,
  PendingCall,
} from "./calls/call.js";
import { CallQueue, type Outcome } from "./calls/pipeline.js";
import type { ResultCache } from "./calls/result-cache.js";
import { runJob } from "./jobs/execute.js";
import type { Job } from "./jobs/job.js";
import { mayGiveLarge } from "./jobs/large-values.js";
import { type Argument, type Binding, bind, measureLarge } from "./planning/bind.js";
import { construct } from "./planning/construct.js";
import type { CallPlan } from "./planning/plan.js";
import type { Described, Planner } from "./planning/planner.js";
import { isConstructor } from "./planning/uncallable.js";
import type { Viewer } from "./planning/viewer.js";

/** Bounds the outcomes that can pile up for a slow reader, and how long one stream keeps an agent from others. */
const MOST_CALLS_QUEUED = 512;

export class Routines {
  /** `callSeconds` is the longest that any call may run; 0 for no limit. */
  constructor(
    private readonly planner: Planner,
    private readonly callSeconds: number,
    private readonly cache: ResultCache,
  ) {}

  async call<A extends Argument>(caller: Caller, request: CallRequest<A>): Promise<CallOutputs<A>> {
    const bound = this.prepareKnown(caller, request) ?? (await this.prepare(caller, request));
    return "plan" in bound ? await this.callBound(caller, bound) : bound;
  }

  private callBound<A extends Argument>(caller: Caller, bound: BoundCall<A>): Promise<CallOutputs<A>> {
    if (bound.plan.hasLobs) return callWithLobs(caller, bound, this.refuse);
    if (hasLargeArguments(bound)) return callWithLarge(caller, bound, this.refuse);
    return this.cache.covers(bound) ? this.callCached(caller, bound) : this.callPlain(caller, bound);
  }

  private async callCached<A extends Argument>(caller: Caller, bound: BoundCall<A>): Promise<CallOutputs<A>> {
    const run = async (): Promise<TypedValue | undefined> => (await this.callPlain(caller, bound)).result;
    return { result: await this.cache.resultOf(caller.user, bound, run), out: [], output: "" };
  }

  private async callPlain<A extends Argument>(caller: Caller, bound: BoundCall<A>): Promise<CallOutputs<A>> {
    const call = new PendingCall(caller, bound);
    await runJob(caller.agents, call.job, caller.signal, this.refuse);
    const outcome = call.outcome();
    if (outcome instanceof Error) throw outcome;
    return outcome;
  }

  /** Yields an outcome for each request, in order, in groups of those that are known at once. An error is its own. */
  async *pipeline(caller: Caller, requests: readonly (CallRequest | ExtgateError)[]): AsyncGenerator<Outcome[]> {
    const queue = new CallQueue(caller, this.refuse);
    let effort = 0;
    for (const request of requests) {
      let alone: BoundCall<Argument> | CallOutputs | undefined;
      try {
        if (request instanceof ExtgateError) throw request;
        effort += effortOfAll(request.args);
        const bound = this.prepareKnown(caller, request) ?? (await this.prepare(caller, request));
        if (!("plan" in bound) || this.runsAlone(bound)) alone = bound;
        else queue.add(bound);
      } catch (error) {
        if (!(error instanceof ExtgateError)) throw error;
        queue.addFailure(error);
      }
      if (alone === undefined && queue.length < MOST_CALLS_QUEUED && effort < 8 * LARGE_EFFORT) continue;
      effort = 0;
      yield* queue.run();
      if (alone !== undefined) yield ["plan" in alone ? await outcomeOf(caller, this.callBound(caller, alone)) : alone];
      await pause(caller.signal);
    }
    yield* queue.run();
  }

  private runsAlone(bound: BoundCall<Argument>): boolean {
    const { plan, captureOutput } = bound;
    return plan.hasLobs || captureOutput || this.cache.covers(bound) || mayGiveLarge(plan) || hasLargeArguments(bound);
  }

  /** Rejects if there is no such routine, or the caller may not call it. */
  resolve(viewer: Viewer, name: string): Promise<unknown> {
    return this.planner.resolve(viewer, name);
  }

  /** The routine is looked up once, so a batch is not affected by its being replaced. */
  async batch(caller: Caller, options: BatchRules): Promise<Batch> {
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

  /** A constructor has no plan, and gives its result at once. */
  private async prepare<A extends Argument>(
    caller: Caller,
    request: CallRequest<A>,
  ): Promise<BoundCall<A> | CallOutputs<A>> {
    const overloads = await this.planner.resolve(caller, request.name);
    await runSteps(measureLarge(overloads, request.args), caller.signal);
    const binding = bind(overloads, request.args, request.positions ?? "inputs");
    if (isConstructor(binding.routine))
      return { result: await runSteps(construct(binding), caller.signal), out: [], output: "" };
    return this.boundCall(await this.planner.plan(binding, request.resultLength), binding, request);
  }

  /** As `prepare`, with no waiting, if the planner remembers all that it takes. */
  private prepareKnown<A extends Argument>(caller: Caller, request: CallRequest<A>): BoundCall<A> | undefined {
    const overloads = this.planner.resolved(caller, request.name);
    if (overloads !== undefined && overloads.length > 1 && effortOfAll(request.args) >= LARGE_EFFORT) return undefined;
    const binding = overloads && bind(overloads, request.args, request.positions ?? "inputs");
    const plan = binding && this.planner.planned(binding, request.resultLength);
    return plan && this.boundCall(plan, binding, request);
  }

  private boundCall<A extends Argument>(plan: CallPlan, { args }: Binding<A>, request: CallRequest<A>): BoundCall<A> {
    return { plan, args, timeoutMs: this.timeLimit(request.timeoutMs), captureOutput: request.captureOutput ?? false };
  }

  private timeLimit(askedMs: number | undefined): number {
    return timeLimit(askedMs, this.callSeconds);
  }

  private readonly refuse = (job: Job, error: ExtgateError): void => {
    this.planner.forget(job.plan);
    job.failRow(error);
  };
}
