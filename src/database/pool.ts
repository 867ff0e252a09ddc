/**
 * The callback database's connections. Invariant: there are at most `connections`; each serves one user for life,
 * and is wiped of settings, temporary tables, locks and prepared statements between transactions.
 */
import { LRUCache } from "lru-cache";
import type { Signal } from "../base/cancellation.js";
import { ShareRule } from "../base/shares.js";
import { Errors, ExtgateError, toAbortError } from "../errors/index.js";
import type { Connection } from "./connection.js";
import type { Changes } from "./retyping.js";

export interface PoolSettings {
  readonly connections: number;
  /** How long a transaction waits for a free connection. */
  readonly waitSeconds: number;
  /** Whether no statements share a savepoint, however long their transaction. */
  readonly savepointPerStatement?: boolean;
}

const IDLE_MS = 60_000;

export class ConnectionPool {
  /** The types that statements were found to need, so that the server is not asked in vain each time. */
  readonly typings = new LRUCache<string, Changes>({
    maxSize: 4 << 20,
    sizeCalculation: (changes, key) => key.length + 64 * changes.size,
    ttl: IDLE_MS,
  });
  /** Each with the timer that closes it. */
  private readonly idle = new Map<Connection, NodeJS.Timeout>();
  /** In order of arrival, each with its user. */
  private readonly waiters = new Map<() => void, string>();
  /** The user of each connection that is in use. */
  private readonly taken: string[] = [];
  private readonly rule: ShareRule;
  private isClosed = false;

  constructor(
    private readonly connect: (user: string) => Promise<Connection>,
    readonly settings: PoolSettings,
    reservePercent: number,
  ) {
    this.rule = new ShareRule(settings.connections, reservePercent);
  }

  /** Resolves with a connection on which `first` has run. Give it back with `release`. */
  async take(user: string, first: readonly string[], signal?: Signal): Promise<Connection> {
    await this.takePlace(user, signal);
    let connection: Connection | undefined;
    try {
      for (;;) {
        const used = [...this.idle.keys()].findLast((each) => each.user === user);
        if (used !== undefined) this.wake(used);
        else if (this.taken.length + this.idle.size > this.settings.connections)
          await this.retire([...this.idle.keys()][0]);
        connection = used ?? (await this.connect(user));
        try {
          await connection.exchange(first, signal);
          return connection;
        } catch (caught) {
          // One that died while it was idle held no work.
          if (used?.lost === undefined) throw caught;
        }
      }
    } catch (caught) {
      connection?.destroy(caught);
      this.givePlace(user);
      throw caught;
    }
  }

  /** Its transaction must have ended, unless it is lost. Never rejects. */
  async release(connection: Connection): Promise<void> {
    await connection.exchange(["DISCARD ALL"]).catch((cause: unknown) => connection.destroy(cause));
    if (this.isClosed) await connection.close();
    else if (connection.lost === undefined)
      this.idle.set(connection, setTimeout(() => void this.retire(connection), IDLE_MS).unref());
    this.givePlace(connection.user);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.idle.keys()].map((connection) => this.retire(connection)));
  }

  private wake(connection: Connection): void {
    clearTimeout(this.idle.get(connection));
    this.idle.delete(connection);
  }

  private async retire(connection: Connection | undefined): Promise<void> {
    if (connection === undefined) return;
    this.wake(connection);
    await connection.close();
  }

  private claim(user: string): boolean {
    const isAdmitted = this.rule.admits(this.taken.length + 1, this.taken.filter((each) => each === user).length + 1);
    if (isAdmitted) this.taken.push(user);
    return isAdmitted;
  }

  private async takePlace(user: string, signal: Signal | undefined): Promise<void> {
    const { connections, waitSeconds } = this.settings;
    if (signal?.aborted) throw toAbortError(signal.reason);
    if (this.claim(user)) return;
    return new Promise((resolve, reject) => {
      const end = (error?: ExtgateError): void => {
        clearTimeout(timer);
        signal?.removeEventListener("abort", abort);
        this.waiters.delete(end);
        if (error === undefined) resolve();
        else reject(error);
      };
      const abort = (): void => end(toAbortError(signal?.reason));
      const timer = setTimeout(() => {
        const reason = `all ${connections} connections to the callback database stayed in use for ${waitSeconds} s${this.rule.remark(this.taken.length + 1)}`;
        const remedy = "Commit or roll back the sessions that have run SQL, or raise callbacks.connections.";
        end(new ExtgateError(Errors.limitExceeded, reason, { remedy }));
      }, waitSeconds * 1000);
      signal?.addEventListener("abort", abort);
      this.waiters.set(end, user);
    });
  }

  private givePlace(user: string): void {
    this.taken.splice(this.taken.indexOf(user), 1);
    for (const [admit, waiting] of this.waiters) if (this.claim(waiting)) admit();
  }
}
