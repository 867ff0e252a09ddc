/** A Java call specification as the JVM agent takes it (Plan.java). The agent matches it to a method. */

import { parseSignature } from "../../catalog/model/java-signature.js";
import type { ParameterMode, RoutineSpec } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Capacities } from "../../routines/language.js";
import type { DatumMap } from "../../values/datum.js";
import { expectedOf } from "../../values/types/convert.js";
import { MAX_SCALAR_BYTES, type SqlType, type TypeFamily } from "../../values/types/sql-type.js";

/**
 * The outputs that the agent refuses by itself, by the kinds of Bounds.java.
 * The rest of a family's mapping to Java is in Family.java, where a new one also needs a case.
 */
const BOUNDS_KINDS: Record<TypeFamily, "BYTES" | "MOMENT" | "NUMBER" | undefined> = {
  boolean: undefined,
  integer: undefined,
  number: "NUMBER",
  float: undefined,
  double: undefined,
  text: "BYTES",
  raw: "BYTES",
  date: "MOMENT",
  timestamp: "MOMENT",
  timestampTz: undefined,
  timestampLtz: undefined,
  intervalYm: undefined,
  intervalDs: undefined,
  blob: undefined,
  clob: undefined,
  nclob: undefined,
  bfile: undefined,
  named: undefined,
};

export function boundsKindOf({ name, family }: SqlType): string | undefined {
  return name === "PLS_INTEGER" || name === "BINARY_INTEGER" ? "INTEGER" : BOUNDS_KINDS[family];
}

function slotOf(
  label: string,
  mode: ParameterMode,
  type: SqlType,
  capacity = MAX_SCALAR_BYTES,
  javaType?: string,
): DatumMap {
  if (javaType !== undefined && mode !== "IN" && !javaType.endsWith("[]")) {
    throw new ExtgateError(Errors.badExternalType, `${label} is ${mode}, which a Java ${javaType} cannot be`, {
      remedy: `Use ${javaType}[], in the NAME string and in the method; its element 0 carries the value.`,
    });
  }
  const kind = mode === "IN" ? undefined : boundsKindOf(type);
  const bounds = kind && { kind, capacity, expected: expectedOf(type) };
  return { label, mode, family: type.family, sqlType: type.name, javaType, bounds };
}

export function planOf(
  { parameters, returns, member }: RoutineSpec,
  signature: string,
  capacities: Capacities,
): DatumMap {
  // SELF becomes `this`, and is not in the NAME string.
  const first = member ? 1 : 0;
  const { className, methodName, parameterTypes } = parseSignature(signature);
  const main =
    methodName === "main" &&
    !member &&
    /^(java\.lang\.)?String\[\]$/.test(parameterTypes.join()) &&
    parameters.every(({ mode, type }) => mode === "IN" && type.family !== "named");
  if (!main && parameterTypes.length !== parameters.length - first) {
    const counts = `${parameters.length - first} in SQL and ${parameterTypes.length} in the NAME string`;
    throw new ExtgateError(Errors.badJavaSignature, `the numbers of parameters differ: ${counts}`, {
      remedy: "Give the NAME string one Java type for each SQL parameter, in the same order.",
    });
  }
  return {
    className,
    methodName,
    main,
    parameters: parameters.map(({ name, mode, type }, at) =>
      slotOf(`parameter ${name}`, mode, type, capacities[at], parameterTypes[at - first]),
    ),
    result: returns && slotOf("the result", "OUT", returns, capacities[parameters.length]),
  };
}
