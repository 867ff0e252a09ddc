/**
 * Agents for calls that have no session. A user gets one agent a core, and more only while none comes free: quick calls
 * gain nothing from more, and calls that block need one each. One user's brief calls queue on an agent together, because
 * waking an agent costs more than the rest of a call. Those that find themselves behind a slow one are taken back.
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
/** An agent that is shared goes back to the pool after so many calls, so that others can have it. */
const MOST_SHARERS = 256;

interface Lease {
  readonly agent: Agent;
  borrowers: number;
  /** How many more may join. */
  joinsLeft: number;
}

interface Group {
  readonly key: string;
  readonly user: string;
  readonly runtime: Runtime;
  readonly queue: WaitQueue<Agent>;
  /** The most recently used is last. */
  readonly idle: { readonly agent: Agent; readonly since: number }[];
  /** The leases to brief calls. */
  readonly shared: Lease[];
  /** Idle, lent and starting. */
  size: number;
  starting: number;
  lastProgress: number;
  /** It wanted another agent when it last tried to grow, and the pool was full. */
  isAtLimit: boolean;
}

export class AgentPool {
  private readonly groups = new Map<string, Group>();
  /** How often each user was retired. */
  private readonly retirements = new Map<string, number>();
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
    const epoch = this.retirements.get(user) ?? 0;
    return {
      borrow: async (runtime, name, signal, work, briefMs) => {
        const group = this.groupOf(user, `${user}\0${runtime.name}\0${name}\0${epoch}`, runtime);
        let lease = briefMs === undefined ? undefined : this.leaseToJoin(group, briefMs);
        if (lease === undefined) {
          lease = {
            agent: this.takeIdle(group) ?? (await this.waitFor(group, signal)),
            borrowers: 0,
            joinsLeft: MOST_SHARERS,
          };
          if (briefMs !== undefined) group.shared.push(lease);
        }
        lease.borrowers++;
        lease.joinsLeft--;
        try {
          return await work(lease.agent);
        } finally {
          group.lastProgress = performance.now();
          if (--lease.borrowers === 0) {
            if (briefMs !== undefined) group.shared.splice(group.shared.indexOf(lease), 1);
            this.offer(group, lease.agent, true);
          }
        }
      },
    };
  }

  /** No agent that has served the user serves that name again. */
  retire(user: string): void {
    this.retirements.set(user, (this.retirements.get(user) ?? 0) + 1);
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
      const queue = new WaitQueue<Agent>(this.supervisor.settings.queueLength);
      group = {
        key,
        user,
        runtime,
        queue,
        idle: [],
        shared: [],
        size: 0,
        starting: 0,
        lastProgress: 0,
        isAtLimit: false,
      };
      this.groups.set(key, group);
    }
    return group;
  }

  /** Queued on an agent, calls share the cost of waking it. In the pool's queue, each would pay that by itself. */
  private leaseToJoin(group: Group, briefMs: number): Lease | undefined {
    let best: Lease | undefined;
    for (const lease of group.shared) {
      const isOpen = lease.joinsLeft > 0 && lease.agent.alive && !lease.agent.isStalled;
      if (isOpen && lease.borrowers < (best?.borrowers ?? MOST_SHARERS)) best = lease;
    }
    const hasOther = group.idle.length > 0 || (group.size < CORES && group.queue.length === 0);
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
    const waiting = group.queue.join(signal);
    this.grow();
    return waiting;
  }

  private offer(group: Group, agent: Agent, hasServed: boolean): void {
    group.lastProgress = performance.now();
    if (!agent.alive || (hasServed && this.isAnotherStarved(group))) this.discard(group, agent);
    else if (group.queue.serve(agent)) return;
    else group.idle.push({ agent, since: group.lastProgress });
    this.grow();
  }

  /** Whether a group that cannot grow has no agent at all, or belongs to a user who has far fewer than `holder`'s. */
  private isAnotherStarved(holder: Group): boolean {
    if (this.size < this.rule.common) return false;
    const isUnderserved = (group: Group): boolean =>
      group.size === 0 || this.heldBy(group.user) + 1 < this.heldBy(holder.user);
    return [...this.groups.values()].some((group) => group.isAtLimit && group.queue.length > 0 && isUnderserved(group));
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
    const waiting = [...this.groups.values()].filter((group) => group.queue.length > group.starting);
    const byNeed = (a: Group, b: Group): number =>
      this.heldBy(a.user) - this.heldBy(b.user) || a.size - b.size || a.lastProgress - b.lastProgress;
    for (const group of waiting.sort(byNeed)) {
      const isProgressing =
        performance.now() - group.lastProgress < STALL_MS || group.shared.some(({ agent }) => !agent.isStalled);
      const isStalled = group.starting === 0 && !isProgressing;
      const wanted = Math.min(
        group.queue.length - group.starting,
        isStalled ? Math.max(group.size, 1) : CORES - group.size,
      );
      let added = 0;
      for (; added < wanted && this.evictFor(group.user); added++) void this.add(group);
      group.isAtLimit = added < wanted;
    }
    if (waiting.length === 0 || this.stallTimer !== undefined) return;
    this.stallTimer = setTimeout(() => {
      this.stallTimer = undefined;
      this.grow();
    }, STALL_MS).unref();
  }

  /** Gives up agents that other groups are not using, if that lets `user` have one more. */
  private evictFor(user: string): boolean {
    const isAdmitted = (): boolean => this.rule.admits(this.size + 1, this.heldBy(user) + 1);
    if (isAdmitted()) return true;
    const withIdle = [...this.groups.values()].filter((group) => group.idle.length > 0);
    const idleOf = (groups: Group[]): number => groups.reduce((sum, { idle }) => sum + idle.length, 0);
    const ownIdle = idleOf(withIdle.filter((group) => group.user === user));
    if (!this.rule.admits(this.size - idleOf(withIdle) + 1, this.heldBy(user) - ownIdle + 1)) return false;
    for (const group of withIdle)
      while (group.idle.length > 0 && !isAdmitted()) this.discard(group, group.idle.shift()?.agent);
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
    if (group.size === 0) group.queue.failAll(started);
  }

  private dropIdle(): void {
    const oldest = performance.now() - this.supervisor.settings.idleSeconds * 1000;
    for (const group of this.groups.values()) {
      while ((group.idle[0]?.since ?? oldest) < oldest) this.discard(group, group.idle.shift()?.agent);
      if (group.size + group.queue.length === 0) this.groups.delete(group.key);
    }
  }
}
