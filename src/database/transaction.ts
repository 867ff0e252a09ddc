/**
 * The SQL work of one session, or of one call that has none. It holds a connection from its first statement to its end.
 * Invariant: a failed statement undoes only itself, and a connection that was lost stays lost until a rollback.
 */

import { setTimeout as delay } from "node:timers/promises";
import type { Signal } from "../base/cancellation.js";
import { Mutex } from "../base/semaphore.js";
import { Errors, ExtgateError, toAbortError, toExtgateError } from "../errors/index.js";
import type { Connection, ProtocolStep, StepResult } from "./connection.js";
import { errorOfServer, isServerError, notRepeated } from "./errors.js";
import type { ConnectionPool } from "./pool.js";
import { Savepoints, type Undoing } from "./savepoints.js";

/** These fix the forms in which statements and results are read. */
const BEGIN = [
  "BEGIN ISOLATION LEVEL READ COMMITTED",
  `SELECT ${Object.entries({
    DateStyle: "ISO",
    IntervalStyle: "postgres",
    bytea_output: "hex",
    extra_float_digits: "3",
    standard_conforming_strings: "on",
  }).map(([name, value]) => `pg_catalog.set_config('${name}', '${value}', true)`)}`,
];
const TRANSACTION_ID = "SELECT pg_catalog.txid_current_if_assigned()";
const HOLDS_NOTHING = `${TRANSACTION_ID} IS NULL AND NOT EXISTS
  (SELECT FROM pg_catalog.pg_locks WHERE locktype = 'advisory' AND pid = pg_catalog.pg_backend_pid())`;
/** Sent with a transaction's end, since a pooler may hand the server's session to another client right after it. */
const WIPE = "DISCARD ALL";
/** How long changes that are run again may take, with their waits for locks. */
const REDO_MS = 30_000;
const INQUIRIES = 10;
const INQUIRY_PAUSE_MS = 300;

function firstValue([result]: readonly StepResult[]): string | null {
  return result?.rows[0]?.[0] ?? null;
}

export class SqlTransaction {
  /** Whoever calls a method other than `rollback` and `savepoint` must hold this. A call holds it until it ends. */
  readonly mutex = new Mutex();
  /** Different for each transaction, so that a cursor can tell that its own has ended. */
  serial = 0;
  private connection: Connection | undefined;
  /** The session's names, oldest first, each with the one that the server knows. */
  private savepoints: { readonly name: string; readonly alias: string }[] = [];
  private aliases = 0;
  private queued: ProtocolStep[] = [];
  private undo: Savepoints;

  constructor(
    private readonly pool: ConnectionPool,
    private readonly user: string,
  ) {
    this.undo = this.newSavepoints();
  }

  get typings(): ConnectionPool["typings"] {
    return this.pool.typings;
  }

  get active(): boolean {
    return this.connection !== undefined;
  }

  /** Runs the steps as one statement, whole or not at all. Rejects with the server's own error. */
  async run(
    steps: readonly ProtocolStep[],
    kind: "read only" | "repeatable" | "any",
    signal: Signal,
  ): Promise<StepResult[]> {
    this.connection ??= await this.pool.take(this.user, BEGIN, signal);
    if (signal.aborted) throw toAbortError(signal.reason);
    this.undo.beforeStatement(kind === "repeatable");
    if (kind === "read only") this.later("SET LOCAL transaction_read_only = on");
    const start = performance.now();
    try {
      const results = await this.connection.exchange(steps, signal, this.queued.splice(0));
      const done = kind === "repeatable" ? { steps, tags: results.map(({ tag }) => tag) } : undefined;
      this.undo.afterStatement(done, performance.now() - start);
      return results;
    } catch (caught) {
      await this.carryOut(this.undo.undoStatement());
      throw caught;
    }
  }

  /** What is run from now on can be undone by itself, until `keepCall` or `undoCall`. */
  beginCall(): void {
    this.undo.beginCall();
  }

  async keepCall(): Promise<void> {
    this.undo.keepCall();
    await this.control([]);
  }

  async undoCall(): Promise<void> {
    const undoing = this.undo.undoCall();
    if (undoing !== undefined) await this.carryOut(undoing);
  }

  /** Queues a step of our own, to go in front of whatever is sent next. It needs no mutex. */
  later(step: ProtocolStep): void {
    this.queued.push(step);
  }

  /** Runs steps of our own, if there is a transaction. Should one fail, its state is unknown, so it is given up. */
  async control(steps: readonly ProtocolStep[]): Promise<StepResult[]> {
    const { connection } = this;
    try {
      return (await connection?.exchange(steps, undefined, this.queued.splice(0))) ?? [];
    } catch (caught) {
      connection?.destroy(caught);
      throw connection?.lost;
    }
  }

  /** Gives back the connection if the transaction has changed and locked nothing, as a query begins none in Oracle. */
  async endIfEmpty(): Promise<void> {
    if (firstValue(await this.control([HOLDS_NOTHING])) === "t") await this.commit();
  }

