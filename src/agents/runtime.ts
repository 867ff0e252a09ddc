/** What the supervisor needs to know about a language and about one routine in it. */

import type { ExtgateError } from "../errors/index.js";
import type { Datum, DatumMap } from "../values/datum.js";
import type { Code } from "./code-files.js";

export interface AgentCommand {
  /** An absolute path. */
  readonly file: string;
  readonly args: readonly string[];
}

/** A kind of agent. One object stands for each kind. */
export interface Runtime {
  /** Its language, as errors, the log and the listings show it. */
  readonly name: string;
  /** What has to be installed for it apart from extgate. `doctor` only warns if an optional one is missing. */
  readonly prerequisite?: { readonly name: string; readonly isOptional: boolean };
  /** Asked at every start. Rejects, with the remedy, when the runtime is not installed. */
  command(): Promise<AgentCommand>;
  /** Plans of functions of one integer, which a spare calls to warm up. They may fail. */
  readonly warmUpPlans?: readonly DatumMap[];
  /** The error for an agent that exited by itself while running `subject`, where ORA-28576 is not it. */
  explainExit?(status: number, subject: string): ExtgateError | undefined;
}

/**
 * Answers an agent's ASK frames. A rejection reaches the agent as the error.
 * An ASK names no row: `catchUp` takes the outcomes of the rows before the one that is running.
 */
export type Answerer = (ask: DatumMap, catchUp: () => void) => Promise<Datum>;

/** Whom an agent is working for, as the log and the listings show it. */
export interface Origin {
  readonly user: string;
  /** The session's public number. */
  readonly session?: number;
  readonly requestId?: string;
}

/** A routine made ready for agents. Each agent is sent `plan` once for as long as this object is in use. */
export interface Program {
  readonly runtime: Runtime;
  /** For errors and the log. */
  readonly name: string;
  readonly plan: DatumMap;
  /** Its library, if it has one. The plan's `file` is then chosen for each agent. */
  readonly code?: Code;
  readonly answer?: (ask: DatumMap) => Promise<Datum>;
}

export interface AgentSettings {
  /** Every variable of an agent's environment. */
  readonly environment: Readonly<Record<string, string>>;
  /** 0 for no limit. */
  readonly memoryMiB: number;
  /** How the reaper confines each agent: native/agent/confine.h. */
  readonly reaperOptions?: readonly string[];
  readonly startSeconds: number;
  /** Warm agents kept for each runtime in use. */
  readonly spares: number;
  readonly poolSize: number;
  readonly idleSeconds: number;
  readonly queueLength: number;
}
