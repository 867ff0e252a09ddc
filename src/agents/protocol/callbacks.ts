/**
 * How the callbacks that agents make with ASK frames are declared, and the one router that answers them.
 * Those of routines are in src/routines/jobs/callback-table.ts; a language may have a table for its own needs.
 * Invariant: users' code can spoil what an agent sends, so an answer sees no member that has not been checked.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Datum, DatumMap } from "../../values/datum.js";

const WRONG = Symbol("wrong");
type Reader<Value> = (datum: Datum | undefined) => Value | typeof WRONG;

const count: Reader<number> = (datum) =>
  typeof datum === "number" && Number.isSafeInteger(datum) && datum >= 0 ? datum : WRONG;
const text: Reader<string> = (datum) => (typeof datum === "string" ? datum : WRONG);
const name: Reader<string> = String;
const flag: Reader<boolean> = Boolean;
const bytes: Reader<Buffer> = (datum) => (datum instanceof Buffer ? datum : WRONG);
/** One that is not in use is refused by whoever looks it up. */
const handle: Reader<number> = (datum) => (typeof datum === "number" ? datum : Number.NaN);
const textMap: Reader<Readonly<Record<string, string>>> = (datum) =>
  datum instanceof Object && Object.values(datum).every((value) => typeof value === "string")
    ? (datum as Record<string, string>)
    : WRONG;
const unchecked: Reader<Datum> = (datum) => datum ?? null;

function optional<Value>(read: Reader<Value>): Reader<Value | undefined> {
  return (datum) => (datum === undefined ? undefined : read(datum));
}

function oneOf<const Value extends string>(...choices: Value[]): Reader<Value> {
  return (datum) => choices.find((choice) => choice === datum) ?? WRONG;
}

function listOf<Value>(read: Reader<Value>): Reader<Value[]> {
  return (datum) => {
    const items = Array.isArray(datum) ? datum.map(read) : undefined;
    return items === undefined || items.includes(WRONG) ? WRONG : (items as Value[]);
  };
}

/** What a member of a callback can be. */
export const Member = { count, text, name, flag, bytes, handle, textMap, unchecked, optional, oneOf, listOf };

export type Members = Readonly<Record<string, Reader<unknown>>>;
export type MembersOf<Readers extends Members> = {
  readonly [Name in keyof Readers]: Exclude<ReturnType<Readers[Name]>, typeof WRONG>;
};

type Answer<Context> = (context: Context, ask: DatumMap) => Datum | Promise<Datum>;
/** By `op`. */
export type CallbackTable<Context> = Readonly<Record<string, Answer<Context>>>;

/** An entry of a table. */
export function callback<Context, Readers extends Members>(
  members: Readers,
  answer: (context: Context, ask: MembersOf<Readers>) => Datum | Promise<Datum>,
): Answer<Context> {
  const readers = Object.entries(members);
  return (context, ask) => {
    const checked: Record<string, unknown> = {};
    for (const [member, read] of readers) {
      checked[member] = read(ask[member]);
      if (checked[member] === WRONG) throw malformedCallback(String(ask.op), member);
    }
    return answer(context, checked as MembersOf<Readers>);
  };
}

/** Answers `ask` from the table. One that the table lacks goes to `otherwise`, or is refused. */
export async function route<Context>(
  table: CallbackTable<Context>,
  context: Context,
  ask: DatumMap,
  otherwise?: (ask: DatumMap) => Promise<Datum>,
): Promise<Datum> {
  const op = String(ask.op);
  const answer = Object.hasOwn(table, op) ? table[op] : undefined;
  if (answer !== undefined) return answer(context, ask);
  if (otherwise === undefined) throw malformedCallback(op, "operation");
  return otherwise(ask);
}

/** `what` completes "has a wrong". */
export function malformedCallback(op: string, what: string): ExtgateError {
  if (op.startsWith("lob.")) {
    return new ExtgateError(Errors.badLobArgument, `a callback has a wrong ${what}`, {
      remedy: "Check the arguments that the routine gives to its LOB functions.",
    });
  }
  return new ExtgateError(Errors.badRequest, `a SQL callback has a wrong ${what}`, {
    remedy: "Check the statement and the binds that the routine gives.",
  });
}
