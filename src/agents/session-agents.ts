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

interface Seat {
  readonly runtime: Runtime;
  readonly line: WaitQueue<Agent>;
  agent: Agent | undefined;
  /** Lent, or starting. */
  isBusy: boolean;
}

export class SessionAgents implements AgentSource {
  private readonly seats = new Map<string, Seat>();
  private isClosed = false;

  constructor(
    private readonly supervisor: Supervisor,
    private readonly limit: number,
  ) {}

  async borrow<T>(runtime: Runtime, name: string, signal: Signal, work: (agent: Agent) => Promise<T>): Promise<T> {
    const seat = this.seatOf(runtime, name);
    if (!seat.isBusy && seat.agent?.alive === false) {
      const { ranOutOfMemory } = seat.agent;
      const what = ranOutOfMemory
        ? `passed ${this.supervisor.settings.memoryMiB} MiB (agents.memoryMiB) and ended`
        : "ended";
      seat.agent = undefined;
      throw new ExtgateError(
        ranOutOfMemory ? Errors.agentOutOfMemory : Errors.agentLost,
        `the session's ${runtime.name} agent ${what} between calls, and its global state with it`,
        {
          remedy:
            "The routine was not called. Call again to get a new agent; the daemon's log says why the old one ended.",
        },
      );
    }
    const turn = seat.line.join(signal);
    if (!seat.isBusy) void this.serveNext(seat);
    const agent = await turn;
    try {
      return await work(agent);
    } finally {
      // Whoever had the agent when it died has been told.
      if (!agent.alive) seat.agent = undefined;
      void this.serveNext(seat);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.seats.values()].map(({ agent }) => agent?.stop()));
  }

  private seatOf(runtime: Runtime, name: string): Seat {
    const key = `${runtime.name}\0${name}`;
    let seat = this.seats.get(key);
    if (seat !== undefined) return seat;
    if (this.seats.size >= this.limit) {
      throw new ExtgateError(Errors.limitExceeded, `the session already has ${this.limit} agents`, {
        remedy: "Use fewer agent names, or raise sessions.agents in the configuration.",
      });
    }
    seat = { runtime, line: new WaitQueue(this.supervisor.settings.queueLength), agent: undefined, isBusy: false };
    this.seats.set(key, seat);
    return seat;
  }

  private async serveNext(seat: Seat): Promise<void> {
    if (seat.agent === undefined && seat.line.length > 0) {
      seat.isBusy = true;
      try {
        seat.agent = await this.supervisor.take(seat.runtime);
        seat.agent.code.isKept = true;
      } catch (caught) {
        seat.line.failAll(toExtgateError(caught));
      }
      if (this.isClosed) void seat.agent?.stop();
    }
    seat.isBusy = seat.agent !== undefined && seat.line.serve(seat.agent);
  }
}
