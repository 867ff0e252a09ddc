/** What an agent is given to do, and how that can end. */
import type { ExtgateError } from "../errors/index.js";
import type { Datum, DatumReader } from "../values/datum.js";
import type { Answerer, Origin, Program } from "./runtime.js";

export interface Run {
  readonly program: Program;
  /** The datums of `rowCount` rows. */
  readonly rows: Buffer;
  readonly rowCount: number;
  readonly stopOnError: boolean;
  /** For each row; 0 for no limit. */
  readonly timeoutMs: number;
  /** Answers the callbacks that depend on who is calling. */
  readonly answer?: Answerer;
  readonly origin?: Origin;
  /** Told once how long the agent worked on it, and on how many rows. */
  spent?(ms: number, rows: number): void;
  /** Takes the next outcomes, and returns how many of this run's it now has. */
  take(outcomes: DatumReader): number;
}

export type TaskResult =
  | { readonly is: "done"; readonly reply?: Datum }
  /** Nothing was called, and the agent is well. */
  | { readonly is: "refused"; readonly error: ExtgateError }
  /** The agent is gone, and `error` belongs to the row after the last outcome taken. */
  | { readonly is: "lost"; readonly error: ExtgateError }
  /** The agent never began this task, and never will. */
  | { readonly is: "unstarted" };

export const UNSTARTED: TaskResult = { is: "unstarted" };

export interface Task {
  readonly subject: string;
  readonly answer: Answerer | undefined;
  readonly run?: Run;
  readonly serial: number;
  /** Whether the tasks around it may be other callers'. */
  readonly isShared?: boolean;
  taken: number;
  /** Of the outcomes that the agent has yet to send, those that were taken from its journal. */
  early?: { readonly rows: number; readonly bytes: number };
  settle(result: TaskResult): void;
}
