import type { ExtgateError, SourcePosition } from "../errors/index.js";
import { decodeError, encodeError } from "./error.js";
import { pb } from "./pb.js";
import { method } from "./service.js";

export const sqlMethods = {
  runScript: method("SqlService/RunScript", "unary", pb.RunScriptRequest, pb.RunScriptResponse),
  streamScript: method("SqlService/StreamScript", "duplex", pb.StreamScriptRequest, pb.StreamScriptResponse),
};

/** Something the user should know about a statement that is not wrong. */
export interface Notice {
  readonly text: string;
  readonly position: SourcePosition;
}

/** What became of one statement. */
export interface StatementResult {
  readonly outcome: "done" | "skipped" | "failed";
  /** The kind of statement, such as `CREATE FUNCTION`. Empty if the text is no statement. */
  readonly action: string;
  /** The full name of the object, as SQL writes it. */
  readonly object?: string;
  /** One sentence for people. */
  readonly message: string;
  readonly position: SourcePosition;
  readonly notices: readonly Notice[];
  /** Present exactly when the statement failed. */
  readonly error?: ExtgateError;
}

const { OUTCOME_DONE, OUTCOME_SKIPPED, OUTCOME_FAILED } = pb.StatementResult.Outcome;
const OUTCOMES = { done: OUTCOME_DONE, skipped: OUTCOME_SKIPPED, failed: OUTCOME_FAILED };

/** What is left out is the start of an unnamed file. */
export function decodePosition(position: pb.SourcePosition.$Properties | null | undefined): SourcePosition {
  return { file: position?.file || undefined, line: position?.line || 1, column: position?.column || 1 };
}

export function encodeResult({ outcome, notices, error, ...rest }: StatementResult): pb.StatementResult.$Properties {
  return { ...rest, outcome: OUTCOMES[outcome], notices: [...notices], error: error && encodeError(error) };
}

export function decodeResult(message: pb.StatementResult.$Properties): StatementResult {
  const { outcome, action, object, message: text, position, notices, error } = new pb.StatementResult(message);
  return {
    outcome: error ? "failed" : outcome === OUTCOME_DONE ? "done" : "skipped",
    action,
    object: object || undefined,
    message: text,
    position: decodePosition(position),
    notices: notices.map((notice) => ({ text: notice.text ?? "", position: decodePosition(notice.position) })),
    error: error ? decodeError(error) : undefined,
  };
}
