/** What the call path needs from whoever answers a routine's callbacks: src/session/call-lobs.ts. */

import type { Origin } from "../agents/runtime.js";
import type { Parameter } from "../catalog/model/routine-spec.js";
import type { Selection, SqlCallbacks } from "../database/callbacks.js";
import type { Bind } from "../database/parameters.js";
import type { LobOperations } from "../lob/callbacks/operations.js";
import type { Datum } from "../values/datum.js";
import type { SqlType } from "../values/types/sql-type.js";
import type { TypedValue } from "../values/value.js";
import type { Routine } from "./language.js";

/** Cursors by their handles: the REF CURSOR arguments of a scan, or the queries of a call. */
export interface RefCursors {
  describe(handle: number): Datum;
  fetch(handle: number): Promise<Datum>;
  close(handle: number): null;
}

/** The SQL of one call or query: src/session/transaction. End it with `keep` or `undo`. */
export interface CallSql {
  /** For a statement of `routine`, whose AUTHID says with whose rights. */
  open(routine: Routine): Promise<SqlCallbacks>;
  /** Undefined until a statement has been let through. */
  readonly opened: SqlCallbacks | undefined;
  /** With the caller's rights. */
  select(text: string, binds: readonly Bind[]): Promise<Selection>;
  /** Without a session, commits. If it rejects, the work has been undone. */
  keep(): Promise<void>;
  /** Does nothing after `keep`. */
  undo(): Promise<void>;
}

/** The LOBs that one call can reach, each by a handle. End it with `keep` or `undo`. */
export interface CallLobs {
  /** The handle of an argument, or null for NULL. `subject` names it in errors. */
  admit(argument: TypedValue, parameter: Parameter, subject: string): Promise<number | null>;
  /** Runs one callback at a time. `routine` is the one that asks, and its AUTHID says with whose rights. */
  use<Result>(routine: Routine, work: (lobs: LobOperations) => Result | Promise<Result>): Promise<Result>;
  /** What the caller gets for a handle that the routine left in an output. `passed` is an IN OUT's own handle. */
  deliver(handle: number, type: SqlType, subject: string, passed?: number | null): Promise<TypedValue>;
  /** The same call's SQL, which is kept or undone with its LOBs. */
  sql(): CallSql;
  /** Without a session, commits. */
  keep(): Promise<void>;
  /** Does nothing after a `keep` that succeeded. */
  undo(): Promise<void>;
}

export interface Callbacks {
  /** Refuses a routine that asks about a type which is outside its heading and its rights. */
  admitType(routine: Routine, name: string): Promise<void>;
  /** The request that they are answered for. */
  readonly origin?: Origin;
  /** In the caller's transaction, whose other changes wait until the call ends. */
  inTransaction(): Promise<CallLobs>;
  /** For a routine that neither takes nor gives a LOB, and so can reach no stored one. Never waits for the session. */
  apart(): Promise<CallLobs>;
  /** For one call that neither takes nor gives a LOB. */
  sqlOfCall(): CallSql;
  /** For all the scans of one query. It can change nothing. */
  sqlOfQuery(): CallSql;
}
