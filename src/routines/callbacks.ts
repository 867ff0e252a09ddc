/** What the call path needs from whoever answers a routine's callbacks: src/session/callbacks/call-lobs.ts. */

import type { Callback } from "../agents/protocol/callbacks.js";
import type { Origin } from "../agents/runtime.js";
import type { Parameter } from "../catalog/model/routine-spec.js";
import type { AskLob, Selection } from "../database/callbacks.js";
import type { Bind } from "../database/parameters.js";
import type { Datum } from "../values/datum.js";
import type { SqlType } from "../values/types/sql-type.js";
import type { TypedValue } from "../values/value.js";
import type { Routine } from "./language.js";

/** The SQL of one call or query: src/session/transaction. End it with `keep` or `undo`. */
export interface CallSql {
  /** `routine` is the one that asks, and its AUTHID says with whose rights. */
  answer(ask: Callback<"sql" | "cursors">, routine: Routine, askLob: AskLob): Promise<Datum>;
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
  /** `routine` is the one that asks, and its AUTHID says with whose rights. */
  answer(ask: Callback<"lobs">, routine: Routine): Promise<Datum>;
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
