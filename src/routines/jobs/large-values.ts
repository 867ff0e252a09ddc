/** Large objects and collections on their way to and from an agent, in steps. */

import { endsStep, type Steps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { MOST_MEMBERS } from "../../values/composites/effort.js";
import { type Datum, DatumReader, DatumWriter, EncodedList, HEAD_BYTES, Tag } from "../../values/datum.js";
import type { SqlValue } from "../../values/value.js";
import type { CallPlan } from "../planning/plan.js";

/** An outcome of more bytes than this is converted in steps. */
export const LARGE_OUTCOME_BYTES = 16 << 10;
export const MOST_OUTCOME_BYTES = 64 << 20;

/** Whether the latest outcome of a plan was large. */
const gaveLarge = new WeakMap<CallPlan, boolean>();

/** Calls of such a plan run one at a time, so that their outcomes do not pile up. */
export function mayGiveLarge(plan: CallPlan): boolean {
  return plan.givesComposites && gaveLarge.get(plan) !== false;
}

export function noteOutcome(plan: CallPlan, bytes: number): void {
  gaveLarge.set(plan, bytes > 4 * LARGE_OUTCOME_BYTES);
}

export function outcomeTooLarge({ routine }: CallPlan, limit: string): ExtgateError {
  return new ExtgateError(Errors.limitExceeded, `${routine.name} ran, but what it returned is over ${limit}`, {
    remedy: "Return less from each call, or read the collection as rows with `extgate table` or the Query RPC.",
  });
}

export function* writeInSteps(out: DatumWriter, datum: Datum): Steps<DatumWriter> {
  if (!Array.isArray(datum)) return out.datum(datum);
  out.head(Tag.list, datum.length);
  for (const member of datum as readonly Datum[]) {
    if (Array.isArray(member)) yield* writeInSteps(out, member);
    else out.datum(member);
    if (endsStep()) yield;
  }
  return out;
}

/** The same datum, in a form that takes only a copy to write. */
export function* encodeInSteps(datum: Datum): Steps<Datum> {
  if (!Array.isArray(datum)) return datum;
  const out = yield* writeInSteps(new DatumWriter(), datum);
  return new EncodedList(datum.length, out.bytes(HEAD_BYTES));
}

/** `admit` is told the length of each list before it is read. */
export function* readInSteps(reader: DatumReader, admit?: (members: number) => void): Steps<Datum> {
  const isList = (): boolean => reader.view.getUint8(reader.position) === Tag.list;
  if (!isList()) return reader.datum();
  reader.u8();
  const count = reader.u32();
  // The list of an object begins with the name of its type, so each list is let off one member.
  admit?.(Math.max(count - 1, 0));
  const members: Datum[] = [];
  while (members.length < count) {
    members.push(isList() ? yield* readInSteps(reader, admit) : reader.datum());
    if (endsStep()) yield;
  }
  return members;
}

/** The values of a successful outcome, from the bytes of its datums. */
export function* convertOutcome(plan: CallPlan, datums: Buffer): Steps<SqlValue[]> {
  const reader = new DatumReader(datums);
  let members = 0;
  const admit = (more: number): void => {
    members += more;
    if (members >= MOST_MEMBERS) throw outcomeTooLarge(plan, `${MOST_MEMBERS} elements and attributes`);
  };
  const values: SqlValue[] = [];
  for (const { convert, convertInSteps } of plan.outputs) {
    const datum = (yield* readInSteps(reader, admit)) as SqlValue;
    values.push(convertInSteps === undefined ? convert(datum) : yield* convertInSteps(datum));
  }
  return values;
}
