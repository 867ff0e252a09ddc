/** Matches a call's arguments to parameters, and picks among overloads. */

import { runAtOnce, type Steps } from "../../base/steps.js";
import { isCallSpecification, type Parameter } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { codecFor, ownTypeOf } from "../../values/composites/composite.js";
import { isLarge } from "../../values/composites/effort.js";
import { formatName } from "../../values/identifier.js";
import { lobOfWord } from "../../values/lob-words.js";
import { converterFor } from "../../values/types/convert.js";
import { familyOf, isLobType, kindOfFamily } from "../../values/types/sql-type.js";
import { definitionOf, lineageOf } from "../../values/types/type-definition.js";
import { isNumericKind, type TypedValue } from "../../values/value.js";
import type { Routine } from "../language.js";
import { checkCallable, isConstructor } from "./uncallable.js";

export interface Argument extends TypedValue {
  /** The parameter's name in any case, or in double quotes; absent for a positional argument. */
  readonly name?: string;
  /** The size in bytes of the caller's variable, for an OUT or IN OUT text or RAW. */
  readonly maxLength?: number;
}

/** Which parameters positional arguments stand for: the IN and IN OUT ones, as in the API, or all, as in SQL. */
export type Positions = "inputs" | "all";

export interface Binding<A extends Argument> {
  readonly routine: Routine;
  /** For each parameter. Undefined for an OUT parameter that was left out, and where the default applies. */
  readonly args: readonly (A | undefined)[];
}

const IMPOSSIBLE = Number.POSITIVE_INFINITY;

export function signatureOf({ name, spec }: Routine): string {
  const formals = spec.parameters.map(
    (parameter) => `${formatName(parameter.name)} ${parameter.mode} ${parameter.type.name}`,
  );
  return `${name}${formals.length > 0 ? `(${formals.join(", ")})` : ""}${spec.returns ? ` RETURN ${spec.returns.name}` : ""}`;
}

export function indexOfName(parameters: readonly { readonly name: string }[], name: string): number {
  const indexOf = (wanted: string): number => parameters.findIndex((parameter) => parameter.name === wanted);
  if (/^".+"$/.test(name)) return indexOf(name.slice(1, -1));
  return indexOf(name) >= 0 ? indexOf(name) : indexOf(name.toUpperCase());
}

function hasDefault(parameter: Parameter): boolean {
  return (parameter.default ?? parameter.defaultExpression) !== undefined;
}

/** The arguments by parameter, or what is wrong with them. */
function match<A extends Argument>(routine: Routine, args: readonly A[], positions: Positions): Binding<A> | string {
  const { parameters } = routine.spec;
  if (parameters.length === 0 && isConstructor(routine)) return { routine, args };
  const isNeeded = ({ mode }: Parameter): boolean => positions === "all" || mode !== "OUT";
  const bound: (A | undefined)[] = parameters.map(() => undefined);
  let [next, hasNamed] = [0, false];
  for (const argument of args) {
    if (argument.name === undefined) {
      if (hasNamed) return "a positional argument follows a named one";
      while (next < parameters.length && !isNeeded(parameters[next] as Parameter)) next++;
      if (next === parameters.length)
        return `it takes ${parameters.filter(isNeeded).length} and was given ${args.length}`;
      bound[next++] = argument;
      continue;
    }
    hasNamed = true;
    const index = indexOfName(parameters, argument.name);
    if (index < 0) return `it has no parameter ${JSON.stringify(argument.name)}`;
    if (bound[index] !== undefined) return `parameter ${parameters[index]?.name} is given twice`;
    bound[index] = argument;
  }
  const missing = parameters.find((parameter, index) => !bound[index] && !hasDefault(parameter) && isNeeded(parameter));
  return missing === undefined ? { routine, args: bound } : `parameter ${missing.name} has no argument`;
}

function converts({ kind, value }: Argument, { type }: Parameter): boolean {
  try {
    converterFor(type, "")(kind === "untyped" && isLobType(type) ? lobOfWord(String(value), type) : value);
    return true;
  } catch {
    return false;
  }
}

/** An object prefers its own type to a supertype. */
function* compositeDistance({ kind, value }: Argument, { type }: Parameter, { types }: Routine): Steps<number> {
  if (definitionOf(types, type) === undefined) return IMPOSSIBLE;
  try {
    const datum = yield* codecFor(types, type, "").inSteps.toDatum(value);
    if (kind !== "object" && kind !== "collection") return kind === "untyped" ? 5 : 100;
    const own = kind === "object" && Array.isArray(datum) ? lineageOf(types ?? {}, String(datum[0])) : [];
    return Math.max(
      0,
      own.findIndex(({ name }) => name === type.name),
    );
  } catch {
    return IMPOSSIBLE;
  }
}

/** The distances of large arguments, by the name of a type. */
const measured = new WeakMap<Argument, Map<string, number>>();

