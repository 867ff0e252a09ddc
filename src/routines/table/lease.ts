/** An agent for the length of a scan. Invariant: every use meets the same process, or fails. */
import type { Agent } from "../../agents/agent.js";
import { lostAgent } from "../../agents/endings.js";
import type { Program } from "../../agents/runtime.js";
import type { AgentSource } from "../../agents/source.js";
import type { Signal } from "../../base/cancellation.js";

/** The programs that share one agent. */
export interface AgentNeed {
  /** That of an AGENT clause, or "". */
  readonly name: string;
  readonly programs: readonly [Program, ...Program[]];
}

export interface AgentLease {
  use<T>(signal: Signal, work: (agent: Agent) => Promise<T>): Promise<T>;
  release(): void;
}

function hold(source: AgentSource, { name, programs }: AgentNeed, signal: Signal): Promise<[Agent, () => void]> {
  return new Promise((resolve, reject) => {
    const keep = (agent: Agent): Promise<void> => new Promise((release) => resolve([agent, release]));
    source.borrow(programs[0].runtime, name, signal, keep).catch(reject);
  });
}

async function holdFresh(source: AgentSource, need: AgentNeed, signal: Signal): Promise<[Agent, () => void]> {
  for (;;) {
    const [agent, release] = await hold(source, need, signal);
    if (!need.programs.some((program) => agent.isStaleFor(program))) return [agent, release];
    await agent.stop();
    release();
  }
}

/** Nobody else gets the agent until the lease is released. */
export async function leaseFromPool(pool: AgentSource, need: AgentNeed, signal: Signal): Promise<AgentLease> {
  const [agent, release] = await holdFresh(pool, need, signal);
  return { use: (_, work) => work(agent), release };
}

/** The session's other calls run between uses, so a client can make them while it reads the rows. */
export async function leaseFromSession(own: AgentSource, need: AgentNeed, signal: Signal): Promise<AgentLease> {
  const [agent, release] = await holdFresh(own, need, signal);
  release();
  const [{ runtime, name }] = need.programs;
  return {
    async use(signal, work) {
      const lost = (): Promise<never> => Promise.reject(lostAgent(name, "ended between two calls of the scan"));
      if (!agent.alive) return lost();
      return own.borrow(runtime, need.name, signal, (lent) => (lent === agent ? work(agent) : lost()));
    },
    release() {},
  };
}
