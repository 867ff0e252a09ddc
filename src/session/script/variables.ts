/** A script's bind variables, and those of the block that is running. Invariant: a value always fits its variable. */

import type { VariableType } from "../../ddl/program.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { converterFor } from "../../values/convert.js";
import { formatLobRef } from "../../values/lob-words.js";
import { isComposite, isLobRef, kindOfFamily, NULL_VALUE, type TypedValue, typedLob } from "../../values/value.js";

/** RAW becomes hex, as in Oracle; NULL becomes nothing. */
export function textOf({ value }: TypedValue): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex").toUpperCase();
  if (isLobRef(value)) return formatLobRef(value);
  if (isComposite(value)) {
    throw new ExtgateError(Errors.valueError, "an object or collection cannot be used as text", {
      remedy: "Show it with SELECT ... FROM dual, or pass it to a routine.",
    });
  }
  return typeof value === "boolean" ? String(value).toUpperCase() : String(value ?? "");
}

/** `subject` names the value in errors. */
export function convertTo({ type, bytes, characters }: VariableType, given: TypedValue, subject: string): TypedValue {
  const kind = kindOfFamily(type.family) ?? given.kind;
  // SQL*Plus has no BOOLEAN variables, so scripts take truth values in numbers.
  const plain = kind === "number" && typeof given.value === "boolean" ? Number(given.value) : given.value;
  const value = converterFor(type, subject, bytes)(kind === "text" && !isLobRef(plain) ? textOf(given) : plain);
  if (kind === "lob") return typedLob(value);
  if (characters !== undefined && typeof value === "string" && [...value].length > characters) {
    throw new ExtgateError(
      Errors.valueError,
      `${subject}: ${[...value].length} characters do not fit in ${characters}`,
      {
        remedy: "Give the variable a greater length.",
      },
    );
  }
  return value === null ? NULL_VALUE : { kind, value };
}

export class Variable {
  value = NULL_VALUE;

  /** One that a client bound, and the script never declared, has no type and takes any value. */
  constructor(
    readonly name: string,
    readonly declared?: VariableType,
  ) {}

  converted(value: TypedValue): TypedValue {
    return this.declared === undefined ? value : convertTo(this.declared, value, this.name);
  }

  get typeName(): string {
    const { type, bytes, characters } = this.declared ?? {};
    const size = characters === undefined ? bytes : `${characters} CHAR`;
    return `${type?.name ?? "ANY"}${size === undefined ? "" : `(${size})`}`;
  }
}

export function undeclared(name: string): ExtgateError {
  return new ExtgateError(Errors.undeclaredBind, `the bind variable ${name} is not declared`, {
    remedy: `Declare it first, as in VARIABLE ${name.slice(1)} NUMBER, or bind it in the request.`,
  });
}
