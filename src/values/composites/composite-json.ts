/** Objects and collections as JSON text. Invariant: no number passes through a double on the way in. */
import { isLosslessNumber, parse } from "lossless-json";
import { Errors, ExtgateError } from "../../errors/index.js";
import { MAX_NESTING } from "../types/type-definition.js";
import { CollectionValue, NULL_VALUE, ObjectValue, type SqlValue, type TypedValue } from "../value.js";

/** The key that names an object's own type. */
export const TYPE_KEY = "$type";

/** JSON is parsed in one step. */
const MOST_JSON_LENGTH = 1 << 20;

export function tooDeep(subject: string): ExtgateError {
  return new ExtgateError(Errors.limitExceeded, `${subject}: the value nests more than ${MAX_NESTING} deep`, {
    remedy: "Pass a flatter value, and one that does not contain itself.",
  });
}

/** An array or a plain object as a value. `convert` takes each member and its depth. */
export function compositeOf(
  plain: object,
  depth: number,
  convert: (member: unknown, depth: number) => TypedValue,
): TypedValue {
  if (depth >= MAX_NESTING) throw tooDeep("an argument");
  if (Array.isArray(plain)) {
    return { kind: "collection", value: new CollectionValue(Array.from(plain, (item) => convert(item, depth + 1))) };
  }
  const { [TYPE_KEY]: type, ...attributes } = plain as Record<string, unknown>;
  if (type !== undefined && typeof type !== "string") {
    throw new ExtgateError(Errors.valueError, `${TYPE_KEY} is not text`, { remedy: "Give the name of a type." });
  }
  const values = Object.values(attributes).map((member) => convert(member, depth + 1));
  return { kind: "object", value: new ObjectValue(Object.keys(attributes), values, type) };
}

/** `json` is as lossless-json parses it. */
export function valueOfJson(json: unknown, depth = 0): TypedValue {
  if (json === null) return NULL_VALUE;
  if (typeof json === "string") {
    if (!/\p{Surrogate}/u.test(json)) return { kind: "text", value: json };
    throw new ExtgateError(Errors.valueError, "text has half a surrogate pair", { remedy: "Correct its \\u escapes." });
  }
  if (typeof json === "boolean") return { kind: "boolean", value: json };
  return isLosslessNumber(json)
    ? { kind: "number", value: json.value }
    : compositeOf(json as object, depth, valueOfJson);
}

/** Text given for an object or collection is its JSON; empty text is NULL. Anything else is left as it is. */
export function readIfJson(value: SqlValue): SqlValue {
  if (typeof value !== "string" || !/^\s*[[{]/.test(value)) return value === "" ? null : value;
  if (value.length > MOST_JSON_LENGTH) {
    throw new ExtgateError(Errors.limitExceeded, `: JSON text for a value is over ${MOST_JSON_LENGTH} characters`, {
      remedy: "Give it as an object or a collection, and not as text.",
    });
  }
  try {
    return valueOfJson(parse(value)).value;
  } catch {
    return value;
  }
}
