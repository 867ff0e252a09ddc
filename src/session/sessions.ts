/** The open sessions. Invariant: a session is found only by the user who opened it. */

import { LRUCache } from "lru-cache";
import type { Logger } from "pino";
import type { AgentPool } from "../agents/pool.js";
import { SessionAgents } from "../agents/session-agents.js";
import type { Supervisor } from "../agents/supervisor.js";
import type { Signal } from "../base/cancellation.js";
import { ShareRule, Shares } from "../base/shares.js";
import type { Actor } from "../catalog/access.js";
import type { User } from "../catalog/users.js";
import type { Affinity } from "../cluster/affinity.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Caller } from "../routines/caller.js";
import { callbacksFor, type ResultForm } from "./call-lobs.js";
import { ServerSession, sessionEnded } from "./session.js";
import type { Transactions } from "./transaction/transaction.js";

export interface SessionSettings {
  readonly max: number;
  readonly reservePercent: number;
  readonly idleSeconds: number;
  /** The most agents that one session may have. */
  readonly agents: number;
  /** Given where there are other daemons. */
  readonly affinity?: Affinity;
}

/** Who is asking, and in which session if any. */
export interface Requester {
  readonly user: Actor;
  readonly session?: ServerSession;
  readonly signal: Signal;
  readonly requestId?: string;
}

/** Not the error itself, whose stack frames would keep the session and its agents in memory. */
type Ending = Pick<ExtgateError, "code" | "status" | "reason" | "remedy">;

const REMEMBERED_ENDINGS = 1024;

export class Sessions {
  private readonly sessions = new Map<string, ServerSession>();
  /** Why recent sessions ended, by user and id, for whoever comes back to one. */
  private readonly endings = new LRUCache<string, Ending>({ max: REMEMBERED_ENDINGS });
  private readonly places: Shares;

  constructor(
    private readonly supervisor: Supervisor,
    private readonly pool: AgentPool,
    readonly transactions: Transactions,
    private readonly settings: SessionSettings,
    private readonly log: Logger,
  ) {
    this.places = new Shares(new ShareRule(settings.max, settings.reservePercent), {
      what: "sessions",
      setting: "sessions.max",
      kind: Errors.tooManySessions,
      advice: "Close sessions that are no longer needed",
    });
  }

  /** Costs nothing until it is used. `idleSeconds` 0 is for an owner that will surely close it. */
  open(user: Actor, idleSeconds = this.settings.idleSeconds): ServerSession {
    user.ended.throwIfAborted();
    this.places.take(user.name);
    const agents = new SessionAgents(this.supervisor, this.settings.agents);
    const session = new ServerSession(user, agents, this.transactions.begin(user), idleSeconds, this.settings.affinity);
    this.sessions.set(session.id, session);
    const evict = (): void => void session.close(user.ended.reason as ExtgateError);
    user.ended.addEventListener("abort", evict);
    session.ended.addEventListener("abort", () => {
      user.ended.removeEventListener("abort", evict);
      const { code, status, reason, remedy } = session.ended.reason as ExtgateError;
      this.sessions.delete(session.id);
      this.places.giveBack(user.name);
      if (!user.ended.aborted) this.endings.set(`${user.name}\0${session.id}`, { code, status, reason, remedy });
      this.log.debug({ user: user.name, session: session.number, why: reason }, "session ended");
    });
    return session;
  }

  /** The idle limit for a caller that asks for `seconds`, or for 0 to get the daemon's. */
  idleLimit(seconds: number): number {
    const limits = [seconds, this.settings.idleSeconds].filter((limit) => limit > 0);
    return limits.length === 0 ? 0 : Math.min(...limits, 2 ** 31 / 1000 - 1);
  }

  all(): ServerSession[] {
    return [...this.sessions.values()];
  }

  find(user: User, id: string): ServerSession | undefined {
    const session = this.sessions.get(id);
    return session?.user.name === user.name ? session : undefined;
  }

  /** Fails if the id or number is that of a session of another daemon. */
  async refuseIfElsewhere(id: string | number): Promise<void> {
    await this.settings.affinity?.refuseIfElsewhere("session", id);
  }

  /** Fails, saying why `find` did not find it. */
  async refuse(user: User, id: string): Promise<never> {
    await this.refuseIfElsewhere(id);
    const ending = this.endings.get(`${user.name}\0${id}`);
    if (ending !== undefined) throw new ExtgateError(ending, ending.reason, { remedy: ending.remedy });
    throw sessionEnded("there is no such session; the daemon may have restarted");
  }

  callerOf({ user, session, signal, requestId }: Requester, form: ResultForm = "locator"): Caller {
    const pool = this.pool.of(user.name);
    const origin = { user: user.name, session: session?.number, requestId };
    return {
      user: user.name,
      actor: user,
      schema: session?.schema ?? user.name,
      agents: session?.agents ?? pool,
      pool,
      signal,
      callbacks: callbacksFor(this.transactions, { user, session, signal }, form, origin),
    };
  }

  async close(): Promise<void> {
    await Promise.all([...this.sessions.values()].map((session) => session.close()));
  }
}
