/** The type of an attribute, field or element. Invariant: the result states every size that Oracle would assume. */
import { type ErrorKind, Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { FAMILIES } from "../../values/types/families.js";
import { builtInType, familyOf, MAX_SCALAR_BYTES, type SqlType, traitsOf } from "../../values/types/sql-type.js";
import type { DeclaredSizes } from "../../values/types/traits.js";
import type { SizedType } from "../../values/types/type-definition.js";
import type { Scope } from "../expressions/scope.js";
import { Cursor } from "../text/cursor.js";
import { typeName, typeNamed } from "./formals.js";

/** Longest first, so that NATIONAL CHAR VARYING is not taken for NATIONAL CHAR. */
const SYNONYMS = new Map(
  Object.values(FAMILIES)
    .flatMap(({ types }) => Object.entries(types))
    .flatMap(([name, { synonyms = [] }]) => synonyms.map((synonym) => [synonym, name] as const))
    .sort(([a], [b]) => b.length - a.length),
);
const PHRASES = Object.values(FAMILIES).flatMap(({ sizes }) => (typeof sizes === "object" ? [sizes] : []));
const PHRASE_STARTS = [...new Set(PHRASES.map(({ start }) => start))];
/** Of an interval's leading field, and of seconds. */
const DEFAULT_DIGITS = { precision: 2, scale: 6 } as const;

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

function digits(cursor: Cursor, scope: Scope, size: "precision" | "scale" | undefined): DeclaredSizes {
  if (size === undefined) return {};
  if (!cursor.accept("(")) return { [size]: DEFAULT_DIGITS[size] };
  const count = parseSize(cursor, scope, 0, 9, Errors.badPrecision);
  cursor.expect(")");
  return { [size]: count };
}

/** A type whose sizes stand among its words. Those that start alike have the same size first. */
function acceptPhrase(cursor: Cursor, scope: Scope): SizedType | undefined {
  const start = cursor.acceptAny(PHRASE_STARTS);
  if (start === undefined) return undefined;
  const alike = PHRASES.filter((phrase) => phrase.start === start);
  const first = digits(cursor, scope, alike[0]?.afterStart);
  const ends = alike.flatMap(({ end }) => end ?? []);
  const end = ends.length < alike.length ? cursor.acceptAny(ends) : cursor.expect(...ends);
  const last = digits(cursor, scope, alike.find((phrase) => phrase.end === end)?.afterEnd);
  return { ...(builtInType(end ? `${start} ${end}` : start) as SqlType), ...first, ...last };
}

function withDigits(cursor: Cursor, scope: Scope, type: SqlType): SizedType {
  const { defaultSizes, binaryPrecision: isFloat } = traitsOf(type);
  if (!cursor.accept("(")) return { ...type, ...defaultSizes };
  const precision = cursor.accept("*")
    ? undefined
    : parseSize(cursor, scope, 1, isFloat ? 126 : 38, Errors.badPrecision);
  const scale = !isFloat && cursor.accept(",") ? parseSize(cursor, scope, -84, 127, Errors.badPrecision) : undefined;
  cursor.expect(")");
  if (isFloat || (precision ?? scale) === undefined) return { ...type, precision };
  return { ...type, precision: precision ?? 38, scale: scale ?? 0 };
}

function withLength(cursor: Cursor, scope: Scope, type: SqlType, at: number): SizedType {
  const { defaultSizes, national: inCharacters } = traitsOf(type);
  if (!cursor.accept("(")) {
    if (defaultSizes !== undefined) return { ...type, ...defaultSizes, inCharacters };
    throw cursor.source.error(at, Errors.badSize, `${type.name} needs a length here`, `Write ${type.name}(100).`);
  }
  const length = parseSize(cursor, scope, 1, MAX_SCALAR_BYTES, Errors.badSize);
  const unit = type.family === "text" ? cursor.acceptAny(["BYTE", "CHAR"]) : undefined;
  cursor.expect(")");
  return { ...type, length, inCharacters: unit === "CHAR" || inCharacters };
}

export function parseSizedType(cursor: Cursor, scope: Scope): SizedType {
  const { at } = cursor;
  const phrase = acceptPhrase(cursor, scope);
  if (phrase !== undefined) return phrase;
  const name = SYNONYMS.get(cursor.acceptAny([...SYNONYMS.keys()]) ?? "") ?? typeName(cursor);
  const written = typeNamed(scope, name);
  let type: SizedType = traitsOf(written).storedAsNumber ? { ...written, family: "number" } : written;
  if (scope.types.has(name) && !cursor.sees("(")) return scope.sized.get(name) ?? type;
  const sizes = familyOf(type)?.sizes;
  if (sizes === "digits") type = withDigits(cursor, scope, type);
  else if (sizes === "length") type = withLength(cursor, scope, type, at);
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
