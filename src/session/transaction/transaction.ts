/**
 * A transaction, with its two participants: the LOB work of a workspace, and the SQL work of routines once there is any.
 * A session has one for life, which begins anew after each commit or rollback. A request with no session gets its own.
 *
 * Invariant: LOB changes are never committed without their SQL work. They are made durable and checked, then the SQL
 * commits, and then one write makes them visible. There is no two-phase protocol, so a failure in that last write leaves
 * the SQL work committed alone, and says so.
 * Whoever needs both participants takes the workspace's mutex first.
 */
import type { Signal } from "../../base/cancellation.js";
import type { Actor } from "../../catalog/access.js";
import type { ConnectionPool } from "../../database/pool.js";
import { SqlTransaction } from "../../database/transaction.js";
import { Errors, ExtgateError, isError, toExtgateError } from "../../errors/index.js";
import { LobScope } from "../../lob/workspace/scope.js";
import type { Workspace, Workspaces } from "../../lob/workspace/workspace.js";
import { committedWithOpenLobs, noSuchSavepoint } from "../../lob/workspace/write-faults.js";

export class Transaction {
  private sqlWork: SqlTransaction | undefined;
  private closing: Promise<void> | undefined;

  constructor(readonly lobs: Workspace) {}

  /** Undefined until a routine has run SQL in it. */
  get sql(): SqlTransaction | undefined {
    return this.sqlWork;
  }

  joinSql(database: ConnectionPool): SqlTransaction {
    this.sqlWork ??= new SqlTransaction(database, this.lobs.owner);
    return this.sqlWork;
  }

  /** One request's access to the LOBs. It costs nothing, and needs no closing. */
  scope(signal: Signal, user: Actor): LobScope {
    return new LobScope(this.lobs, signal, user);
  }

  /** ORA-02091 has rolled everything back. After any other failure but ORA-22297, the LOB changes are still pending. */
  commit(signal: Signal): Promise<void> {
    const { lobs } = this;
    return lobs.exclusively(signal, async () => {
      const { sql } = this;
      const stillOpen = lobs.openRows.size;
      try {
        await (sql === undefined ? lobs.commit(signal) : sql.mutex.run(() => this.commitBoth(sql, signal), signal));
      } catch (caught) {
        if (isError(caught, Errors.commitRolledBack)) await lobs.end();
        throw caught;
      }
      await lobs.end();
      if (stillOpen > 0) throw committedWithOpenLobs(stillOpen);
    });
  }

  /** The commit of a request that has no session. It could never close the LOBs that it opened, so they do not count. */
  async autocommit(signal: Signal): Promise<void> {
    this.lobs.openRows.clear();
    if (this.lobs.changes.active || this.sql?.active) await this.commit(signal);
  }

  /** Locators keep their snapshots, and temporary LOBs their values. */
  rollback(signal: Signal, savepointName?: string): Promise<void> {
    const { lobs } = this;
    return lobs.exclusively(signal, async () => {
      const savepoint = savepointName === undefined ? undefined : lobs.changes.named(savepointName);
      if (savepointName !== undefined && savepoint === undefined) throw noSuchSavepoint(savepointName);
      await this.sql?.rollback(savepointName);
      await (savepoint === undefined ? lobs.end() : lobs.changes.rollbackTo(savepoint));
    });
  }

  savepoint(signal: Signal, name: string): Promise<void> {
    const { changes } = this.lobs;
    return this.lobs.exclusively(signal, async () => {
      changes.checkRoomFor(name);
      await this.sql?.savepoint(name);
      changes.savepoint(name);
    });
  }

  /** `close` with no waiting, if there is nothing to let go of. Says whether that is so. */
  closeIfUnused(): boolean {
    return this.sql === undefined && this.lobs.closeIfUnused();
  }

  /** Rolls back for good. It waits for the change or the call that is under way, so abort that first. Safe to repeat. */
  close(): Promise<void> {
    this.closing ??= this.lobs.close().finally(() => this.sql?.rollback());
    return this.closing;
  }

  private async commitBoth(sql: SqlTransaction, signal: Signal): Promise<void> {
    let deciding: Promise<void> | undefined;
    let isSqlCommitted = false;
    const decide = (): Promise<void> => {
      const hasWork = sql.active;
      deciding ??= sql.commit().then(() => {
        isSqlCommitted = hasWork;
      });
      return deciding;
    };
    try {
      await this.lobs.commit(signal, decide);
    } catch (caught) {
      throw isSqlCommitted ? splitCommit(caught) : caught;
    }
    await decide();
  }
}

function splitCommit(cause: unknown): ExtgateError {
  const reason = `the SQL work was committed, but the commit of the LOB changes failed: ${toExtgateError(cause).message}`;
  return new ExtgateError(Errors.splitCommit, reason, {
    remedy: isError(cause, Errors.commitUnknown)
      ? `Do not repeat the SQL work. ${cause.remedy}`
      : "Do not repeat the SQL work. In a session, commit again; without one, write the LOBs again.",
    cause,
  });
}

/** Whoever asks: any `Requester` or `RequestContext` will do. */
export interface TransactionUser {
  readonly user: Actor;
  readonly session?: { readonly transaction: Transaction };
  readonly signal: Signal;
}

export class Transactions {
  constructor(
    readonly workspaces: Workspaces,
    /** Where routines' SQL runs, if anywhere. */
    readonly database: ConnectionPool | undefined,
  ) {}

  /** For a session or a call, which closes it. */
  begin(user: Actor): Transaction {
    return new Transaction(this.workspaces.open(user.name));
  }

  /**
   * Runs LOB work in the requester's session. With no session it gets a transaction of its own, which commits if `work`
   * succeeds. What `LobScope.open` gave stays readable after that.
   */
  async run<Result>(
    { user, session, signal }: TransactionUser,
    work: (scope: LobScope) => Promise<Result>,
  ): Promise<Result> {
    if (session !== undefined) return work(session.transaction.scope(signal, user));
    const transaction = new Transaction(this.workspaces.open(user.name, true));
    try {
      const result = await work(transaction.scope(signal, user));
      await transaction.autocommit(signal);
      return result;
    } finally {
      if (!transaction.closeIfUnused()) await transaction.close();
    }
  }
}
