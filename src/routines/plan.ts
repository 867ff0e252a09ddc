/** A routine made ready to call: its program, and the converters of what goes in and comes out. */
import type { Parameter } from "../ddl/routine-spec.js";
import { ExtgateError } from "../errors/index.js";
import { type Converter, converterFor } from "../values/convert.js";
import { MAX_SCALAR_BYTES, type SqlType } from "../values/sql-type.js";
import { kindOfFamily, type SqlValue, type ValueKind } from "../values/value.js";
import type { Capacities, Compiled, Language, Routine } from "./language.js";

export interface Input {
  /** Among all the parameters. */
  readonly index: number;
  readonly parameter: Parameter;
  readonly convert: Converter;
}

export interface Output {
  /** Absent for the result. */
  readonly name?: string;
  readonly type: SqlType;
  readonly kind: ValueKind;
  readonly convert: Converter;
}

export interface CallPlan extends Compiled {
  readonly routine: Routine;
  readonly inputs: readonly Input[];
  /** In the order of an outcome: the result first. */
  readonly outputs: readonly Output[];
  /** The index among `inputs` of the argument that names the agent. */
  readonly agentInput: number | undefined;
  /** Whether the agent can return a value that its SQL type refuses, which only the daemon would notice. */
  readonly mayRefuseOutputs: boolean;
}

/** Types that take whatever a C agent sends for them. */
const WIDE_IN_C =
  /^(BOOLEAN|(PLS|BINARY)_INTEGER|NUMBER|INTEGER|FLOAT|REAL|DOUBLE PRECISION|BINARY_(FLOAT|DOUBLE)|VARCHAR2|RAW)$/;
const WIDE_IN_JAVA = /^(BOOLEAN|FLOAT|REAL|DOUBLE PRECISION|BINARY_DOUBLE)$/;
const RETURNS_JAVA_INTEGER = /\)\s*return\s+(byte|short|int|long|java\.lang\.(Integer|Long))\s*$/i;

function mayRefuse({ spec: { body } }: Routine, { name, type }: Output): boolean {
  if (body.language === "C") return !WIDE_IN_C.test(type.name);
  const isInteger = name === undefined && body.language === "JAVA" && RETURNS_JAVA_INTEGER.test(body.signature);
  return !(isInteger ? WIDE_IN_C : WIDE_IN_JAVA).test(type.name);
}

/** The name of the agent that a row runs in, from its converted inputs; empty for the default one. */
export function agentOf({ agentInput, agent }: CallPlan, values: readonly SqlValue[]): string {
  return String((agentInput === undefined ? undefined : values[agentInput]) ?? agent ?? "").toUpperCase();
}

export async function compilePlan(routine: Routine, capacities: Capacities, language: Language): Promise<CallPlan> {
  const { parameters, returns, body } = routine.spec;
  const converter = (type: SqlType, subject: string, index: number): Converter => {
    try {
      return converterFor(type, `${routine.name}: ${subject}`, capacities[index] ?? MAX_SCALAR_BYTES);
    } catch (error) {
      throw error instanceof ExtgateError
        ? error.amend({ reason: `${routine.name}: ${subject}: ${error.reason}` })
        : error;
    }
  };
  const output = (name: string | undefined, type: SqlType, convert: Converter): Output => {
    return { name, type, kind: kindOfFamily(type.family) ?? "null", convert };
  };

  const all = parameters.map((parameter, index): Input => {
    return { index, parameter, convert: converter(parameter.type, `parameter ${parameter.name}`, index) };
  });
  const inputs = all.filter(({ parameter }) => parameter.mode !== "OUT");
  const outputs = all
    .filter(({ parameter }) => parameter.mode !== "IN")
    .map(({ parameter, convert }) => output(parameter.name, parameter.type, convert));
  if (returns !== undefined)
    outputs.unshift(output(undefined, returns, converter(returns, "the result", parameters.length)));

  const agentIn = inputs.findIndex(({ index }) => body.language === "C" && index === body.agentIn);
  return {
    ...(await language.compile(routine, capacities)),
    routine,
    inputs,
    outputs,
    agentInput: agentIn < 0 ? undefined : agentIn,
    mayRefuseOutputs: outputs.some((entry) => mayRefuse(routine, entry)),
  };
}
