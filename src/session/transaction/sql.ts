/**
 * Ties SQL callbacks to a caller's transaction and rights. Invariant: no statement runs for a user who lacks
 * USE CALLBACK DATABASE at that moment, and nothing is made for a call until its first statement.
 */

import type { Actor } from "../../catalog/access.js";
import { cursorNotOpen, type Selection, SqlCallbacks } from "../../database/callbacks.js";
import { notConfigured } from "../../database/errors.js";
import type { Bind } from "../../database/parameters.js";
import type { ConnectionPool } from "../../database/pool.js";
import { SqlTransaction } from "../../database/transaction.js";
import { QueryWork, type SqlWork } from "../../database/work.js";
import type { CallSql } from "../../routines/callbacks.js";
import type { Routine } from "../../routines/language.js";
import type { Transactions, TransactionUser } from "./transaction.js";

/** AUTHID: a routine has its definer's rights, unless it says CURRENT_USER. */
export function actingIn({ schema, spec }: Routine, caller: Actor): Actor {
  return spec.authid === "CURRENT_USER" ? caller : caller.asDefiner(schema);
}

export class GuardedSql implements CallSql {
  private callbacks: SqlCallbacks | undefined;
  private isOver = false;

  constructor(
    private readonly database: ConnectionPool | undefined,
    private readonly user: Actor,
    private readonly begin: (database: ConnectionPool) => SqlWork,
  ) {}

  get opened(): SqlCallbacks | undefined {
    return this.callbacks;
  }

  open(routine: Routine): Promise<SqlCallbacks> {
    return this.admit(actingIn(routine, this.user));
  }

  async select(text: string, binds: readonly Bind[]): Promise<Selection> {
    return (await this.admit(this.user)).select(text, binds);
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
    const { database } = this;
    if (database === undefined) throw notConfigured();
    (await actor.rights()).require("USE CALLBACK DATABASE");
    if (this.isOver) throw cursorNotOpen();
    this.callbacks ??= new SqlCallbacks(this.begin(database));
    return this.callbacks;
  }
}

/** A query changes nothing, so it reads in the session's transaction only while that has work for it to see. */
export function sqlOfQuery({ database }: Transactions, { user, session, signal }: TransactionUser): CallSql {
  const begin = (pool: ConnectionPool): SqlWork =>
    new QueryWork(new SqlTransaction(pool, user.name), () => session?.transaction.sql, signal);
  return new GuardedSql(database, user, begin);
}
