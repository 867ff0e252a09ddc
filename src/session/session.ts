/**
 * What one user has open across requests.
 * Invariant: once a session is closed, its requests have been aborted, its transaction is rolled back,
 * and all that it owned is released.
 */

import { randomBytes } from "node:crypto";
import type { SessionAgents } from "../agents/session-agents.js";
import { Cancellation, type Signal } from "../base/cancellation.js";
import { SlotTable } from "../base/slot-table.js";
import type { User } from "../catalog/users.js";
import type { Affinity } from "../cluster/affinity.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Transaction } from "./transaction/transaction.js";

export function sessionEnded(why: string): ExtgateError {
  return new ExtgateError(Errors.noSession, why, { remedy: "Open a new session. What the old one held is gone." });
}

let sessionsOpened = 0;

export class ServerSession {
  /** What listings and the log call it. Unlike `id`, it gives no access. */
  readonly number: number;
  readonly opened = new Date();
  readonly id: string;
  /** Where names without a schema are looked for. */
  schema: string;
  private readonly ending = new Cancellation();
  private readonly idleTimer: NodeJS.Timeout | undefined;
  private readonly requests = new SlotTable<Cancellation>();
  private lastUsed = Date.now();
  private released: Promise<void> | undefined;

  /** With `idleSeconds` 0, it never expires. */
  constructor(
    readonly user: User,
    readonly agents: SessionAgents,
    readonly transaction: Transaction,
    readonly idleSeconds: number,
    affinity?: Affinity,
  ) {
    this.number = affinity?.sessionNumber(++sessionsOpened) ?? ++sessionsOpened;
    this.id = (affinity?.prefix ?? "") + randomBytes(18).toString("base64url");
    this.schema = user.name;
    const expire = (): void => {
      if (this.requests.size === 0)
        void this.close(sessionEnded(`the session was idle for ${idleSeconds} s and has expired`));
    };
    this.idleTimer = idleSeconds === 0 ? undefined : setTimeout(expire, idleSeconds * 1000).unref();
  }

  /** Aborts, with the reason, when the session closes. */
  get ended(): Signal {
    return this.ending;
  }

  get activity(): { readonly requests: number; readonly idleSeconds: number } {
    const requests = this.requests.size;
    return { requests, idleSeconds: requests > 0 ? 0 : Math.floor((Date.now() - this.lastUsed) / 1000) };
  }

  /** Counts a request as under way until it leaves, and aborts it if the session closes. */
  enter(request: Cancellation): number {
    return this.requests.enter(request);
  }

  /** `place` is what `enter` returned. */
  leave(place: number): void {
    this.requests.leave(place);
    this.lastUsed = Date.now();
    if (this.requests.size === 0 && !this.ended.aborted) this.idleTimer?.refresh();
  }

  /** Safe to repeat; the first reason stands. */
  close(reason = sessionEnded("the session was closed")): Promise<void> {
    clearTimeout(this.idleTimer);
    this.ending.abort(reason);
    for (const request of this.requests.members()) request.abort(this.ended.reason);
    this.released ??= Promise.all([this.agents.close(), this.transaction.close()]).then(() => undefined);
    return this.released;
  }
}