/** Does the long part of choosing among overloads, so that `bind` is then quick for the same arguments. */
export function* measureLarge(overloads: readonly Routine[], args: readonly Argument[]): Steps<void> {
  if (overloads.length < 2) return;
  for (const argument of args.filter(({ value }) => isLarge(value))) {
    const distances = new Map<string, number>();
    for (const routine of overloads) {
      for (const parameter of routine.spec.parameters) {
        const { family, name } = parameter.type;
        if (family === "named" && !distances.has(name))
          distances.set(name, yield* compositeDistance(argument, parameter, routine));
      }
    }
    measured.set(argument, distances);
  }
}

/** How far an argument is from its parameter's type: 0 for the same kind. */
function distance(argument: Argument | undefined, parameter: Parameter, routine: Routine): number {
  if (argument === undefined || argument.kind === "null" || parameter.mode === "OUT") return 0;
  if (parameter.type.family === "named")
    return (
      measured.get(argument)?.get(parameter.type.name) ?? runAtOnce(compositeDistance(argument, parameter, routine))
    );
  const wanted = kindOfFamily(parameter.type.family);
  if (wanted === undefined || !converts(argument, parameter)) return IMPOSSIBLE;
  if (argument.kind === wanted) return 0;
  // Content prefers VARCHAR2 or RAW, and then the LOB that holds its kind. A marked name prefers any LOB.
  if (wanted === "lob") {
    if (argument.kind === "untyped") return String(argument.value).startsWith("lob:") ? 0 : 9;
    return argument.kind === familyOf(parameter.type)?.content ? 50 : 101;
  }
  const isNumeric = isNumericKind(wanted);
  if (isNumeric && (argument.kind === "untyped" || isNumericKind(argument.kind))) {
    // As in PL/SQL, a whole number prefers PLS_INTEGER, then NUMBER, then the binary types. Rounding comes last.
    if (wanted === "integer") return /^\s*[+-]?\d+\s*$/.test(String(argument.value)) ? 1 : 5;
    return wanted === "number" ? 2 : parameter.type.family === "double" ? 3 : 4;
  }
  if (argument.kind === "untyped")
    return wanted === "datetime" || wanted === "interval" ? 6 : wanted === "text" ? 7 : 8;
  return 100;
}

function choose<A extends Argument>(
  overloads: readonly Routine[],
  args: readonly A[],
  positions: Positions,
): Binding<A> {
  const matches = overloads.map((routine) => match(routine, args, positions));
  if (matches.length === 1 && typeof matches[0] === "object") return matches[0];
  const bindings = matches.filter((entry) => typeof entry !== "string");
  if (bindings.length === 1) return bindings[0] as Binding<A>;

  const distances = bindings.map(({ routine, args: bound }) =>
    routine.spec.parameters.reduce((sum, parameter, index) => sum + distance(bound[index], parameter, routine), 0),
  );
  const least = Math.min(...distances);
  const best = bindings.filter((_, index) => distances[index] === least && least !== IMPOSSIBLE);
  if (best.length === 1) return best[0] as Binding<A>;

  const name = overloads[0]?.name;
  if (best.length > 1) {
    throw new ExtgateError(Errors.ambiguousCall, `too many declarations of ${name} match this call`, {
      details: best.map(({ routine }) => signatureOf(routine)).join("\n"),
      remedy: "Name the arguments, or give them values whose types tell the overloads apart.",
    });
  }
  const why = matches.length === 1 ? `: ${matches[0]}` : "";
  throw new ExtgateError(Errors.wrongArguments, `wrong number or types of arguments in call to ${name}${why}`, {
    details: overloads.map(signatureOf).join("\n"),
    remedy: `Give ${positions === "all" ? "every parameter" : "the IN and IN OUT parameters"}, in order or by name.`,
  });
}

/** A member method gives way to the one that the own type of SELF has. */
function dispatch<A extends Argument>(binding: Binding<A>): Binding<A> {
  const { overrides, types, selfType } = binding.routine;
  if (overrides === undefined || types === undefined || selfType === undefined) return binding;
  const routine = overrides.get(ownTypeOf(types, selfType, binding.args[0]?.value ?? null));
  return routine === undefined ? binding : { ...binding, routine };
}

/** Whether the values of the arguments, and not only their number and names, decide what runs. */
export function dependsOnValues(overloads: readonly Routine[]): boolean {
  return overloads.length > 1 || overloads[0]?.overrides !== undefined;
}

/** The result is a call specification, with an argument or a constant default for each input. */
export function bind<A extends Argument>(
  overloads: readonly Routine[],
  args: readonly A[],
  positions: Positions,
): Binding<A> {
  // When no arguments would help, say that first.
  if (!overloads.some((one) => isCallSpecification(one.spec) || one.overrides || isConstructor(one)))
    overloads.forEach(checkCallable);
  const binding = dispatch(choose(overloads, args, positions));
  const { routine } = binding;
  checkCallable(routine);
  const needed = routine.spec.parameters.find(
    (one, index) => one.defaultExpression !== undefined && !binding.args[index],
  );
  if (needed === undefined) return binding;
  const reason = `${routine.name}: the default of ${formatName(needed.name)} is ${needed.defaultExpression}, which is not a constant`;
  throw new ExtgateError(Errors.defaultNotConstant, reason, { remedy: "Give that argument in the call." });
}
