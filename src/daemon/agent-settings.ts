/** What agents may load and what they see, from the settings and from an extproc.ora. */
import path from "node:path";
import type { AgentSettings } from "../agents/runtime.js";
import { installedPath } from "../base/installed.js";
import { parseExtprocOra } from "./extproc-ora.js";
import { readSettingsFile, type Settings } from "./settings.js";

/** The only variables that pass from the daemon to its agents: those that Oracle's listener passes on, and the zone. */
const INHERITED = ["ORACLE_HOME", "ORACLE_SID", "LD_LIBRARY_PATH", "TZ"];

export interface AgentRules {
  readonly agents: AgentSettings;
  readonly allowLibrary: readonly string[];
}

export async function agentRulesOf({ agents, allowLibrary, extprocOra }: Settings): Promise<AgentRules> {
  const inherited = INHERITED.flatMap((name) => (process.env[name] === undefined ? [] : [[name, process.env[name]]]));
  const base: Record<string, string> = {
    PATH: "/usr/local/bin:/usr/bin:/bin",
    LANG: "C.UTF-8",
    EXTGATE_HOME: path.resolve(installedPath("..")),
    ...Object.fromEntries(inherited),
  };
  const oracle =
    extprocOra === undefined
      ? undefined
      : parseExtprocOra(await readSettingsFile(extprocOra), extprocOra, { ...base, ...agents.environment });
  return {
    agents: { ...agents, environment: { ...base, ...oracle?.environment, ...agents.environment } },
    allowLibrary: [...allowLibrary, ...(oracle?.allowed ?? [])],
  };
}
