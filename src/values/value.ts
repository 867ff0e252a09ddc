import type { LobRef } from "./lob.js";

/**
 * A value of a known SQL type, in plain JavaScript.
 * Integers are numbers, or bigints beyond 2^53. NUMBER is the same when whole and within 64 bits,
 * and decimal text otherwise. Dates and intervals are ISO 8601 text. A LOB is a reference, or else its content.
 */
export type SqlValue = null | boolean | number | bigint | string | Uint8Array | LobRef | ObjectValue | CollectionValue;

/** An object or a record. */
export class ObjectValue {
  /** `type` names its own type. It `isAsDeclared` if that goes without saying where the value stands. */
  constructor(
    readonly names: readonly string[],
    readonly values: readonly TypedValue[],
    readonly type?: string,
    readonly isAsDeclared = false,
  ) {}
}

/** A nested table or a VARRAY. */
export class CollectionValue {
  constructor(readonly elements: readonly TypedValue[]) {}
}

export function isComposite(value: unknown): value is ObjectValue | CollectionValue {
  return value instanceof ObjectValue || value instanceof CollectionValue;
}

const TEXT_KINDS = ["number", "text", "datetime", "interval", "untyped"] as const;

/** The kinds that travel as text. */
export type TextKind = (typeof TEXT_KINDS)[number];

/** What a value says about itself before it meets a parameter: the cases of `Value` in value.proto. */
export type ValueKind = "null" | "boolean" | "integer" | "real" | "raw" | "lob" | "object" | "collection" | TextKind;

export interface TypedValue {
  readonly kind: ValueKind;
  readonly value: SqlValue;
}

export const NULL_VALUE: TypedValue = { kind: "null", value: null };

export function isTextKind(kind: ValueKind): kind is TextKind {
  return TEXT_KINDS.includes(kind as TextKind);
}

export function isNumericKind(kind: ValueKind | undefined): boolean {
  return kind === "integer" || kind === "number" || kind === "real";
}

/** A number when that is exact, so that most integers never cost a bigint. */
export function narrowInteger(value: bigint): number | bigint {
  return value >= -9007199254740991n && value <= 9007199254740991n ? Number(value) : value;
}

export function isLobRef(value: unknown): value is LobRef {
  if (typeof value !== "object" || value === null || value instanceof Uint8Array) return false;
  const has = (name: string): boolean => typeof (value as Record<string, unknown>)[name] === "string";
  return has("locator") || (has("store") && has("key")) || (has("directory") && has("filename"));
}

/** A value of a LOB type, with the kind that it has on the wire. */
export function typedLob(value: SqlValue): TypedValue {
  if (value === null) return NULL_VALUE;
  return { kind: isLobRef(value) ? "lob" : typeof value === "string" ? "text" : "raw", value };
}
