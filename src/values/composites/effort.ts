/** How much work a value takes to convert, and the limits on it. */
import { CollectionValue, ObjectValue, type SqlValue } from "../value.js";

/** Elements and attributes, at every level, in one message or in the outcome of one call. */
export const MOST_MEMBERS = 2_000_000;
/** A value of this effort is converted in steps. */
export const LARGE_EFFORT = 2048;
const BYTES_A_MEMBER = 256;
/** Text may be the JSON of a collection. */
const JSON_BYTES_A_MEMBER = 2;

/** In members. The count stops at about `most`. */
export function effortOf(value: SqlValue, most = LARGE_EFFORT): number {
  if (typeof value === "string")
    return 1 + value.length / (/^\s*[[{]/.test(value) ? JSON_BYTES_A_MEMBER : BYTES_A_MEMBER);
  if (value instanceof Uint8Array) return 1 + value.length / BYTES_A_MEMBER;
  if (!(value instanceof CollectionValue || value instanceof ObjectValue)) return 1;
  return 1 + effortOfAll(value instanceof ObjectValue ? value.values : value.elements, most);
}

export function effortOfAll(
  members: readonly ({ readonly value: SqlValue } | undefined)[],
  most = LARGE_EFFORT,
): number {
  let effort = 0;
  for (let at = 0; at < members.length && effort < most; at++)
    effort += effortOf(members[at]?.value ?? null, most - effort);
  return effort;
}

export function isLarge(value: SqlValue): boolean {
  return effortOf(value) >= LARGE_EFFORT;
}
