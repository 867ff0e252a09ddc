/**
 * Every callback that an agent can make with an ASK frame, by who answers it. docs/agent-protocol.md says what each means.
 * A new one is an entry here, and a case where it is answered, which the compiler then asks for.
 * Invariant: users' code can spoil what an agent sends, so no member is used before it has been checked here.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Datum, DatumMap } from "../../values/datum.js";

const WRONG = Symbol("wrong");
type Member<Value> = (datum: Datum | undefined) => Value | typeof WRONG;

const count: Member<number> = (datum) =>
  typeof datum === "number" && Number.isSafeInteger(datum) && datum >= 0 ? datum : WRONG;
const text: Member<string> = (datum) => (typeof datum === "string" ? datum : WRONG);
const name: Member<string> = String;
const flag: Member<boolean | undefined> = (datum) => (datum ? true : undefined);
const bytes: Member<Buffer> = (datum) => (datum instanceof Buffer ? datum : WRONG);
/** One that is not in use is refused by whoever looks it up. */
const handle: Member<number> = (datum) => (typeof datum === "number" ? datum : Number.NaN);
const textMap: Member<Readonly<Record<string, string>>> = (datum) =>
  datum instanceof Object && Object.values(datum).every((value) => typeof value === "string")
    ? (datum as Record<string, string>)
    : WRONG;
const unchecked: Member<Datum> = (datum) => datum ?? null;

function optional<Value>(member: Member<Value>): Member<Value | undefined> {
  return (datum) => (datum === undefined ? undefined : member(datum));
}

function oneOf<const Value extends string>(...choices: Value[]): Member<Value> {
  return (datum) => choices.find((choice) => choice === datum) ?? WRONG;
}

function listOf<Value>(member: Member<Value>): Member<Value[]> {
  return (datum) => {
    const items = Array.isArray(datum) ? datum.map(member) : undefined;
    return items === undefined || items.includes(WRONG) ? WRONG : (items as Value[]);
  };
}

const lob = handle;
const statement = { text, jdbc: flag, describe: flag };

const CALLBACKS = {
  /** The LOBs of the call. */
  lobs: {
    "lob.read": { lob, at: count, amount: count },
    "lob.write": { lob, at: optional(count), data: bytes },
    "lob.length": { lob },
    "lob.trim": { lob, length: count },
    "lob.erase": { lob, at: count, amount: count },
    "lob.copy": { lob, source: handle, at: optional(count), from: optional(count), amount: optional(count) },
    "lob.create": { kind: oneOf("BLOB", "CLOB", "NCLOB"), lasting: flag, duration: optional(count) },
    "lob.free": { lob },
    "lob.endDuration": { duration: count },
    "lob.assign": { lob },
    "lob.equal": { lob, other: handle },
    "lob.describe": { lob },
    "lob.chunk": { lob },
    "lob.open": { lob, write: flag },
    "lob.close": { lob },
    "lob.file": { directory: name, filename: name },
    "lob.exists": { lob },
    "lob.closeFiles": {},
  },
  /** The SQL of the call. */
  sql: { "sql.execute": { ...statement, binds: optional(listOf(listOf(unchecked))) } },
  /** The scan for a REF CURSOR argument, and the SQL of the call for a query. */
  cursors: {
    "cursor.describe": { cursor: handle },
    "cursor.fetch": { cursor: handle },
    "cursor.close": { cursor: handle },
  },
  /** The router itself, which needs no transaction for these. */
  router: { "sql.parse": statement, "type.describe": { name } },
  /** The routine's language: Java's class loader, and its compiler. */
  language: {
    fetch: { schema: name, type: name, name },
    digests: { schema: name, objects: listOf(listOf(name)) },
    class: { name },
    list: { package: name, except: listOf(name) },
  },
  /** The daemon's end of the agent. */
  agent: { "library.loaded": { file: text, stamps: textMap } },
} as const;

type Table = typeof CALLBACKS;
export type Receiver = keyof Table;

type ValueOf<Reader> = Reader extends Member<infer Value> ? Exclude<Value, typeof WRONG> : never;
type MembersOf<Readers> = {
  readonly [Name in keyof Readers as undefined extends ValueOf<Readers[Name]> ? never : Name]: ValueOf<Readers[Name]>;
} & { readonly [Name in keyof Readers]?: ValueOf<Readers[Name]> };

/** The callbacks that `To` answers. */
export type Callback<To extends Receiver = Receiver> = To extends unknown
  ? { [Op in keyof Table[To]]: { readonly op: Op } & MembersOf<Table[To][Op]> }[keyof Table[To]]
  : never;

const BY_OP = new Map(
  Object.entries(CALLBACKS).flatMap(([receiver, callbacks]) =>
    Object.entries(callbacks).map(([op, members]) => [
      op,
      { receiver, members: Object.entries<Member<unknown>>(members) },
    ]),
  ),
);

export function isFor<To extends Receiver>(callback: Callback, receiver: To): callback is Callback<To> {
  return BY_OP.get(callback.op)?.receiver === receiver;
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

export function decodeCallback(ask: DatumMap): Callback {
  const op = String(ask.op);
  const entry = BY_OP.get(op);
  if (entry === undefined) throw malformedCallback(op, "operation");
  const callback: Record<string, unknown> = { op };
  for (const [member, read] of entry.members) {
    callback[member] = read(ask[member]);
    if (callback[member] === WRONG) throw malformedCallback(op, member);
  }
  return callback as unknown as Callback;
}
