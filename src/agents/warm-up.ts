/**
 * A spare's warm-up calls, of a function of the system's. Starting an agent and its first pass through the call path
 * take far longer than a call, and its first caller should wait for neither.
 * Invariant: no user's code is loaded, since nobody knows yet whom the spare will serve.
 */

import { DatumWriter } from "../values/datum.js";
import type { Agent } from "./agent.js";

const RUNS = 25;

export async function warmUp(agent: Agent): Promise<void> {
  const { runtime } = agent;
  const rows = new DatumWriter().datum(1).bytes();
  const runs = (runtime.warmUpPlans ?? []).flatMap((plan) =>
    Array.from({ length: RUNS }, () => {
      const program = { runtime, name: "warm-up", plan, answer: async () => null };
      return agent.run({ program, rows, rowCount: 1, stopOnError: true, timeoutMs: 0, take: () => 1 });
    }),
  );
  await Promise.all(runs);
}
