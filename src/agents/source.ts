import type { Signal } from "../base/cancellation.js";
import type { Agent } from "./agent.js";
import type { Runtime } from "./runtime.js";

/** Where a caller's agents come from: the pool, or a session. */
export interface AgentSource {
  /**
   * Waits for an agent and lends it to `work` alone. `name` is that of an AGENT clause, or "" for the default.
   * With `briefMs`, the work is one run that should take about that long, and others like it may have the agent too.
   */
  borrow<T>(
    runtime: Runtime,
    name: string,
    signal: Signal,
    work: (agent: Agent) => Promise<T>,
    briefMs?: number,
  ): Promise<T>;
}
