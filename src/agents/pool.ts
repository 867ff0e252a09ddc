/**
 * Agents for calls that have no session.
 * Invariant: an agent only ever serves one user, runtime and agent name, and one borrower at a time unless all are brief.
 * There are never more than `poolSize`, counting those that are starting, and the last few are kept for users who have
 * none, so that calls which hang cannot shut others out.
 */
import { availableParallelism } from "node:os";
import type { Signal } from "../base/cancellation.js";
import { ShareRule } from "../base/shares.js";
import { toExtgateError } from "../errors/index.js";
import type { Agent } from "./agent.js";
import type { Runtime } from "./runtime.js";
import type { AgentSource } from "./source.js";
import type { Supervisor } from "./supervisor.js";
import { WaitQueue } from "./wait-queue.js";

/** Beyond one agent a core, more only help calls that block. A group grows when none has come free for this long. */
const STALL_MS = 20;
const CORES = availableParallelism();

/** A brief call waits behind about this much work rather than wake another agent. */
const BACKLOG_MS = 3;
/** An agent that is shared goes back to the pool after so many calls, and others get their turn. */
const MOST_SHARERS = 256;

interface Loan {
  readonly agent: Agent;
  borrowers: number;
  /** How many more may join. */
  places: number;
}

interface Group {
  readonly key: string;
  readonly user: string;
  readonly runtime: Runtime;
  readonly line: WaitQueue<Agent>;
  /** The most recently used is last. */
  readonly idle: { readonly agent: Agent; readonly since: number }[];
  /** The loans to brief calls. */
  readonly shared: Loan[];
  /** Idle, lent and starting. */
  size: number;
  starting: number;
  lastProgress: number;
  /** It wanted another agent when it last tried to grow, and there was no room. */
  isCramped: boolean;
}

export class AgentPool {
  private readonly groups = new Map<string, Group>();
  /** How often each user was retired. */
  private readonly lives = new Map<string, number>();
  private size = 0;
  private stallTimer: NodeJS.Timeout | undefined;
  private readonly idleTimer: NodeJS.Timeout;

  private readonly rule: ShareRule;

  constructor(
    private readonly supervisor: Supervisor,
    reservePercent = 0,
  ) {
    this.rule = new ShareRule(supervisor.settings.poolSize, reservePercent);
    this.idleTimer = setInterval(() => this.dropIdle(), supervisor.settings.idleSeconds * 250).unref();
  }

  /** The agents of one user. */
  of(user: string): AgentSource {
    const life = this.lives.get(user) ?? 0;
    return {
      borrow: async (runtime, name, signal, work, briefMs) => {
        const group = this.groupOf(user, `${user}\0${runtime.name}\0${name}\0${life}`, runtime);
        let loan = briefMs === undefined ? undefined : this.loanToJoin(group, briefMs);
        if (loan === undefined) {
          loan = {
            agent: this.takeIdle(group) ?? (await this.waitFor(group, signal)),
            borrowers: 0,
            places: MOST_SHARERS,
          };
          if (briefMs !== undefined) group.shared.push(loan);
        }
        loan.borrowers++;
        loan.places--;
        try {
          return await work(loan.agent);
        } finally {
          group.lastProgress = performance.now();
          if (--loan.borrowers === 0) {
            if (briefMs !== undefined) group.shared.splice(group.shared.indexOf(loan), 1);
            this.offer(group, loan.agent, true);
          }
        }
      },
    };
  }

  /** No agent that has served the user serves that name again. */
  retire(user: string): void {
    this.lives.set(user, (this.lives.get(user) ?? 0) + 1);
    for (const group of this.groups.values()) {
      if (group.key.startsWith(`${user}\0`)) for (const { agent } of group.idle.splice(0)) this.discard(group, agent);
    }
  }

  /** The supervisor stops the agents. */
  close(): void {
    clearInterval(this.idleTimer);
    clearTimeout(this.stallTimer);
  }

  private groupOf(user: string, key: string, runtime: Runtime): Group {
    let group = this.groups.get(key);
    if (group === undefined) {
      const line = new WaitQueue<Agent>(this.supervisor.settings.queueLength);
      group = {
        key,
        user,
        runtime,
        line,
        idle: [],
        shared: [],
        size: 0,
        starting: 0,
        lastProgress: 0,
        isCramped: false,
      };
      this.groups.set(key, group);
    }
    return group;
  }

