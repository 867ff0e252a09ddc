/** A plan, compiled once into carriers and a foreign function, so that a call only moves values. */
import { Errors, ExtgateError } from "../../../errors/index.js";
import type { DatumReader, DatumWriter } from "../../../values/datum.js";
import type { SqlValue } from "../../../values/value.js";
import type { FfiValue } from "./carrier.js";
import { type ForeignFunction, findFunction } from "./library.js";
import { Alarm, alarms, exitNow, rearmBuffers } from "./native.js";
import { BoundParameter } from "./parameter.js";
import { PlainLoop } from "./plain-loop.js";
import type { CPlan } from "./plan.js";
import { context, endCall, hasRaised, pending, throwIfFailed } from "./shim.js";

export class CRoutine {
  readonly plainLoop: PlainLoop | undefined;
  private readonly inputs: BoundParameter[];
  /** The result comes first. */
  private readonly outputs: BoundParameter[];
  private readonly pureOutputs: BoundParameter[];
  private readonly buffered: BoundParameter[];
  private readonly values: SqlValue[];
  private readonly args: FfiValue[];
  private readonly invoke: ForeignFunction;

  /** Loads the library. */
  constructor(plan: CPlan) {
    const parameters = plan.parameters.map((parameter, index) => new BoundParameter(parameter, index, plan));
    const result = plan.returns && new BoundParameter(plan.returns, "RETURN", plan);
    const all = result === undefined ? parameters : [result, ...parameters];
    this.inputs = all.filter(({ parameter }) => parameter.mode !== "OUT");
    this.outputs = all.filter(({ parameter }) => parameter.mode !== "IN");
    this.pureOutputs = all.filter(({ parameter }) => parameter.mode === "OUT");
    this.buffered = parameters.filter(({ value }) => value.carrier.isOverrun !== undefined);
    this.values = this.inputs.map(() => null);
    this.args = plan.arguments.map(({ role }) => (role === "CONTEXT" ? context : null));

    const types = plan.arguments.map(() => "void *");
    const slots = [...parameters.map(({ value }) => value), ...all.flatMap(({ properties }) => properties)];
    for (const { position, carrier } of slots) types[position] = carrier.ffiType;
    this.invoke = findFunction(plan.file, plan.symbol, result?.value.carrier.ffiType ?? "void", types);
    this.plainLoop = PlainLoop.of(plan, this.invoke, this.args);
  }

  /** Reads one whole row, calls the routine, and writes its outputs. What it throws is that row's error. */
  call(row: DatumReader, outcome: DatumWriter): void {
    const { inputs, values, args } = this;
    for (let index = 0; index < values.length; index++) values[index] = inputs[index]?.read(row) ?? null;
    try {
      for (let index = 0; index < values.length; index++) inputs[index]?.pack(values[index] ?? null, args);
      for (const output of this.pureOutputs) output.pack(null, args);
      if (hasRaised()) throwIfFailed();
    } catch (caught) {
      if (pending[0] !== 0) endCall();
      throw caught;
    }
    this.finish(this.invoke(...args), outcome);
  }

  /** The second half of `call`, from the routine's return. */
  finish(returned: FfiValue, outcome: DatumWriter): void {
    try {
      // The routine forked and its child has returned too. Only the parent may answer.
      if (alarms[Alarm.forked] !== 0) exitNow(0);
      this.checkBuffers();
      if (pending[0] !== 0) throwIfFailed();
      for (const output of this.outputs) output.write(this.args, returned, outcome);
    } finally {
      // Only now, since the outputs may lie in call memory.
      if (pending[0] !== 0) endCall();
    }
  }

  private checkBuffers(): void {
    const trapped = (alarms[Alarm.overrun] ?? 0) - 1;
    if (trapped >= 0) rearmBuffers();
    for (const { value, subject, parameter } of this.buffered) {
      if (value.position !== trapped && !value.carrier.isOverrun?.()) continue;
      const reason = `buffer overrun: the routine wrote past the end of ${subject}, which holds ${parameter.capacity} bytes`;
      throw new ExtgateError(Errors.bufferOverrun, reason, {
        remedy: `Have it write no more than MAXLEN; add "${parameter.name} MAXLEN" to PARAMETERS to pass that in.`,
      });
    }
  }
}
