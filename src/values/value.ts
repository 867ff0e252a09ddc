import type { TypeFamily } from "./sql-type.js";

/**
 * A value of a known SQL type, in plain JavaScript.
 * Integers are numbers, or bigints beyond 2^53. NUMBER is the same when whole and within 64 bits,
 * and decimal text otherwise. Dates and intervals are ISO 8601 text.
 */
export type SqlValue = null | boolean | number | bigint | string | Uint8Array;

/** What a value says about itself before it meets a parameter: the cases of `Value` in value.proto. */
export type ValueKind =
  "null" | "boolean" | "integer" | "real" | "number" | "text" | "raw" | "datetime" | "interval" | "untyped";

export interface TypedValue {
  readonly kind: ValueKind;
  readonly value: SqlValue;
}

export const NULL_VALUE: TypedValue = { kind: "null", value: null };

const KINDS: Partial<Record<TypeFamily, ValueKind>> = {
  boolean: "boolean",
  integer: "integer",
  number: "number",
  float: "real",
  double: "real",
  text: "text",
  raw: "raw",
  date: "datetime",
  timestamp: "datetime",
  timestampTz: "datetime",
  timestampLtz: "datetime",
  intervalYm: "interval",
  intervalDs: "interval",
};

/** The kind that values of `family` have; undefined for the families that cannot cross a call. */
export function kindOfFamily(family: TypeFamily): ValueKind | undefined {
  return KINDS[family];
}

/** A number when that is exact, so that most integers never cost a bigint. */
export function narrowInteger(value: bigint): number | bigint {
  return value >= -9007199254740991n && value <= 9007199254740991n ? Number(value) : value;
}
