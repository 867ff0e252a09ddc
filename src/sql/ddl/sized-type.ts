/** The type of an attribute, field or element. Invariant: the result states every size that Oracle would assume. */
import { type ErrorKind, Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { builtInType, MAX_SCALAR_BYTES, type SqlType } from "../../values/types/sql-type.js";
import type { SizedType } from "../../values/types/type-definition.js";
import type { Scope } from "../expressions/scope.js";
import { Cursor } from "../text/cursor.js";
import { typeName, typeNamed } from "./formals.js";

const SPELLINGS = new Map([
  ["CHARACTER VARYING", "VARCHAR2"],
  ["CHAR VARYING", "VARCHAR2"],
  ["NCHAR VARYING", "NVARCHAR2"],
  ["NATIONAL CHARACTER VARYING", "NVARCHAR2"],
  ["NATIONAL CHAR VARYING", "NVARCHAR2"],
  ["NATIONAL CHARACTER", "NCHAR"],
  ["NATIONAL CHAR", "NCHAR"],
]);
/** Inside a type these are kinds of NUMBER, and not binary. */
const DECIMAL_FLOATS = ["FLOAT", "REAL", "DOUBLE PRECISION"];
const DEFAULT_SECOND_DIGITS = 6;
const DEFAULT_LEADING_DIGITS = 2;

/** A numeral, or the name of a constant. */
export function parseSize(cursor: Cursor, scope: Scope, least: number, most: number, fault: ErrorKind): number {
  const { at } = cursor;
  const sign = cursor.accept("-") ? -1 : 1;
  const isNumeral = cursor.peek().kind === "number";
  const text = isNumeral ? cursor.next().value : scope.constants.get(formatName(...cursor.acceptDottedName()))?.value;
  const size = sign * Number(text ?? Number.NaN) + 0;
  if (Number.isInteger(size) && size >= least && size <= most) return size;
  throw cursor.source.error(at, fault, `this must be a whole number from ${least} to ${most}`, "Correct it.");
}

function digits(cursor: Cursor, scope: Scope, usual: number): number {
  if (!cursor.accept("(")) return usual;
  const count = parseSize(cursor, scope, 0, 9, Errors.badPrecision);
  cursor.expect(")");
  return count;
}

function acceptTemporal(cursor: Cursor, scope: Scope): SizedType | undefined {
  if (cursor.accept("TIMESTAMP")) {
    const scale = digits(cursor, scope, DEFAULT_SECOND_DIGITS);
    const zone = cursor.acceptAny(["WITH TIME ZONE", "WITH LOCAL TIME ZONE"]);
    return { ...(builtInType(zone ? `TIMESTAMP ${zone}` : "TIMESTAMP") as SqlType), scale };
  }
  const start = cursor.acceptAny(["INTERVAL YEAR", "INTERVAL DAY"]);
  if (start === undefined) return undefined;
  const precision = digits(cursor, scope, DEFAULT_LEADING_DIGITS);
  const end = cursor.expect(start === "INTERVAL YEAR" ? "TO MONTH" : "TO SECOND");
  const type = { ...(builtInType(`${start} ${end}`) as SqlType), precision };
  return end === "TO MONTH" ? type : { ...type, scale: digits(cursor, scope, DEFAULT_SECOND_DIGITS) };
}

function withDigits(cursor: Cursor, scope: Scope, type: SqlType): SizedType {
  if (!cursor.accept("(")) return /^(DEC|NUMERIC)/.test(type.name) ? { ...type, precision: 38, scale: 0 } : type;
  const isFloat = type.name === "FLOAT";
  const precision = cursor.accept("*")
    ? undefined
    : parseSize(cursor, scope, 1, isFloat ? 126 : 38, Errors.badPrecision);
  const scale = !isFloat && cursor.accept(",") ? parseSize(cursor, scope, -84, 127, Errors.badPrecision) : undefined;
  cursor.expect(")");
  if (isFloat || (precision ?? scale) === undefined) return { ...type, precision };
  return { ...type, precision: precision ?? 38, scale: scale ?? 0 };
}

function withLength(cursor: Cursor, scope: Scope, type: SqlType, at: number): SizedType {
  const inCharacters = type.name.startsWith("N") || undefined;
  if (!cursor.accept("(")) {
    if (/CHAR(ACTER)?$/.test(type.name) && type.name !== "VARCHAR") return { ...type, length: 1, inCharacters };
    if (/^(LONG|ROWID)/.test(type.name)) return type;
    throw cursor.source.error(at, Errors.badSize, `${type.name} needs a length here`, `Write ${type.name}(100).`);
  }
  const length = parseSize(cursor, scope, 1, MAX_SCALAR_BYTES, Errors.badSize);
  const unit = type.family === "text" ? cursor.acceptAny(["BYTE", "CHAR"]) : undefined;
  cursor.expect(")");
  return { ...type, length, inCharacters: unit === "CHAR" || inCharacters };
}

export function parseSizedType(cursor: Cursor, scope: Scope): SizedType {
  const { at } = cursor;
  const temporal = acceptTemporal(cursor, scope);
  if (temporal !== undefined) return temporal;
  const name = SPELLINGS.get(cursor.acceptAny([...SPELLINGS.keys()]) ?? "") ?? typeName(cursor);
  const written = typeNamed(scope, name);
  let type: SizedType = DECIMAL_FLOATS.includes(written.name) ? { ...written, family: "number" } : written;
  if (scope.types.has(name) && !cursor.sees("(")) return scope.sized.get(name) ?? type;
  if (type.family === "number") type = withDigits(cursor, scope, type);
  else if (type.family === "text" || type.family === "raw") type = withLength(cursor, scope, type, at);
  if (cursor.accept("CHARACTER SET")) cursor.name("a character set");
  return type;
}

/** The type that comes next, without taking it. Undefined if its sizes cannot be worked out. */
export function peekSizedType(cursor: Cursor, scope: Scope): SizedType | undefined {
  try {
    return parseSizedType(new Cursor(cursor.source, { ...cursor.span, at: cursor.at }), scope);
  } catch (error) {
    if (error instanceof ExtgateError) return undefined;
    throw error;
  }
}
