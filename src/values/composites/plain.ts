/** Values as the client gives them: objects and arrays in place of `ObjectValue` and `CollectionValue`. */

import { CollectionValue, ObjectValue, type SqlValue } from "../value.js";
import { TYPE_KEY } from "./composite-json.js";

/** Attributes by their names as stored, and `$type` if the value is of a subtype of the declared type. */
export interface PlainObject {
  readonly [attribute: string]: PlainValue;
}

export type PlainValue = Exclude<SqlValue, ObjectValue | CollectionValue> | readonly PlainValue[] | PlainObject;

export function plainOf(value: SqlValue): PlainValue {
  if (value instanceof CollectionValue) return value.elements.map((element) => plainOf(element.value));
  if (!(value instanceof ObjectValue)) return value;
  const attributes = value.names.map((name, index) => [name, plainOf(value.values[index]?.value ?? null)]);
  const isNamed = value.type !== undefined && !value.isAsDeclared;
  return Object.fromEntries(isNamed ? [[TYPE_KEY, value.type], ...attributes] : attributes);
}
