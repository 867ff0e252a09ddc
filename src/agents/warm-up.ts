/**
 * A spare's practice calls. Without them, its first caller would wait while the code of the call path is loaded and compiled.
 * Invariant: no user's code is loaded, since nobody knows yet whom the spare will serve.
 */

import { DatumWriter } from "../values/datum.js";
import type { Agent } from "./agent.js";

const RUNS = 25;

export async function warmUp(agent: Agent): Promise<void> {
  const { runtime } = agent;
  const rows = new DatumWriter().datum(1).bytes();
  const runs = (runtime.rehearsals ?? []).flatMap((plan) =>
    Array.from({ length: RUNS }, () => {
      const program = { runtime, name: "rehearsal", plan, answer: async () => null };
      return agent.run({ program, rows, rowCount: 1, stopOnError: true, timeoutMs: 0, take: () => 1 });
    }),
  );
  await Promise.all(runs);
}