  /** Queued on an agent, calls share the cost of waking it. In the pool's line, each would pay that by itself. */
  private loanToJoin(group: Group, briefMs: number): Loan | undefined {
    let best: Loan | undefined;
    for (const loan of group.shared) {
      const isOpen = loan.places > 0 && loan.agent.alive && !loan.agent.isStalled;
      if (isOpen && loan.borrowers < (best?.borrowers ?? MOST_SHARERS)) best = loan;
    }
    const hasOther = group.idle.length > 0 || (group.size < CORES && group.line.length === 0);
    return best === undefined || (hasOther && best.borrowers * briefMs > BACKLOG_MS) ? undefined : best;
  }

  private takeIdle(group: Group): Agent | undefined {
    for (let entry = group.idle.pop(); entry !== undefined; entry = group.idle.pop()) {
      group.lastProgress = performance.now();
      if (entry.agent.alive) return entry.agent;
      this.discard(group, entry.agent);
    }
    return undefined;
  }

  private waitFor(group: Group, signal: Signal): Promise<Agent> {
    const turn = group.line.join(signal);
    this.grow();
    return turn;
  }

  private offer(group: Group, agent: Agent, hasServed: boolean): void {
    group.lastProgress = performance.now();
    if (!agent.alive || (hasServed && this.isAnotherStarving(group))) this.discard(group, agent);
    else if (group.line.serve(agent)) return;
    else group.idle.push({ agent, since: group.lastProgress });
    this.grow();
  }

  /** Whether a group without room has no agent at all, or belongs to a user who has far fewer than `rich`'s. */
  private isAnotherStarving(rich: Group): boolean {
    if (this.size < this.rule.common) return false;
    const isPoor = (group: Group): boolean => group.size === 0 || this.heldBy(group.user) + 1 < this.heldBy(rich.user);
    return [...this.groups.values()].some((group) => group.isCramped && group.line.length > 0 && isPoor(group));
  }

  private heldBy(user: string): number {
    let held = 0;
    for (const group of this.groups.values()) if (group.user === user) held += group.size;
    return held;
  }

  private discard(group: Group, agent?: Agent): void {
    group.size--;
    this.size--;
    void agent?.stop();
  }

  private grow(): void {
    const needy = [...this.groups.values()].filter((group) => group.line.length > group.starting);
    const byNeed = (a: Group, b: Group): number =>
      this.heldBy(a.user) - this.heldBy(b.user) || a.size - b.size || a.lastProgress - b.lastProgress;
    for (const group of needy.sort(byNeed)) {
      const isFlowing =
        performance.now() - group.lastProgress < STALL_MS || group.shared.some(({ agent }) => !agent.isStalled);
      const isStalled = group.starting === 0 && !isFlowing;
      const wanted = Math.min(
        group.line.length - group.starting,
        isStalled ? Math.max(group.size, 1) : CORES - group.size,
      );
      let added = 0;
      for (; added < wanted && this.makeRoom(group.user); added++) void this.add(group);
      group.isCramped = added < wanted;
    }
    if (needy.length === 0 || this.stallTimer !== undefined) return;
    this.stallTimer = setTimeout(() => {
      this.stallTimer = undefined;
      this.grow();
    }, STALL_MS).unref();
  }

  /** Gives up agents that other groups are not using, if that lets `user` have one more. */
  private makeRoom(user: string): boolean {
    const hasRoom = (): boolean => this.rule.admits(this.size + 1, this.heldBy(user) + 1);
    if (hasRoom()) return true;
    const donors = [...this.groups.values()].filter((group) => group.idle.length > 0);
    const idleOf = (groups: Group[]): number => groups.reduce((sum, { idle }) => sum + idle.length, 0);
    const ownIdle = idleOf(donors.filter((group) => group.user === user));
    if (!this.rule.admits(this.size - idleOf(donors) + 1, this.heldBy(user) - ownIdle + 1)) return false;
    for (const donor of donors)
      while (donor.idle.length > 0 && !hasRoom()) this.discard(donor, donor.idle.shift()?.agent);
    return true;
  }

  private async add(group: Group): Promise<void> {
    group.size++;
    this.size++;
    group.starting++;
    const started = await this.supervisor.take(group.runtime).catch(toExtgateError);
    group.starting--;
    if (!(started instanceof Error)) return this.offer(group, started, false);
    this.discard(group);
    group.lastProgress = performance.now();
    if (group.size === 0) group.line.failAll(started);
  }

  private dropIdle(): void {
    const oldest = performance.now() - this.supervisor.settings.idleSeconds * 1000;
    for (const group of this.groups.values()) {
      while ((group.idle[0]?.since ?? oldest) < oldest) this.discard(group, group.idle.shift()?.agent);
      if (group.size + group.line.length === 0) this.groups.delete(group.key);
    }
  }
}
