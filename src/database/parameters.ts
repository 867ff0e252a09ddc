/**
 * Binds as PostgreSQL's parameters. Invariant: a value is never part of a statement's text, and loses no digit.
 * A NUMBER is computed with as `numeric`, and compared as an integer, so that an integer column's index serves.
 */
import { Errors, ExtgateError } from "../errors/index.js";
import { asBuffer } from "../values/bytes.js";
import { isNumeral, numeralToNumber } from "../values/scalars/numeric.js";
import { converterFor } from "../values/types/convert.js";
import type { SqlType } from "../values/types/sql-type.js";
import type { SqlValue } from "../values/value.js";
import { type Flow, Use } from "./expressions.js";
import { bindName, type CallbackStatement, type Placeholder } from "./statement.js";
import { Oid, parameterFormOf } from "./types.js";

export interface Bind {
  readonly name?: string;
  /** Counts placeholders from the left, from 1. */
  readonly position?: number;
  readonly type: SqlType;
  /** Of a LOB, its content. */
  readonly value: SqlValue;
}

export interface PostgresParameter {
  readonly oid: number;
  readonly value: string | Buffer | null;
  /** Another type could change the result without any error, as it would for `:a / 4`. */
  readonly isFixed?: boolean;
  /** Of a NUMBER, the narrowest type that holds it. */
  readonly wholeOid?: number;
}

/** A quotient has as many decimals as an operand has, and otherwise only about 16 digits in all. */
const QUOTIENT_DECIMALS = 40;

function oidOfNumber(value: SqlValue): number {
  if (typeof value === "string") return Oid.numeric;
  const whole = BigInt((value ?? 0) as number | bigint);
  if (BigInt.asIntN(32, whole) === whole) return Oid.int4;
  return BigInt.asIntN(64, whole) === whole ? Oid.int8 : Oid.numeric;
}

function numberParameter(number: SqlValue, { near, all }: Flow): PostgresParameter {
  const value = number === null ? null : String(number);
  if (all & Use.divided) {
    const [whole, fraction = ""] = value?.split(".") ?? [];
    const padded = value !== null && near & Use.divided ? `${whole}.${fraction.padEnd(QUOTIENT_DECIMALS, "0")}` : value;
    return { oid: Oid.numeric, value: padded, isFixed: true };
  }
  const wholeOid = oidOfNumber(number);
  const as = (oid: number): PostgresParameter => ({ oid: wholeOid === Oid.numeric ? wholeOid : oid, value, wholeOid });
  if (near & Use.counted) return as(wholeOid);
  if (all & Use.argument) return as(Oid.numeric);
  if (!(all & (Use.added | Use.multiplied))) return as(wholeOid);
  // A key that is computed, as in `id = :a + 1`. Should it overflow, the statement is tried again.
  return as(all & Use.compared && !(all & Use.selected) ? Oid.int8 : Oid.numeric);
}

function parameterOf({ type, value: given }: Bind, { name, flow }: Placeholder): PostgresParameter {
  const value =
    type.family === "bfile" ? given : converterFor(type, `the bind :${name}`, Number.POSITIVE_INFINITY)(given);
  const { oid, write = String } = parameterFormOf(type);
  if (oid === Oid.numeric) return numberParameter(value, flow);
  // Text that is multiplied or divided is a number. Left to PostgreSQL, it would take the type of the other operand.
  const isFactor = oid === Oid.unknown && flow.near & Use.multiplied;
  const number = isFactor && typeof value === "string" && isNumeral(value) ? numeralToNumber(value) : undefined;
  if (number !== undefined) return numberParameter(number, flow);
  if (value instanceof Uint8Array) return { oid, value: asBuffer(value), isFixed: true };
  const isFixed =
    value !== null && ((flow.all & Use.divided) !== 0 || oid === Oid.timestamp || oid === Oid.timestamptz);
  return { oid, value: value === null ? null : write(String(value)), isFixed };
}

/** One for each placeholder. A repeated name with no bind of its own takes that of its first occurrence. */
export function parametersOf({ placeholders }: CallbackStatement, binds: readonly Bind[]): PostgresParameter[] {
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
