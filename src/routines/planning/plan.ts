/** A routine made ready to call: its program, and the converters of what goes in and comes out. */

import type { CatalogReader } from "../../catalog/catalog.js";
import type { Parameter } from "../../catalog/model/routine-spec.js";
import { ExtgateError } from "../../errors/index.js";
import { holdsLobs } from "../../values/composites/nested-lob.js";
import type { DatumMap } from "../../values/datum.js";
import { type Converter, converterFor } from "../../values/types/convert.js";
import { isLobType, kindOfFamily, MAX_SCALAR_BYTES, type SqlType } from "../../values/types/sql-type.js";
import type { SqlValue, ValueKind } from "../../values/value.js";
import type { Capacities, Compiled, Language, Routine } from "../language.js";
import type { Meter } from "../statistics.js";
import {
  type Converters,
  compositeConverters,
  describeForAgent,
  type StepConverter,
  withDefinitions,
} from "./composite-parameters.js";

export interface PlanInput {
  /** Among all the parameters. */
  readonly index: number;
  readonly parameter: Parameter;
  readonly convert: Converter;
  /** For an object or collection. */
  readonly convertInSteps?: StepConverter;
}

export interface PlanOutput {
  /** Absent for the result. */
  readonly name?: string;
  readonly type: SqlType;
  readonly kind: ValueKind;
  readonly convert: Converter;
  /** Like `convert`, but an object or collection stays a datum. */
  readonly check: Converter;
  /** The same two, for an object or collection. */
  readonly convertInSteps?: StepConverter;
  readonly checkInSteps?: StepConverter;
}

export interface CallPlan extends Compiled {
  readonly routine: Routine;
  readonly inputs: readonly PlanInput[];
  /** In the order of an outcome: the result first. */
  readonly outputs: readonly PlanOutput[];
  /** The index among `inputs` of the argument that names the agent. */
  readonly agentInput: number | undefined;
  /** Whether the agent can return a value that its SQL type refuses, which only the daemon would notice. */
  readonly mayRefuseOutputs: boolean;
  /** Whether a parameter or the result is or holds a LOB. Those cross to the agent as handles, which are not converted. */
  readonly hasLobs: boolean;
  /** Whether an input, or an output, is an object or a collection. */
  readonly takesComposites: boolean;
  readonly givesComposites: boolean;
  /** Counts its calls. */
  readonly meter?: Meter;
  describeType(name: string): Promise<DatumMap>;
}

/** The name of the agent that a row runs in, from its converted inputs; empty for the default one. */
export function agentOf({ agentInput, agent }: CallPlan, values: readonly SqlValue[]): string {
  return String((agentInput === undefined ? undefined : values[agentInput]) ?? agent ?? "").toUpperCase();
}

/** How errors name a parameter or, with no `name`, the result. */
export function subjectOf(routine: Routine, name: string | undefined): string {
  return `${routine.name}: ${name === undefined ? "the result" : `parameter ${name}`}`;
}

/** The same plan, with outputs that are checked datums, fit to be sent to an agent again. */
export function inDatumForm(plan: CallPlan): CallPlan {
  return {
    ...plan,
    outputs: plan.outputs.map((output) => ({ ...output, convert: output.check, convertInSteps: output.checkInSteps })),
  };
}

export async function compilePlan(
  routine: Routine,
  capacities: Capacities,
  language: Language,
  catalog: CatalogReader,
): Promise<CallPlan> {
  const { parameters, returns, member } = routine.spec;
  const nestsLobs = language.nestsLobs === true && holdsLobs(routine.types);
  const converter = (type: SqlType, name: string | undefined, index: number): Converter => {
    const subject = subjectOf(routine, name);
    if (isLobType(type)) return (handle) => handle;
    try {
      return converterFor(type, subject, capacities[index] ?? MAX_SCALAR_BYTES);
    } catch (error) {
      throw error instanceof ExtgateError ? error.amend({ reason: `${subject}: ${error.reason}` }) : error;
    }
  };
  const converters = (type: SqlType, name: string | undefined, index: number): Converters => {
    if (type.family === "named") {
      return compositeConverters(routine, type, subjectOf(routine, name), member === true && index === 0, nestsLobs);
    }
    const convert = converter(type, name, index);
    return { kind: kindOfFamily(type.family) ?? "null", inward: convert, outward: convert, check: convert };
  };
  const output = (
    name: string | undefined,
    type: SqlType,
    { kind, outward, check, inSteps }: Converters,
  ): PlanOutput => {
    return {
      name,
      type,
      kind,
      convert: outward,
      check,
      convertInSteps: inSteps?.outward,
      checkInSteps: inSteps?.check,
    };
  };

  const inputs: PlanInput[] = [];
  const outputs: PlanOutput[] = [];
  for (const [index, parameter] of parameters.entries()) {
    const both = converters(parameter.type, parameter.name, index);
    if (parameter.mode !== "OUT")
      inputs.push({ index, parameter, convert: both.inward, convertInSteps: both.inSteps?.inward });
    if (parameter.mode !== "IN") outputs.push(output(parameter.name, parameter.type, both));
  }
  if (returns !== undefined)
    outputs.unshift(output(undefined, returns, converters(returns, undefined, parameters.length)));

  const compiled = await language.compile(routine, capacities);
  const agentIn = inputs.findIndex(({ index }) => index === compiled.agentParameter);
  return {
    ...compiled,
    program: withDefinitions(compiled.program, routine),
    describeType: (name) => describeForAgent(catalog, routine.schema, name),
    routine,
    inputs,
    outputs,
    agentInput: agentIn < 0 ? undefined : agentIn,
    hasLobs:
      nestsLobs || parameters.some(({ type }) => isLobType(type)) || (returns !== undefined && isLobType(returns)),
    takesComposites: inputs.some(({ convertInSteps }) => convertInSteps !== undefined),
    givesComposites: outputs.some(({ convertInSteps }) => convertInSteps !== undefined),
    mayRefuseOutputs: outputs.some(({ type }) => !language.alwaysFits(type)),
  };
}
