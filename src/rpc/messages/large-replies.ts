/**
 * Encodes large objects and collections in steps. The generated encoder copies a message's unknown fields as they are,
 * so a long list is given to it in that form, a few members at a time.
 */

import type { Steps } from "../../base/steps.js";
import { type Column, ListColumn, typedValueAt } from "../../values/column.js";
import { effortOf, isLarge, LARGE_EFFORT } from "../../values/composites/effort.js";
import { CollectionValue, ObjectValue, type TypedValue } from "../../values/value.js";
import { encodeColumn } from "../../wire/column.js";
import { pb } from "../../wire/pb.js";
import { encodeValue } from "../../wire/value.js";

type Encoded = pb.Value.$Properties;

/** `encodeRun` is given neighbouring members, and the index of the first. */
function* encodeMembers(
  count: number,
  memberAt: (index: number) => TypedValue,
  encodeRun: (members: Encoded[], first: number) => { finish(): Uint8Array },
): Steps<{ $unknowns: Uint8Array[] }> {
  const runs: Uint8Array[] = [];
  for (let first = 0; first < count; ) {
    const members: Encoded[] = [];
    for (let effort = 0; effort < LARGE_EFFORT && first + members.length < count; ) {
      const member = memberAt(first + members.length);
      const own = effortOf(member.value);
      effort += own;
      members.push(own < LARGE_EFFORT ? encodeValue(member) : yield* encodeValueInSteps(member));
    }
    runs.push(encodeRun(members, first).finish());
    first += members.length;
    yield;
  }
  return { $unknowns: runs };
}

export function* encodeValueInSteps(typed: TypedValue): Steps<Encoded> {
  const { value } = typed;
  if (value instanceof CollectionValue && isLarge(value)) {
    const collection = yield* encodeMembers(
      value.elements.length,
      (index) => value.elements[index] as TypedValue,
      (elements) => pb.CollectionValue.encode({ elements }),
    );
    return { collection };
  }
  if (!(value instanceof ObjectValue && isLarge(value))) return encodeValue(typed);
  const attributes = yield* encodeMembers(
    value.values.length,
    (index) => value.values[index] as TypedValue,
    (values, first) =>
      pb.ObjectValue.encode({ attributes: values.map((one, at) => ({ name: value.names[first + at], value: one })) }),
  );
  return { object: { typeName: value.isAsDeclared ? undefined : value.type, ...attributes } };
}

export function* encodeColumnInSteps(column: Column): Steps<pb.Column.$Properties> {
  const isComposite = column instanceof ListColumn && (column.kind === "object" || column.kind === "collection");
  if (!isComposite) return encodeColumn(column);
  return yield* encodeMembers(
    column.length,
    (row) => typedValueAt(column, row),
    (values) => pb.Column.encode({ values }),
  );
}
