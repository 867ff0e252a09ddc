/**
 * Agents for calls that have no session.
 * Invariant: an agent only ever serves one user, runtime and agent name, and one borrower at a time.
 * There are never more than `poolSize`, counting those that are starting.
 */
import { availableParallelism } from "node:os";
import { toExtgateError } from "../errors/index.js";
import type { Agent } from "./agent.js";
import type { Runtime } from "./runtime.js";
import type { Supervisor } from "./supervisor.js";
import { type AgentSource, WaitingLine } from "./waiting.js";

/** Beyond one agent a core, more only help calls that block. A group grows when none has come free for this long. */
const STALL_MS = 20;
const CORES = availableParallelism();

interface Group {
  readonly key: string;
  readonly runtime: Runtime;
  readonly line: WaitingLine<Agent>;
  /** The most recently used is last. */
  readonly idle: { readonly agent: Agent; readonly since: number }[];
  /** Idle, lent and starting. */
  size: number;
  starting: number;
  lastProgress: number;
}

export class AgentPool {
  private readonly groups = new Map<string, Group>();
  private size = 0;
  private stallTimer: NodeJS.Timeout | undefined;
  private readonly idleTimer: NodeJS.Timeout;

  constructor(private readonly supervisor: Supervisor) {
    this.idleTimer = setInterval(() => this.dropIdle(), supervisor.settings.idleSeconds * 250).unref();
  }

  /** The agents of one user. */
  of(user: string): AgentSource {
    return {
      borrow: async (runtime, name, signal, work) => {
        const group = this.groupOf(`${user}\0${runtime.name}\0${name}`, runtime);
        const agent = this.takeIdle(group) ?? (await this.waitFor(group, signal));
        try {
          return await work(agent);
        } finally {
          this.offer(group, agent, true);
        }
      },
    };
  }

  /** The supervisor stops the agents. */
  close(): void {
    clearInterval(this.idleTimer);
    clearTimeout(this.stallTimer);
  }

  private groupOf(key: string, runtime: Runtime): Group {
    let group = this.groups.get(key);
    if (group === undefined) {
      const line = new WaitingLine<Agent>(this.supervisor.settings.queueLength);
      group = { key, runtime, line, idle: [], size: 0, starting: 0, lastProgress: 0 };
      this.groups.set(key, group);
    }
    return group;
  }

  private takeIdle(group: Group): Agent | undefined {
    for (let entry = group.idle.pop(); entry !== undefined; entry = group.idle.pop()) {
      group.lastProgress = performance.now();
      if (entry.agent.alive) return entry.agent;
      this.discard(group, entry.agent);
    }
    return undefined;
  }

  private waitFor(group: Group, signal: AbortSignal): Promise<Agent> {
    const turn = group.line.join(signal);
    this.grow();
    return turn;
  }

  private offer(group: Group, agent: Agent, hasServed: boolean): void {
    group.lastProgress = performance.now();
    if (!agent.alive || (hasServed && this.isAnotherStarving())) this.discard(group, agent);
    else if (group.line.serve(agent)) return;
    else group.idle.push({ agent, since: group.lastProgress });
    this.grow();
  }

  /** Whether the pool is full while some group has callers and no agent at all. */
  private isAnotherStarving(): boolean {
    if (this.size < this.supervisor.settings.poolSize) return false;
    return [...this.groups.values()].some((group) => group.size === 0 && group.line.length > 0);
  }

  private discard(group: Group, agent?: Agent): void {
    group.size--;
    this.size--;
    void agent?.stop();
  }

  private grow(): void {
    const needy = [...this.groups.values()].filter((group) => group.line.length > group.starting);
    for (const group of needy.sort((a, b) => a.size - b.size || a.lastProgress - b.lastProgress)) {
      const isStalled = group.starting === 0 && performance.now() - group.lastProgress >= STALL_MS;
      const wanted = Math.min(
        group.line.length - group.starting,
        isStalled ? Math.max(group.size, 1) : CORES - group.size,
      );
      for (let added = 0; added < wanted && this.makeRoom(); added++) void this.add(group);
    }
    if (needy.length === 0 || this.stallTimer !== undefined) return;
    this.stallTimer = setTimeout(() => {
      this.stallTimer = undefined;
      this.grow();
    }, STALL_MS).unref();
  }

  /** In a full pool, gives up an agent that another group is not using. */
  private makeRoom(): boolean {
    if (this.size < this.supervisor.settings.poolSize) return true;
    const donor = [...this.groups.values()].find((group) => group.idle.length > 0);
    if (donor !== undefined) this.discard(donor, donor.idle.shift()?.agent);
    return donor !== undefined;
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
