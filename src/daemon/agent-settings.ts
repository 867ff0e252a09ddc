import path from "node:path";
import type { AgentSettings } from "../agents/runtime.js";
import { installedPath } from "../storage/installed.js";
import type { Settings } from "./settings.js";

/** The only variables that pass from the daemon to its agents: those that Oracle's listener passes on, and the zone. */
const INHERITED = ["ORACLE_HOME", "ORACLE_SID", "LD_LIBRARY_PATH", "TZ"];

export function agentSettingsOf({ agents }: Settings): AgentSettings {
  const inherited = INHERITED.flatMap((name) => (process.env[name] === undefined ? [] : [[name, process.env[name]]]));
  const environment: Record<string, string> = {
    PATH: "/usr/local/bin:/usr/bin:/bin",
    LANG: "C.UTF-8",
    EXTGATE_HOME: path.resolve(installedPath("..")),
    ...Object.fromEntries(inherited),
    ...agents.environment,
  };
  return { ...agents, environment };
}
