/**
 * Ties SQL callbacks to a caller's transaction and rights. Invariant: no statement runs for a user who lacks
 * USE CALLBACK DATABASE at that moment, and nothing is made for a call until its first statement.
 */

import type { Signal } from "../base/cancellation.js";
import type { Actor } from "../catalog/access.js";
import { type AskLob, cursorNotOpen, type Selection, SqlCallbacks } from "../database/asks.js";
import { notConfigured } from "../database/errors.js";
import type { Bind } from "../database/parameters.js";
import type { ConnectionPool } from "../database/pool.js";
import { SqlTransaction } from "../database/transaction.js";
import { CallWork, QueryWork, type SqlWork } from "../database/work.js";
import type { Workspace } from "../lob/workspace/workspace.js";
import type { CallSql } from "../routines/callbacks.js";
import type { Routine } from "../routines/language.js";
import type { Datum, DatumMap } from "../values/datum.js";

/** AUTHID: a routine has its definer's rights, unless it says CURRENT_USER. */
export function actingIn({ schema, spec }: Routine, caller: Actor): Actor {
  return spec.authid === "CURRENT_USER" ? caller : caller.asDefiner(schema);
}

export interface SqlRequester {
  readonly database: ConnectionPool | undefined;
  readonly user: Actor;
  readonly signal: Signal;
}

class GuardedSql implements CallSql {
  private callbacks: SqlCallbacks | undefined;
  private isOver = false;

  constructor(
    private readonly requester: SqlRequester,
    private readonly begin: (database: ConnectionPool) => SqlWork,
  ) {}

  async answer(ask: DatumMap, routine: Routine, askLob: AskLob): Promise<Datum> {
    if (ask.op === "sql.execute") return (await this.admit(actingIn(routine, this.requester.user))).answer(ask, askLob);
    if (this.callbacks !== undefined) return this.callbacks.answer(ask, askLob);
    if (ask.op === "cursor.close") return null;
    throw cursorNotOpen();
  }

  async select(text: string, binds: readonly Bind[]): Promise<Selection> {
    return (await this.admit(this.requester.user)).select(text, binds);
  }

  async keep(): Promise<void> {
    this.isOver = true;
    await this.callbacks?.keep();
  }

  async undo(): Promise<void> {
    this.isOver = true;
    await this.callbacks?.undo();
  }

  private async admit(actor: Actor): Promise<SqlCallbacks> {
    const { database } = this.requester;
    if (database === undefined) throw notConfigured();
    (await actor.rights()).require("USE CALLBACK DATABASE");
    if (this.isOver) throw cursorNotOpen();
    this.callbacks ??= new SqlCallbacks(this.begin(database));
    return this.callbacks;
  }
}

function transactionOf(workspace: Workspace | undefined): SqlTransaction | undefined {
  return workspace?.partner instanceof SqlTransaction ? workspace.partner : undefined;
}

/** With no workspace, the call commits by itself. One that `isOwn` serves this call alone, and commits for it. */
export function sqlOfCall(requester: SqlRequester, workspace: Workspace | undefined, isOwn = false): CallSql {
  return new GuardedSql(requester, (database) => {
    const transaction = transactionOf(workspace) ?? new SqlTransaction(database, requester.user.name);
    if (workspace === undefined) return new CallWork(transaction, "commit", requester.signal);
    workspace.partner = transaction;
    return new CallWork(transaction, isOwn ? "leave" : "stay in session", requester.signal);
  });
}

export function sqlOfQuery(requester: SqlRequester, workspace: Workspace | undefined): CallSql {
  const { user, signal } = requester;
  return new GuardedSql(
    requester,
    (database) => new QueryWork(new SqlTransaction(database, user.name), () => transactionOf(workspace), signal),
  );
}
