/**
 * One call, from its bound arguments to its outcome.
 * Invariant: a call with LOBs runs alone, and its writes are kept exactly when its outcome is a success.
 */

import { runSteps } from "../../base/steps.js";
import type { Parameter } from "../../catalog/model/routine-spec.js";
import { ExtgateError } from "../../errors/index.js";
import { effortOfAll, LARGE_EFFORT } from "../../values/composites/effort.js";
import { admitNested, deliverNested } from "../../values/composites/nested-lob.js";
import type { Datum } from "../../values/datum.js";
import { isLobType } from "../../values/types/sql-type.js";
import { NULL_VALUE, type SqlValue, type TypedValue, typedLob } from "../../values/value.js";
import type { CallLobs } from "../callbacks.js";
import type { Caller, CallOutputs } from "../caller.js";
import { buildJob, encodeRow } from "../jobs/build.js";
import { type OnLoadFailure, runJobs } from "../jobs/execute.js";
import type { Job, Sink } from "../jobs/job.js";
import { encodeInSteps } from "../jobs/large-values.js";
import type { Argument } from "../planning/bind.js";
import { type CallPlan, subjectOf } from "../planning/plan.js";

export interface BoundCall<A extends Argument> {
  readonly plan: CallPlan;
  readonly args: readonly (A | undefined)[];
  readonly timeoutMs: number;
  readonly captureOutput: boolean;
}

/** A call's LOBs, and the handles of its LOB arguments by parameter. */
interface Admitted {
  readonly lobs?: CallLobs;
  readonly handles: readonly (number | null | undefined)[];
  /** Likewise the datums of objects and collections, which may have handles inside. */
  readonly datums: readonly unknown[];
}

/** The values of a call's row. Throws if an argument does not convert. */
export function inputsOf({ plan, args }: BoundCall<Argument>, admitted?: Admitted): SqlValue[] {
  return plan.inputs.map(({ index, parameter, convert }) => {
    const handle = (admitted?.datums[index] as SqlValue | undefined) ?? admitted?.handles[index];
    return handle === undefined ? convert((args[index] ?? parameter.default)?.value ?? null) : handle;
  });
}

export function typedOutputs({ outputs }: CallPlan, values: readonly SqlValue[]): TypedValue[] {
  return outputs.map(({ kind }, index): TypedValue => {
    const value = values[index] ?? null;
    return value === null ? NULL_VALUE : { kind, value };
  });
}

/** `typed` is in the order of the plan's outputs. */
export function resultOf<A extends Argument>(
  call: BoundCall<A>,
  typed: readonly TypedValue[],
  output: string,
): CallOutputs<A> {
  const { parameters, returns } = call.plan.routine.spec;
  let next = 0;
  const result = returns === undefined ? undefined : typed[next++];
  const out: CallOutputs<A>["out"][number][] = [];
  for (let index = 0; next < typed.length; index++) {
    const { name, mode } = parameters[index] as Parameter;
    if (mode !== "IN") out.push({ name, value: typed[next++] ?? NULL_VALUE, argument: call.args[index] });
  }
  return { result, out, output };
}

/** A call that is ready to run. `outcome` is set once its job is done. */
export class PendingCall<A extends Argument> implements Sink {
  readonly job: Job;
  /** In the order of the plan's outputs. A LOB is its handle. */
  outputs: TypedValue[] = [];
  private error: ExtgateError | undefined;
  private output = "";

  constructor(
    caller: Caller,
    private readonly call: BoundCall<A>,
    admitted?: Admitted,
  ) {
    const { plan, timeoutMs, captureOutput } = call;
    const onOutput = captureOutput ? (text: string): unknown => (this.output += text) : undefined;
    const rules = { stopOnError: true, timeoutMs, onOutput, lobs: admitted?.lobs };
    this.job = buildJob(caller, rules, plan, encodeRow(plan, inputsOf(call, admitted)), this);
  }

  succeed(values: readonly SqlValue[]): void {
    this.outputs = typedOutputs(this.call.plan, values);
  }

