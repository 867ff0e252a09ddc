/**
 * Makes any value a value of one SQL type, or refuses it with ORA-06502.
 * Invariant: nothing is wrapped or cut. Only what Oracle would round is rounded.
 */

import { Errors, ExtgateError } from "../../errors/index.js";
import { formatLobRef } from "../lob-words.js";
import { isComposite, isLobRef, ObjectValue, type SqlValue } from "../value.js";
import { familyOf, hasLength, isLobType, MAX_SCALAR_BYTES, type SqlType, traitsOf } from "./sql-type.js";
import type { ConversionRule } from "./traits.js";

export type Converter = (value: SqlValue) => SqlValue;

/** A value as an error shows it: short, quoted, and on one line. */
export function quoteValue(value: SqlValue): string {
  if (value instanceof Uint8Array) return `a RAW of ${value.length} bytes`;
  if (isComposite(value) || Array.isArray(value)) return value instanceof ObjectValue ? "an object" : "an array";
  if (isLobRef(value)) return `the LOB ${JSON.stringify(formatLobRef(value))}`;
  if (typeof value !== "string") return value === null ? "NULL" : String(value);
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 57)}...` : value);
}

function ruleFor(type: SqlType): ConversionRule {
  const family = familyOf(type);
  if (family !== undefined) return family.rule(traitsOf(type));
  throw new ExtgateError(Errors.typeCannotCross, `values of type ${type.name} are not supported in calls`, {
    remedy: "Publish the routine with numbers, text, RAW, dates, intervals and LOBs.",
  });
}

/** Whether the type takes every 64-bit value of that kind just as it is, so that a column of them needs no converting. */
export function takesAll(type: SqlType, kind: "integer" | "real"): boolean {
  const own = familyOf(type)?.kind;
  const { single, range } = traitsOf(type);
  return (own === kind || (own === "number" && kind === "integer")) && !single && range === undefined;
}

/** Completes "The value must be ...". */
export function expectedOf(type: SqlType): string {
  return ruleFor(type).expected;
}

export function tooLong(subject: string, bytes: number, capacity: number): ExtgateError {
  return new ExtgateError(Errors.valueError, `${subject}: ${bytes} bytes do not fit in ${capacity}`, {
    remedy: capacity < MAX_SCALAR_BYTES ? "Give the variable a greater length." : "Pass it in shorter pieces.",
  });
}

/** `subject` names the parameter in errors. `capacity` bounds the bytes of text and RAW. */
export function converterFor(type: SqlType, subject: string, capacity = MAX_SCALAR_BYTES): Converter {
  const rule = ruleFor(type);
  const isNullable = !traitsOf(type).notNull;
  const isSized = hasLength(type);
  const refuse = (value: SqlValue): never => {
    throw new ExtgateError(Errors.valueError, `${subject}: ${quoteValue(value)} is not a valid ${type.name}`, {
      remedy: `The value must be ${rule.expected}.`,
    });
  };
  // An empty LOB is not NULL.
  if (isLobType(type)) return (value) => (value === null ? null : (rule.convert(value) ?? refuse(value)));
  return (value) => {
    if (value === null || value === "" || (value instanceof Uint8Array && value.length === 0)) {
      return isNullable ? null : refuse(null);
    }
    if (isSized && typeof value === "string" && value.length > 2 * MAX_SCALAR_BYTES)
      throw tooLong(subject, type.family === "raw" ? value.length >> 1 : Buffer.byteLength(value), capacity);
    const converted = rule.convert(value) ?? refuse(value);
    if (isSized) {
      const bytes = Buffer.byteLength(converted as string | Uint8Array);
      if (bytes > capacity) throw tooLong(subject, bytes, capacity);
    }
    return converted;
  };
}
