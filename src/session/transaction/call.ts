/**
 * One call's part of a transaction: of its session's, or of one that is made when first needed and ends with the call.
 * Invariant: all that the call did, to LOBs and in SQL, is kept or undone together, and nothing else with it.
 */
import type { Signal } from "../../base/cancellation.js";
import { CallWork } from "../../database/work.js";
import type { LobScope, Mark } from "../../lob/workspace/scope.js";
import { GuardedSql } from "./sql.js";
import type { Transaction, Transactions, TransactionUser } from "./transaction.js";

export class CallTransaction extends GuardedSql {
  private own: Transaction | undefined;
  private lobs: { readonly mark: Mark; release(isKept: boolean): Promise<void> } | undefined;
  private hasEnded = false;

  constructor(
    private readonly transactions: Transactions,
    private readonly requester: TransactionUser,
  ) {
    super(transactions.database, requester.user, (database) => {
      return new CallWork(this.transaction.joinSql(database), !this.isOwn, requester.signal);
    });
  }

  /** Whether the transaction is the call's alone, so that no locator outlives the call. */
  get isOwn(): boolean {
    return this.requester.session === undefined;
  }

  /** Other changes of the session's LOBs wait from now until the call ends. `release` runs just before it does. */
  async beginLobs(signal: Signal, release: (isKept: boolean) => Promise<void>): Promise<LobScope> {
    const mark = await this.transaction.scope(signal, this.requester.user).mark();
    this.lobs = { mark, release };
    return mark.scope;
  }

  /** Without a session, commits. If it rejects, the work has been undone. */
  override async keep(): Promise<void> {
    try {
      await super.keep();
    } catch (caught) {
      await this.end(false);
      throw caught;
    }
    await this.end(true);
  }

  /** Does nothing after `keep`. */
  override undo(): Promise<void> {
    return this.end(false);
  }

  private get transaction(): Transaction {
    const { session, user } = this.requester;
    if (session !== undefined) return session.transaction;
    this.own ??= this.transactions.begin(user);
    return this.own;
  }

  private async end(isKept: boolean): Promise<void> {
    if (this.hasEnded) return;
    this.hasEnded = true;
    const { lobs } = this;
    try {
      try {
        await super.undo();
        await lobs?.release(isKept);
      } finally {
        await (isKept ? lobs?.mark.keep() : lobs?.mark.undo());
      }
      if (isKept) await this.own?.autocommit(this.requester.signal);
    } finally {
      await this.own?.close();
    }
  }
}