  fail(error: ExtgateError): void {
    this.error = error;
  }

  outcome(): CallOutputs<A> | ExtgateError {
    const { error, output, call } = this;
    if (error !== undefined) return output === "" || error.details ? error : error.amend({ details: output });
    return resultOf(call, this.outputs, output);
  }
}

export function hasLargeArguments({ plan, args }: Pick<BoundCall<Argument>, "plan" | "args">): boolean {
  return plan.takesComposites && effortOfAll(args) >= LARGE_EFFORT;
}

/** The call's objects and collections by parameter, converted and encoded in steps. */
async function encodeComposites(
  { signal }: Caller,
  { plan, args }: BoundCall<Argument>,
  lobs?: CallLobs,
): Promise<unknown[]> {
  const datums: unknown[] = [];
  for (const { index, parameter, convertInSteps } of plan.inputs) {
    if (convertInSteps === undefined) continue;
    const subject = subjectOf(plan.routine, parameter.name);
    let datum: unknown = await runSteps(convertInSteps((args[index] ?? parameter.default)?.value ?? null), signal);
    if (lobs !== undefined)
      datum = await admitNested(datum, (lob) =>
        lobs.admit(typedLob(lob.value), { ...parameter, type: lob.type }, subject),
      );
    datums[index] = await runSteps(encodeInSteps(datum as Datum), signal);
  }
  return datums;
}

/** Throws the call's error, having undone its writes. */
export async function callWithLobs<A extends Argument>(
  caller: Caller,
  call: BoundCall<A>,
  onRefusal: OnLoadFailure,
): Promise<CallOutputs<A>> {
  const { routine, inputs, outputs } = call.plan;
  const lobs = await caller.callbacks.inTransaction();
  try {
    const handles: (number | null | undefined)[] = [];
    for (const { index, parameter } of inputs.filter(({ parameter }) => isLobType(parameter.type))) {
      const argument = call.args[index] ?? parameter.default ?? NULL_VALUE;
      handles[index] = await lobs.admit(argument, parameter, subjectOf(routine, parameter.name));
    }
    const datums = await encodeComposites(caller, call, lobs);
    const pending = new PendingCall(caller, call, { lobs, handles, datums });
    await runJobs(caller.agents, [pending.job], caller.signal, onRefusal);
    for (const [at, { name, type }] of outputs.entries()) {
      const { kind, value } = pending.outputs[at] ?? NULL_VALUE;
      if (type.family === "named") {
        pending.outputs[at] = await deliverNested({ kind, value }, (lob) =>
          lobs.deliver(Number(lob.value), lob.type, subjectOf(routine, name)),
        );
      }
      if (kind !== "lob") continue;
      const passed = handles[routine.spec.parameters.findIndex((parameter) => parameter.name === name)];
      pending.outputs[at] = await lobs.deliver(Number(value), type, subjectOf(routine, name), passed);
    }
    const outcome = pending.outcome();
    if (outcome instanceof ExtgateError) throw outcome;
    await lobs.keep();
    return outcome;
  } finally {
    await lobs.undo();
  }
}

/** For one call among many. Rejects only on abort, or on a fault of ours. */
export async function outcomeOf(caller: Caller, call: Promise<CallOutputs>): Promise<CallOutputs | ExtgateError> {
  try {
    return await call;
  } catch (error) {
    if (caller.signal.aborted || !(error instanceof ExtgateError)) throw error;
    return error;
  }
}

/** For a call with no LOBs. Throws the call's error. */
export async function callWithLarge<A extends Argument>(
  caller: Caller,
  call: BoundCall<A>,
  onRefusal: OnLoadFailure,
): Promise<CallOutputs<A>> {
  const pending = new PendingCall(caller, call, { handles: [], datums: await encodeComposites(caller, call) });
  await runJobs(caller.agents, [pending.job], caller.signal, onRefusal);
  const outcome = pending.outcome();
  if (outcome instanceof ExtgateError) throw outcome;
  return outcome;
}
