import type { Runtime } from "../../agents/runtime.js";
import { requireInstalled } from "../../base/installed.js";
import type { DatumMap } from "../../values/datum.js";
import type { CParameter, CPlan } from "./agent/plan.js";

/** The plan of `int symbol(int)`. */
export function integerPlan(file: string, symbol: string): DatumMap {
  const parameter: CParameter = {
    name: "N",
    mode: "IN",
    type: { name: "PLS_INTEGER", family: "integer" },
    capacity: 0,
  };
  const byValue = { external: "INT", byReference: false } as const;
  const plan: CPlan = {
    file,
    symbol,
    parameters: [parameter],
    returns: { ...parameter, mode: "OUT" },
    arguments: [{ role: "VALUE", of: 0, ...byValue }],
    result: byValue,
    isoFloat: false,
    isScanMethod: false,
  };
  return plan as unknown as DatumMap;
}

/** The C agent is main.ts, run by the same Node as the daemon. */
export const C_RUNTIME: Runtime = {
  name: "C",
  warmUpPlans: [integerPlan("libc.so.6", "abs")],
  command: async () => ({
    file: process.execPath,
    args: ["--max-semi-space-size=4", "--v8-pool-size=1", requireInstalled("languages/c/agent/main.js")],
  }),
};
