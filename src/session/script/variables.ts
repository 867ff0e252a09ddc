/** A script's bind variables, and those of the block that is running. Invariant: a value always fits its variable. */

import { Errors, ExtgateError } from "../../errors/index.js";
import type { VariableType } from "../../sql/expressions/program.js";
import { ScriptLimits } from "../../sql/text/limits.js";
import { weightOf } from "../../values/column.js";
import { formatLobRef } from "../../values/lob-words.js";
import { converterFor } from "../../values/types/convert.js";
import { kindOfFamily } from "../../values/types/sql-type.js";
import { isComposite, isLobRef, NULL_VALUE, type TypedValue, typedLob } from "../../values/value.js";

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

/** About the bytes that a value takes, in memory or in a message. */
export function bytesIn({ value }: TypedValue): number {
  return typeof value === "string" ? Buffer.byteLength(value) : weightOf(value);
}

export function tooLarge(what: string, most: number, remedy: string): ExtgateError {
  return new ExtgateError(Errors.limitExceeded, `${what} would have more than ${most >> 20} MiB`, { remedy });
}

/** `values` are those of the rows and variables that a statement reports. */
export function checkResult(values: readonly TypedValue[]): void {
  let bytes = 0;
  if (
    values.some((value) => {
      bytes += bytesIn(value);
      return bytes > ScriptLimits.resultBytes;
    })
  )
    throw tooLarge(
      "the statement's result",
      ScriptLimits.resultBytes,
      "Show fewer values, and keep large ones in a LOB store.",
    );
}

/** The bind variables, by name with its colon. */
export class Binds {
  private readonly entries = new Map<string, { readonly variable: Variable; readonly bytes: number }>();
  private bytes = 0;

  get(name: string): Variable | undefined {
    return this.entries.get(name)?.variable;
  }

  all(): Variable[] {
    return Array.from(this.entries.values(), ({ variable }) => variable);
  }

  /** Sets all of them, or none if that would pass a limit. */
  set(variables: readonly Variable[]): void {
    const sizes = variables.map(({ name, value }) => name.length + bytesIn(value));
    const bytes = variables.reduce(
      (sum, { name }, at) => sum + (sizes[at] ?? 0) - (this.entries.get(name)?.bytes ?? 0),
      this.bytes,
    );
    const remedy = "Use the same variables again.";
    if (bytes > ScriptLimits.bindBytes) throw tooLarge("the bind variables", ScriptLimits.bindBytes, remedy);
    if (this.entries.size + variables.filter(({ name }) => !this.entries.has(name)).length > ScriptLimits.variables)
      throw new ExtgateError(
        Errors.limitExceeded,
        `the script has more than ${ScriptLimits.variables} bind variables`,
        { remedy },
      );
    this.bytes = bytes;
    for (const [at, { name, declared, value }] of variables.entries()) {
      // A slice of a script or of a message would keep all of it in memory.
      const variable = new Variable(structuredClone(name), declared);
      if (typeof value.value === "string") variable.value = { ...value, value: structuredClone(value.value) };
      else variable.value = value.value instanceof Uint8Array ? { ...value, value: Buffer.from(value.value) } : value;
      this.entries.set(variable.name, { variable, bytes: sizes[at] ?? 0 });
    }
  }
}

export function undeclared(name: string): ExtgateError {
  return new ExtgateError(Errors.undeclaredBind, `the bind variable ${name} is not declared`, {
    remedy: `Declare it first, as in VARIABLE ${name.slice(1)} NUMBER, or bind it in the request.`,
  });
}
