import { requireInstalled } from "../../storage/installed.js";
import type { Runtime } from "../runtime.js";

/** The C agent is main.ts, run by the same Node as the daemon. */
export const C_RUNTIME: Runtime = {
  name: "C",
  command: async () => ({
    file: process.execPath,
    args: ["--max-semi-space-size=4", "--v8-pool-size=1", requireInstalled("agents/c/main.js")],
  }),
};
