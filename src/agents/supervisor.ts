/**
 * Starts agents, keeps spares warm, and backs off from a runtime that will not start.
 * Invariant: every agent is known here until it has ended, so `close` leaves none.
 */

import type { Logger } from "pino";
import { Cancellation } from "../base/cancellation.js";
import { Errors, type ExtgateError, isError, shuttingDown } from "../errors/index.js";
import { Agent } from "./agent.js";
import type { AgentSettings, Runtime } from "./runtime.js";
import { warmUp } from "./warm-up.js";

const FIRST_BACK_OFF_MS = 250;
const LONGEST_BACK_OFF_MS = 30_000;
/** A spare is replaced this much later, so that its start does not compete with the call that took it. */
const REFILL_DELAY_MS = 25;

interface RuntimeState {
  /** Started or still starting; undefined for a start that failed. */
  readonly spares: Promise<Agent | undefined>[];
  failure?: { readonly error: ExtgateError; readonly pauseMs: number; readonly until: number };
}

export class Supervisor {
  private readonly states = new Map<Runtime, RuntimeState>();
  private readonly agents = new Set<Promise<Agent>>();
  private readonly ready = new Set<Agent>();
  readonly counts = { started: 0, lost: 0 };
  private readonly closing = new Cancellation();

  constructor(
    readonly settings: AgentSettings,
    private readonly log: Logger,
  ) {}

  /** An agent that has run nothing yet. The caller stops it when done with it. */
  async take(runtime: Runtime): Promise<Agent> {
    const spare = this.stateOf(runtime).spares.shift();
    const agent = (await spare?.then((found) => (found?.alive ? found : undefined))) ?? (await this.start(runtime));
    agent.isSpare = false;
    setTimeout(() => this.warm(runtime), REFILL_DELAY_MS).unref();
    return agent;
  }

  /** Brings the runtime's spares up to number. */
  warm(runtime: Runtime): void {
    const { spares } = this.stateOf(runtime);
    // Whoever takes a spare that failed starts an agent of their own, and hears why that fails.
    while (spares.length < this.settings.spares) spares.push(this.startSpare(runtime).catch(() => undefined));
  }

  /** Those that have started and not yet ended. */
  running(): Agent[] {
    return [...this.ready];
  }

  async close(): Promise<void> {
    this.closing.abort(shuttingDown());
    await Promise.allSettled([...this.agents].map(async (agent) => (await agent).stop()));
  }

  private stateOf(runtime: Runtime): RuntimeState {
    const state = this.states.get(runtime) ?? { spares: [] };
    this.states.set(runtime, state);
    return state;
  }

  private async startSpare(runtime: Runtime): Promise<Agent> {
    const agent = await this.start(runtime);
    await warmUp(agent);
    agent.isSpare = true;
    return agent;
  }

  private async start(runtime: Runtime): Promise<Agent> {
    this.closing.throwIfAborted();
    const state = this.stateOf(runtime);
    const { failure } = state;
    const waitMs = Math.ceil((failure?.until ?? 0) - performance.now());
    if (failure !== undefined && waitMs > 0) {
      throw failure.error.amend({ reason: `${failure.error.reason} (the next attempt is in ${waitMs} ms)` });
    }
    const starting = Agent.start(runtime, this.settings, this.log, this.closing);
    this.agents.add(starting);
    const forget = (): unknown => this.agents.delete(starting);
    starting.then((agent) => agent.ended).then(forget, forget);
    try {
      const agent = await starting;
      state.failure = undefined;
      this.counts.started++;
      this.ready.add(agent);
      void agent.ended.then(() => {
        this.ready.delete(agent);
        if (agent.wasLost) this.counts.lost++;
      });
      return agent;
    } catch (error) {
      if (isError(error, Errors.agentNotStarted)) {
        const pauseMs = Math.min(failure === undefined ? FIRST_BACK_OFF_MS : 2 * failure.pauseMs, LONGEST_BACK_OFF_MS);
        state.failure = { error, pauseMs, until: performance.now() + pauseMs };
        this.log.error({ output: error.details, pauseMs }, error.reason);
      }
      throw error;
    }
  }
}