  /** Rolls back. Never rejects. */
  async abandon(): Promise<void> {
    await this.control(this.connection?.isPooled ? ["ROLLBACK", WIPE] : ["ROLLBACK"]).catch(() => undefined);
    this.letGo();
  }

  /** The transaction has ended afterwards, unless its connection was lost before. */
  async commit(): Promise<void> {
    const { connection } = this;
    if (connection === undefined) return;
    const id = firstValue(await this.control([TRANSACTION_ID]));
    // A deferred constraint that failed in the COMMIT itself would end the transaction before the session is wiped.
    const ending = connection.isPooled ? ["SET CONSTRAINTS ALL IMMEDIATE", "COMMIT", WIPE] : ["COMMIT"];
    const failure = await connection.exchange(ending).then(
      () => undefined,
      (caught: unknown) => caught,
    );
    if (failure !== undefined && connection.isPooled) await this.abandon();
    else this.letGo();
    if (failure === undefined) return;
    // Behind a pooler, the server's error may be that of the wiping.
    const isInDoubt =
      !isServerError(failure) || (connection.isPooled && id !== null && !failure.code?.startsWith("23"));
    if (isInDoubt && (id === null || (await this.wasCommitted(id)))) return;
    const { message, details } = isServerError(failure) ? errorOfServer(failure) : toExtgateError(failure);
    throw new ExtgateError(Errors.commitRolledBack, `the transaction was rolled back: ${message}`, {
      remedy: "Correct the cause, and do the transaction again.",
      details,
    });
  }

  /** A savepoint that it was never told of is older than all of its work. */
  rollback(name?: string): Promise<void> {
    return this.mutex.run(async () => {
      const at = this.savepoints.findLastIndex((savepoint) => savepoint.name === name);
      if (at < 0) return this.abandon();
      this.undo.close();
      await this.control([`ROLLBACK TO ${this.savepoints[at]?.alias}`]);
      this.savepoints.length = at + 1;
    });
  }

  savepoint(name: string): Promise<void> {
    return this.mutex.run(async () => {
      if (!this.active) return;
      // A loop that sets one name again and again must not nest ever deeper.
      const moved = this.savepoints.at(-1)?.name === name ? this.savepoints.at(-1) : undefined;
      const alias = moved?.alias ?? `named_${++this.aliases}`;
      this.undo.close();
      await this.control([...(moved ? [`RELEASE ${alias}`] : []), `SAVEPOINT ${alias}`]);
      if (moved === undefined) this.savepoints.push({ name, alias });
    });
  }

  /** If the changes that are run again do not end as they first did, the transaction is given up. */
  private async carryOut({ rollback, redo }: Undoing): Promise<void> {
    const connection = this.connection as Connection;
    if (redo.length === 0) await this.control([rollback]);
    else {
      try {
        const prelude = [...this.queued.splice(0), rollback];
        const results = await connection.exchange(
          redo.flatMap(({ steps }) => steps),
          AbortSignal.timeout(REDO_MS),
          prelude,
        );
        if (redo.flatMap(({ tags }) => tags).some((tag, at) => tag !== results[at]?.tag))
          throw new Error("one of them changed another number of rows");
      } catch (caught) {
        connection.lost ??= notRepeated(isServerError(caught) ? `one of them failed: ${caught.message}` : caught);
        connection.destroy(caught);
        throw connection.lost;
      }
    }
    this.undo.close();
  }

  private newSavepoints(): Savepoints {
    return new Savepoints((text) => this.later(text), this.pool.settings.savepointPerStatement !== true);
  }

  private letGo(): void {
    if (this.connection !== undefined) void this.pool.release(this.connection);
    this.connection = undefined;
    this.savepoints = [];
    this.queued = [];
    this.undo = this.newSavepoints();
    this.serial++;
  }

  /** Asks on another connection how a commit ended whose answer never came. */
  private async wasCommitted(id: string): Promise<boolean> {
    const inquiry = `SELECT pg_catalog.txid_status(${BigInt(id)})`;
    for (let attempt = 0; attempt < INQUIRIES; attempt++) {
      const connection = await this.pool
        .take(this.user, [], AbortSignal.timeout(INQUIRY_PAUSE_MS))
        .catch(() => undefined);
      const status = firstValue((await connection?.exchange([inquiry]).catch(() => undefined)) ?? []);
      if (connection !== undefined) void this.pool.release(connection);
      if (status === "committed" || status === "aborted") return status === "committed";
      await delay(INQUIRY_PAUSE_MS);
    }
    const reason = "the callback database was lost while it committed; no LOB change has been committed";
    throw new ExtgateError(Errors.commitInDoubt, reason, {
      remedy: `Run ${inquiry} there. In a session, then commit again if it says "committed", and roll back if not.`,
    });
  }
}
