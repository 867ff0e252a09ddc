/** LOBs inside objects and collections. A codec only marks them, since trading a LOB for its handle takes a session. */

import { endsStep, isTurnOver, pause } from "../../base/steps.js";
import { isLobType, type SqlType } from "../types/sql-type.js";
import type { TypeDefinitions } from "../types/type-definition.js";
import { CollectionValue, ObjectValue, type SqlValue, type TypedValue } from "../value.js";

/** `value` is the caller's LOB on the way in, and the agent's handle on the way out. */
export class NestedLob {
  constructor(
    readonly type: SqlType,
    readonly value: SqlValue,
  ) {}
}

export function holdsLobs(types: TypeDefinitions | undefined): boolean {
  return Object.values(types ?? {}).some((definition) =>
    "element" in definition
      ? isLobType(definition.element)
      : "attributes" in definition && definition.attributes.some(({ type }) => isLobType(type)),
  );
}

/** A codec's datum, with a handle in the place of each LOB. */
export async function admitNested(datum: unknown, admit: (lob: NestedLob) => Promise<number | null>): Promise<unknown> {
  if (datum instanceof NestedLob) return admit(datum);
  if (!Array.isArray(datum)) return datum;
  const members: unknown[] = [];
  for (const member of datum) {
    members.push(await admitNested(member, admit));
    if (endsStep() && isTurnOver()) await pause(undefined);
  }
  return members;
}

/** A codec's value, with a LOB in the place of each handle. */
export async function deliverNested(
  typed: TypedValue,
  deliver: (lob: NestedLob) => Promise<TypedValue>,
): Promise<TypedValue> {
  const { kind, value } = typed;
  if (value instanceof NestedLob) return deliver(value);
  if (!(value instanceof ObjectValue || value instanceof CollectionValue)) return typed;
  const members: TypedValue[] = [];
  for (const member of value instanceof ObjectValue ? value.values : value.elements) {
    members.push(await deliverNested(member, deliver));
    if (endsStep() && isTurnOver()) await pause(undefined);
  }
  if (value instanceof CollectionValue) return { kind, value: new CollectionValue(members) };
  return { kind, value: new ObjectValue(value.names, members, value.type, value.isAsDeclared) };
}
