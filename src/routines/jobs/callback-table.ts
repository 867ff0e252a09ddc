/**
 * Every callback that a running routine can make, in any language: its members, and how it is answered.
 * A new one is an entry here. docs/agent-protocol.md says what each means to an agent.
 */
import { type CallbackTable, callback, Member, type Members, type MembersOf } from "../../agents/protocol/callbacks.js";
import { type BoundLobs, cursorNotOpen, describeStatement, isSqlCursor } from "../../database/callbacks.js";
import type { Held } from "../../lob/callbacks/handles.js";
import type { LobOperations } from "../../lob/callbacks/operations.js";
import * as state from "../../lob/dbms/state.js";
import type { Datum } from "../../values/datum.js";
import type { Callbacks, CallSql, RefCursors } from "../callbacks.js";
import type { CallPlan } from "../planning/plan.js";

/** What a callback is answered with. Nothing is made for a call until one asks for it. */
export interface RunningCall {
  readonly plan: CallPlan;
  readonly callbacks: Callbacks;
  /** For a call of a scan. */
  readonly cursors: RefCursors | undefined;
  withLobs<Result>(work: (lobs: LobOperations) => Result | Promise<Result>): Promise<Result>;
  sql(): Promise<CallSql>;
}

const { bytes, count, flag, handle, listOf, name, oneOf, optional, text, unchecked } = Member;
type Entry = CallbackTable<RunningCall>[string];
type Answer = Datum | Promise<Datum> | Promise<void>;

function withLobs<Readers extends Members>(
  members: Readers,
  answer: (lobs: LobOperations, ask: MembersOf<Readers>) => Answer,
): Entry {
  return callback(members, (call, ask) => call.withLobs(async (lobs) => (await answer(lobs, ask)) ?? null));
}

/** One that has the member `lob`, a handle. */
function onLob<Readers extends Members>(
  members: Readers,
  answer: (lobs: LobOperations, lob: Held, ask: MembersOf<Readers> & { readonly lob: number }) => Answer,
): Entry {
  return withLobs({ ...members, lob: handle }, (lobs, given) => {
    const ask = given as MembersOf<Readers> & { readonly lob: number };
    return answer(lobs, lobs.handles.find(ask.lob), ask);
  });
}

/** A handle is that of a scan's REF CURSOR or of a query. `ifClosed` answers for a call that has run no query. */
function onCursor(method: keyof RefCursors, ifClosed: () => Datum | Promise<Datum>): Entry {
  return callback({ cursor: handle }, async (call, { cursor }) => {
    const owner = call.cursors && !isSqlCursor(cursor) ? call.cursors : (await call.sql()).opened;
    return owner === undefined ? ifClosed() : owner[method](cursor);
  });
}

function boundLobsOf(call: RunningCall): BoundLobs {
  return {
    describe: (lob) => call.withLobs((lobs) => lobs.describe(lobs.handles.find(lob))),
    read: (lob, at, amount) => call.withLobs((lobs) => lobs.read(lobs.handles.find(lob), at, amount)),
  };
}

const STATEMENT = { text, jdbc: flag, describe: flag };
const refuseCursor = (): Promise<never> => Promise.reject(cursorNotOpen());

export const ROUTINE_CALLBACKS: CallbackTable<RunningCall> = {
  "lob.read": onLob({ at: count, amount: count }, (lobs, lob, { at, amount }) => lobs.read(lob, at, amount)),
  "lob.write": onLob({ at: optional(count), data: bytes }, (lobs, lob, { at, data }) => lobs.write(lob, at, data)),
  "lob.length": onLob({}, ({ scope }, lob) => scope.read(lob, async ({ info }) => ({ length: info.length }))),
  "lob.trim": onLob({ length: count }, (lobs, lob, { length }) => lobs.trim(lob, length)),
  "lob.erase": onLob({ at: count, amount: count }, (lobs, lob, { at, amount }) => lobs.erase(lob, at, amount)),
  "lob.copy": onLob(
    { source: handle, at: optional(count), from: optional(count), amount: optional(count) },
    (lobs, lob, ask) => lobs.copy(lob, ask),
  ),
  "lob.create": withLobs(
    { kind: oneOf("BLOB", "CLOB", "NCLOB"), lasting: flag, duration: optional(count) },
    async ({ scope, handles }, { kind, lasting, duration }) =>
      handles.own({ locator: await scope.createTemporary(kind), duration, isLasting: lasting }),
  ),
  "lob.free": onLob({}, (lobs, lob, ask) => lobs.free(ask.lob, lob)),
  "lob.endDuration": withLobs({ duration: count }, (lobs, { duration }) => lobs.endDuration(duration)),
  "lob.assign": onLob({}, (lobs, lob) => lobs.copyOf(lob)),
  "lob.equal": onLob({ other: handle }, (lobs, lob, { other }) => lobs.isSame(lob, lobs.handles.find(other))),
  "lob.describe": onLob({}, (lobs, lob) => lobs.describe(lob)),
  "lob.chunk": onLob({}, async ({ scope }, lob) => ({ bytes: await state.getChunkSize(scope, lob) })),
  "lob.open": onLob({ write: flag }, (lobs, lob, { write }) => lobs.open(lob, write)),
  "lob.close": onLob({}, ({ scope }, lob) => state.close(scope, lob)),
  "lob.file": withLobs({ directory: name, filename: name }, (lobs, bfile) => lobs.locateFile(bfile)),
  "lob.exists": onLob({}, async (lobs, lob) => ({ exists: await lobs.fileExists(lob) })),
  "lob.closeFiles": withLobs({}, (lobs) => lobs.closeFiles()),

  "sql.parse": callback(STATEMENT, (_, ask) => describeStatement(ask)),
  "sql.execute": callback({ ...STATEMENT, binds: optional(listOf(listOf(unchecked))) }, async (call, ask) => {
    const statements = await (await call.sql()).open(call.plan.routine);
    return statements.run(ask, boundLobsOf(call));
  }),
  "cursor.describe": onCursor("describe", refuseCursor),
  "cursor.fetch": onCursor("fetch", refuseCursor),
  "cursor.close": onCursor("close", () => null),

  "type.describe": callback({ name }, async ({ plan, callbacks }, ask) => {
    await callbacks.admitType(plan.routine, ask.name);
    return plan.describeType(ask.name);
  }),
};
