/** Opens all that runs users' code: the agents, the languages, and the sessions that own agents. */

import { AgentPool } from "../../agents/pool.js";
import type { AgentSettings } from "../../agents/runtime.js";
import { Supervisor } from "../../agents/supervisor.js";
import type { AllowList } from "../../catalog/allow-list.js";
import type { JavaLoader } from "../../languages/java/loader.js";
import { openLanguages } from "../../languages/languages.js";
import { ResultCache } from "../../routines/calls/result-cache.js";
import type { Language } from "../../routines/language.js";
import { Planner } from "../../routines/planning/planner.js";
import { Routines } from "../../routines/routines.js";
import { Tables } from "../../routines/table/tables.js";
import { Sessions } from "../../session/sessions.js";
import type { DataParts } from "./data.js";
import type { LobParts } from "./lobs.js";
import type { Start } from "./start.js";

export interface RoutineParts {
  readonly supervisor: Supervisor;
  readonly sessions: Sessions;
  readonly java: JavaLoader;
  readonly planner: Planner;
  readonly resultCache: ResultCache;
  readonly routines: Routines;
  readonly tables: Tables;
}

export interface CodeRules {
  readonly agents: AgentSettings;
  readonly libraries: AllowList;
}

export function openRoutines(
  { settings, log, onStop }: Start,
  { catalog, cluster, access, storage, transactions }: DataParts & LobParts,
  { agents, libraries }: CodeRules,
): RoutineParts {
  const { reservePercent } = settings.limits;
  const supervisor = new Supervisor(agents, log);
  onStop(() => supervisor.close());
  const pool = new AgentPool(supervisor, reservePercent);
  onStop(async () => pool.close());
  access.onEnded((user) => pool.retire(user));
  const sessionSettings = { ...settings.sessions, reservePercent, affinity: cluster?.affinity };
  const sessions = new Sessions(supervisor, pool, transactions, sessionSettings, log);
  onStop(() => sessions.close());

  const languages = openLanguages({ catalog, pool, settings, libraries, environment: agents.environment });
  const planner = new Planner(catalog, languages);
  const resultCache = new ResultCache(catalog, settings.resultCacheMiB * 2 ** 20);
  const routines = new Routines(planner, settings.agents.callSeconds, resultCache);
  const tables = new Tables(catalog, planner, storage, { ...settings.agents, reservePercent });
  for (const { runtime, startsWithDaemon } of Object.values<Language>(languages)) {
    if (runtime !== undefined && startsWithDaemon) supervisor.warm(runtime);
  }
  return { supervisor, sessions, java: languages.JAVA.loader, planner, resultCache, routines, tables };
}
