/** A routine's overloads as TypeScript call signatures. Invariant: a result's type covers whichever overload may run. */
import type { ParameterDescription, RoutineDescription, TableDescription } from "../../client/index.js";
import { formatName } from "../../values/identifier.js";
import { groupOf, literal, objectType, type Types, union, valueType } from "./value-types.js";

export interface Wrapped {
  /** As a call takes it. */
  readonly name: string;
  readonly overloads: readonly RoutineDescription[];
  /** Present for a table function or an aggregate. */
  readonly tables?: readonly TableDescription[];
}

/** The function of the generated module that runs it. */
export function runnerOf({ tables }: Wrapped): "call" | "rows" | "aggregate" {
  if (tables === undefined) return "call";
  return tables.some(({ aggregate }) => aggregate) ? "aggregate" : "rows";
}

/** A name as it may be written in SQL, so that no two names share a key. */
export function keyOf(name: string): string {
  const written = formatName(name);
  return written.startsWith('"') ? written : written.toLowerCase();
}

function inputsOf({ parameters }: RoutineDescription, types: Types): ParameterDescription[] {
  return parameters.filter(({ mode, type }) => mode !== "OUT" && types.get(type)?.kind !== "cursor");
}

const isOptional = (parameter: ParameterDescription): boolean => "default" in parameter;

function argumentsType(routine: RoutineDescription, types: Types, natural: boolean): string {
  const fieldOf = (parameter: ParameterDescription): string => {
    // Beside a parameter "x", the key x would mean that one and not X.
    const isTaken = routine.parameters.some(({ name }) => name === keyOf(parameter.name));
    const key = literal(isTaken ? parameter.name : keyOf(parameter.name));
    return `${key}${isOptional(parameter) ? "?" : ""}: ${valueType(parameter.type, "Inputs", types, natural)}`;
  };
  return objectType(inputsOf(routine, types).map(fieldOf));
}

function resultType({ parameters, returns }: RoutineDescription, types: Types): string {
  const out = parameters
    .filter(({ mode }) => mode !== "IN")
    .map(({ name, type }) => `${literal(name)}: ${valueType(type, "Outputs", types)}`);
  const result = returns === undefined ? [] : [`result: ${valueType(returns, "Outputs", types)}`];
  return objectType([...result, `out: ${objectType(out)}`, "output?: string"]);
}

/** Whether some arguments that suit `one` may suit `other` too. */
function mayOverlap(one: RoutineDescription, other: RoutineDescription, types: Types): boolean {
  const covers = (first: RoutineDescription, second: RoutineDescription): boolean =>
    inputsOf(first, types).every(
      (needed) =>
        isOptional(needed) ||
        inputsOf(second, types).some(
          ({ name, type }) => name === needed.name && groupOf(type) === groupOf(needed.type),
        ),
    );
  return covers(one, other) && covers(other, one);
}

export function signaturesOf(wrapped: Wrapped, types: Types): string[] {
  const { overloads, tables = [] } = wrapped;
  const args = (among: readonly RoutineDescription[], natural: boolean): string => {
    const mayOmit = among.some((routine) => inputsOf(routine, types).every(isOptional));
    return `args${mayOmit ? "?" : ""}: ${union(among.map((routine) => argumentsType(routine, types, natural)))}`;
  };
  const columns = tables.map(({ heading }) =>
    heading.map(({ name, type }) => ({ name, type: valueType(type, "Outputs", types) })),
  );
  if (runnerOf(wrapped) === "aggregate") {
    const value = union(columns.flat().map(({ type }) => type));
    return [`(input: extgate.TableCall["input"], options?: extgate.TableOptions): Promise<${value}>`];
  }
  if (runnerOf(wrapped) === "rows") {
    const rows = columns.map((row) => objectType(row.map(({ name, type }) => `${literal(name)}: ${type}`)));
    return [`(${args(overloads, false)}, options?: RowsOptions): AsyncGenerator<${union(rows)}>`];
  }
  const signature = (parameter: string, results: readonly RoutineDescription[]): string =>
    `(${parameter}, options?: extgate.CallOptions): Promise<${union(results.map((one) => resultType(one, types)))}>`;
  const exact = overloads.map((one) =>
    signature(
      args([one], true),
      overloads.filter((other) => mayOverlap(one, other, types)),
    ),
  );
  return [...(overloads.length > 1 ? exact : []), signature(args(overloads, false), overloads)];
}
