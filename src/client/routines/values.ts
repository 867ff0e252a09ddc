/** JavaScript values to SQL values and back. */

import { Errors, ExtgateError } from "../../errors/index.js";
import { compositeOf } from "../../values/composites/composite-json.js";
import { type PlainValue, plainOf } from "../../values/composites/plain.js";
import type { LobRef } from "../../values/lob.js";
import { isLobRef, NULL_VALUE, type SqlValue, type TypedValue, type ValueKind } from "../../values/value.js";

/** A value whose SQL kind is stated: see `sql`. */
export class Typed implements TypedValue {
  constructor(
    readonly kind: ValueKind,
    readonly value: SqlValue,
  ) {}
}

/** Any argument converts to its parameter's type, so these are only needed to pick among overloads. */
export const sql = {
  /** Exact decimal text, such as "12.50". */
  number: (decimal: string): Typed => new Typed("number", decimal),
  /** A binary floating-point number, even if it is whole. */
  real: (value: number): Typed => new Typed("real", value),
  /** A DATE or TIMESTAMP in ISO 8601. */
  datetime: (iso: string): Typed => new Typed("datetime", iso),
  /** An INTERVAL in ISO 8601, such as "P1DT2H". */
  interval: (iso: string): Typed => new Typed("interval", iso),
  /** Text to be read as whatever the parameter is, as on the command line. */
  untyped: (text: string): Typed => new Typed("untyped", text),
};

/** An argument. A Date is passed as its time in UTC. */
export type Input =
  null | boolean | number | bigint | string | Uint8Array | Date | LobRef | Typed | readonly Input[] | InputObject;

/** Attributes by name, in any case. `$type` names a subtype. */
export interface InputObject {
  readonly [attribute: string]: Input | undefined;
}

/**
 * A result. NUMBER is exact decimal text; integers are numbers, or bigints beyond 2^53; RAW is bytes;
 * dates and intervals are ISO 8601 text. A LOB is a `LobRef`, or without a session a temporary LOB's content.
 * A collection is an array, and an object has its attributes' names as keys.
 */
export type Output = PlainValue;

export const outputOf: (value: SqlValue) => Output = plainOf;

function refuse(what: string): never {
  throw new ExtgateError(Errors.valueError, `${what} cannot be passed to a routine`, {
    remedy:
      "Pass null, a boolean, number, bigint, well-formed string, Uint8Array, valid Date, LOB reference, array or plain object.",
  });
}

export function typedValueOf(input: Input): TypedValue {
  return typedAt(input, 0);
}

function typedAt(input: unknown, depth: number): TypedValue {
  if (input === undefined) return depth > 0 ? NULL_VALUE : refuse("undefined");
  if (input === null) return NULL_VALUE;
  switch (typeof input) {
    case "number":
      return { kind: Number.isSafeInteger(input) && !Object.is(input, -0) ? "integer" : "real", value: input };
    case "string":
      return /\p{Surrogate}/u.test(input) ? refuse("text with half a surrogate pair") : { kind: "text", value: input };
    case "bigint":
      return { kind: "integer", value: input };
    case "boolean":
      return { kind: "boolean", value: input };
  }
  if (input instanceof Typed) return input;
  if (input instanceof Uint8Array) return { kind: "raw", value: input };
  if (isLobRef(input)) return { kind: "lob", value: input };
  if (Array.isArray(input) || [Object.prototype, null].includes(Object.getPrototypeOf(input))) {
    return compositeOf(input as object, depth, typedAt);
  }
  if (!(input instanceof Date)) return refuse(`a value of type ${(input as object).constructor?.name ?? typeof input}`);
  return Number.isNaN(input.getTime()) ? refuse("an invalid Date") : { kind: "datetime", value: input.toISOString() };
}
