/**
 * Binds as PostgreSQL's parameters. Invariant: a value is never part of a statement's text, and loses no digit.
 * Each is typed as its literal would be, so a whole NUMBER can use an integer column's index and text can be a date.
 */
import { Errors, ExtgateError } from "../errors/index.js";
import { asBuffer } from "../values/bytes.js";
import { converterFor } from "../values/convert.js";
import { formatFraction } from "../values/datetime.js";
import { type DaySecond, parseDaySecond, parseYearMonth } from "../values/interval.js";
import type { SqlType, TypeFamily } from "../values/sql-type.js";
import type { SqlValue } from "../values/value.js";
import { Oid } from "./oids.js";
import { bindName, type Placeholder, type Statement } from "./statement.js";

export interface Bind {
  readonly name?: string;
  /** Counts placeholders from the left, from 1. */
  readonly position?: number;
  readonly type: SqlType;
  /** Of a LOB, its content. */
  readonly value: SqlValue;
}

export interface Parameter {
  readonly oid: number;
  readonly value: string | Buffer | null;
  /** Another type could change the result without any error, as it would for `:a / 4`. */
  readonly isFixed?: boolean;
}

const OIDS: Partial<Record<TypeFamily, number>> = {
  boolean: Oid.bool,
  float: Oid.float8,
  double: Oid.float8,
  raw: Oid.bytea,
  blob: Oid.bytea,
  bfile: Oid.bytea,
  date: Oid.timestamp,
  timestamp: Oid.timestamp,
  timestampTz: Oid.timestamptz,
  timestampLtz: Oid.timestamptz,
  intervalYm: Oid.interval,
  intervalDs: Oid.interval,
};

function oidOfNumber(value: SqlValue): number {
  if (typeof value === "string") return Oid.numeric;
  const whole = BigInt((value ?? 0) as number | bigint);
  if (BigInt.asIntN(32, whole) === whole) return Oid.int4;
  return BigInt.asIntN(64, whole) === whole ? Oid.int8 : Oid.numeric;
}

function textOfDaySecond({ seconds, nanoseconds }: DaySecond): string {
  const sign = seconds < 0 || nanoseconds < 0 ? "-" : "+";
  const size = Math.abs(seconds);
  return `${sign}${Math.floor(size / 86_400)} days ${sign}${size % 86_400}${formatFraction(Math.abs(nanoseconds))} seconds`;
}

function textOf(family: TypeFamily, value: Exclude<SqlValue, null>): string {
  const text = String(value);
  if (family === "intervalYm") return `${parseYearMonth(text)} months`;
  if (family === "intervalDs") return textOfDaySecond(parseDaySecond(text) as DaySecond);
  const isDateTime = family === "date" || family.startsWith("timestamp");
  return isDateTime && text.startsWith("-") ? `${text.slice(1)} BC` : text;
}

function parameterOf({ type, value: given }: Bind, { name, isDivided }: Placeholder): Parameter {
  const { family } = type;
  const value = family === "bfile" ? given : converterFor(type, `the bind :${name}`, Number.POSITIVE_INFINITY)(given);
  let oid = type.name === "BINARY_FLOAT" ? Oid.float4 : (OIDS[family] ?? Oid.unknown);
  if (family === "number" || family === "integer") oid = isDivided ? Oid.numeric : oidOfNumber(value);
  if (value instanceof Uint8Array) return { oid, value: asBuffer(value), isFixed: true };
  const isFixed = value !== null && (isDivided || oid === Oid.timestamp || oid === Oid.timestamptz);
  return { oid, value: value === null ? null : textOf(family, value), isFixed };
}

/** One for each placeholder. A repeated name with no bind of its own takes that of its first occurrence. */
export function parametersOf({ placeholders }: Statement, binds: readonly Bind[]): Parameter[] {
  const names = new Set(placeholders.map(({ name }) => name));
  const byName = new Map<string, Bind>();
  const byPosition = new Map<number, Bind>();
  for (const bind of binds) {
    const { name, position = 0 } = bind;
    const known = name === undefined ? placeholders[position - 1]?.name : names.has(name) ? name : bindName(name);
    if (known === undefined || !names.has(known)) {
      const reason = `the statement has no placeholder ${name === undefined ? `at position ${position}` : `:${known}`}`;
      throw new ExtgateError(Errors.noSuchPlaceholder, reason, {
        remedy: `Bind only what it has: ${[...names].map((each) => `:${each}`).join(", ") || "nothing"}.`,
      });
    }
    if (name === undefined) byPosition.set(position, bind);
    if (name !== undefined || !byName.has(known)) byName.set(known, bind);
  }
  return placeholders.map((placeholder, at) => {
    const bind = byPosition.get(at + 1) ?? byName.get(placeholder.name);
    if (bind !== undefined) return parameterOf(bind, placeholder);
    throw new ExtgateError(Errors.undeclaredBind, `not all variables are bound: :${placeholder.name} has no value`, {
      remedy: "Bind every placeholder before the statement is executed.",
    });
  });
}

type Rows = readonly (readonly Parameter[])[];

/**
 * Other types to try when the server could not make sense of the statement with these, or undefined if there are none.
 * What nothing gives a type, as in `:a IS NULL`, becomes text. Where types clash, as a NUMBER does with a text column,
 * the statement chooses them.
 */
export function retyped(rows: Rows, fault: { code?: string; message: string; position?: string }): Rows | undefined {
  const change = (oid: number, applies: (parameter: Parameter, at: number) => boolean): Rows | undefined =>
    rows.some((row) => row.some(applies))
      ? rows.map((row) => row.map((parameter, at) => (applies(parameter, at) ? { ...parameter, oid } : parameter)))
      : undefined;
  if (fault.code === "42P18") {
    const untyped = Number(/\$(\d+)/.exec(fault.message)?.[1]) - 1;
    return change(Oid.text, ({ oid }, at) => at === untyped && oid === Oid.unknown);
  }
  if (fault.position === undefined || (fault.code !== "42883" && fault.code !== "42804")) return undefined;
  return change(Oid.unknown, ({ oid, isFixed }) => oid !== Oid.unknown && oid !== Oid.text && !isFixed);
}
