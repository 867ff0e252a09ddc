/**
 * The agents of one session: one for each runtime and agent name, started when first needed.
 * Invariant: an agent serves one borrower at a time, in order of arrival, and its state is never lost unannounced.
 */

import type { Signal } from "../base/cancellation.js";
import { Errors, ExtgateError, toExtgateError } from "../errors/index.js";
import type { Agent } from "./agent.js";
import type { Runtime } from "./runtime.js";
import type { AgentSource } from "./source.js";
import type { Supervisor } from "./supervisor.js";
import { WaitQueue } from "./wait-queue.js";

/** One runtime and agent name. It outlasts its agents. */
interface Slot {
  readonly runtime: Runtime;
  readonly queue: WaitQueue<Agent>;
  agent: Agent | undefined;
  /** Lent, or starting. */
  isBusy: boolean;
}

export class SessionAgents implements AgentSource {
  private readonly slots = new Map<string, Slot>();
  private isClosed = false;

  constructor(
    private readonly supervisor: Supervisor,
    private readonly limit: number,
  ) {}

  async borrow<T>(runtime: Runtime, name: string, signal: Signal, work: (agent: Agent) => Promise<T>): Promise<T> {
    const slot = this.slotOf(runtime, name);
    if (!slot.isBusy && slot.agent?.alive === false) {
      const { ranOutOfMemory } = slot.agent;
      const what = ranOutOfMemory
        ? `passed ${this.supervisor.settings.memoryMiB} MiB (agents.memoryMiB) and ended`
        : "ended";
      slot.agent = undefined;
      throw new ExtgateError(
        ranOutOfMemory ? Errors.agentOutOfMemory : Errors.agentLost,
        `the session's ${runtime.name} agent ${what} between calls, and its global state with it`,
        {
          remedy:
            "The routine was not called. Call again to get a new agent; the daemon's log says why the old one ended.",
        },
      );
    }
    const waiting = slot.queue.join(signal);
    if (!slot.isBusy) void this.serveNext(slot);
    const agent = await waiting;
    try {
      return await work(agent);
    } finally {
      // Whoever had the agent when it died has been told.
      if (!agent.alive) slot.agent = undefined;
      void this.serveNext(slot);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.slots.values()].map(({ agent }) => agent?.stop()));
  }

  private slotOf(runtime: Runtime, name: string): Slot {
    const key = `${runtime.name}\0${name}`;
    let slot = this.slots.get(key);
    if (slot !== undefined) return slot;
    if (this.slots.size >= this.limit) {
      throw new ExtgateError(Errors.limitExceeded, `the session already has ${this.limit} agents`, {
        remedy: "Use fewer agent names, or raise sessions.agents in the configuration.",
      });
    }
    slot = { runtime, queue: new WaitQueue(this.supervisor.settings.queueLength), agent: undefined, isBusy: false };
    this.slots.set(key, slot);
    return slot;
  }

  private async serveNext(slot: Slot): Promise<void> {
    if (slot.agent === undefined && slot.queue.length > 0) {
      slot.isBusy = true;
      try {
        slot.agent = await this.supervisor.take(slot.runtime);
        slot.agent.code.isKept = true;
      } catch (caught) {
        slot.queue.failAll(toExtgateError(caught));
      }
      if (this.isClosed) void slot.agent?.stop();
    }
    slot.isBusy = slot.agent !== undefined && slot.queue.serve(slot.agent);
  }
}
