/**
 * The SQL of one call, or of one query of table functions. The mutex of a transaction is only ever held by those
 * who need no agent and no workspace in order to give it back, so a session's requests cannot wait for each other in a circle.
 */
import { Cancellation, type Signal } from "../base/cancellation.js";
import { Mutex } from "../base/semaphore.js";
import { toAbortError } from "../errors/index.js";
import type { SqlContext } from "./cursor.js";
import type { SqlTransaction } from "./transaction.js";

export interface SqlWork {
  /** Runs `action` with the transaction's mutex held. `place` is where an earlier action ran, for its cursor. */
  use<Result>(action: (place: SqlContext) => Promise<Result>, place?: SqlContext): Promise<Result>;
  /** A statement other than a query has run, so the transaction must stay open even if nothing seems changed. */
  pin(): void;
  /** Stops what is running, and keeps the work or undoes it. If keeping fails, it is undone. A repeat does nothing. */
  end(keep: boolean, closeCursors: () => void): Promise<void>;
}

/** Runs actions one after another, until it is stopped. */
abstract class SerialWork implements SqlWork {
  protected readonly signal = new Cancellation();
  protected isPinned = false;
  private readonly mutex = new Mutex();
  private isOver = false;

  constructor(outer: Signal) {
    this.signal.follow(outer);
  }

  use<Result>(action: (place: SqlContext) => Promise<Result>, place?: SqlContext): Promise<Result> {
    return this.mutex.run(() => {
      if (this.signal.aborted) throw toAbortError(this.signal.reason);
      return this.perform(action, place);
    });
  }

  pin(): void {
    this.isPinned = true;
  }

  async end(keep: boolean, closeCursors: () => void): Promise<void> {
    if (this.isOver) return;
    this.isOver = true;
    this.signal.abort();
    await this.mutex.idle();
    closeCursors();
    await this.finish(keep);
  }

  protected abstract perform<Result>(
    action: (place: SqlContext) => Promise<Result>,
    place?: SqlContext,
  ): Promise<Result>;
  protected abstract finish(keep: boolean): Promise<void>;
}

/** Invariant: from its first statement to its end, nothing else touches the transaction, so it can be undone alone. */
export class CallWork extends SerialWork {
  private holdsTransaction = false;
  /** Whether earlier calls have work in the transaction. */
  private isNested = false;

  /** A transaction that is not a session's ends with the call, and is committed or rolled back by its owner. */
  constructor(
    private readonly transaction: SqlTransaction,
    private readonly isInSession: boolean,
    signal: Signal,
  ) {
    super(signal);
  }

  protected async perform<Result>(action: (place: SqlContext) => Promise<Result>): Promise<Result> {
    const { transaction, signal } = this;
    if (!this.holdsTransaction) {
      await transaction.mutex.acquire(signal);
      this.holdsTransaction = true;
      this.isNested = transaction.active;
      if (this.isNested) transaction.beginCall();
    }
    return action({ transaction, isReadOnly: false, signal });
  }

  protected async finish(keep: boolean): Promise<void> {
    const { transaction } = this;
    if (!this.holdsTransaction) return;
    try {
      if (this.isNested) {
        // A lost connection took the call's work with it, and the session hears of it at its next use.
        if (keep) await transaction.keepCall();
        else await transaction.undoCall().catch(() => undefined);
      } else if (!keep) await transaction.abandon();
      else if (this.isInSession) await (this.isPinned ? transaction.control([]) : transaction.endIfEmpty());
    } catch (caught) {
      if (!this.isNested) await transaction.abandon();
      throw caught;
    } finally {
      transaction.mutex.release();
    }
  }
}

/** Invariant: it changes nothing, so the session's calls may come between its statements. */
export class QueryWork extends SerialWork {
  /** It reads in the session's transaction while that has work for it to see, and otherwise in `own`. */
  constructor(
    private readonly own: SqlTransaction,
    private readonly ofSession: () => SqlTransaction | undefined,
    signal: Signal,
  ) {
    super(signal);
  }

  protected async perform<Result>(
    action: (place: SqlContext) => Promise<Result>,
    earlier?: SqlContext,
  ): Promise<Result> {
    const { signal } = this;
    const shared = earlier?.transaction ?? this.ofSession();
    if (shared !== undefined) {
      await shared.mutex.acquire(signal);
      try {
        if (earlier !== undefined || shared.active)
          return await action({ transaction: shared, isReadOnly: true, signal });
      } finally {
        shared.mutex.release();
      }
    }
    return action({ transaction: this.own, isReadOnly: true, signal });
  }

  protected finish(): Promise<void> {
    return this.own.abandon();
  }
}
