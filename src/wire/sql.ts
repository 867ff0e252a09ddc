import type { ExtgateError, SourcePosition } from "../errors/index.js";
import { type PlainValue, plainOf } from "../values/composites/plain.js";
import type { TypedValue } from "../values/value.js";
import { decodeError, encodeError } from "./error.js";
import { pb } from "./pb.js";
import { bulky, type MessageCodec, method } from "./service.js";
import { decodeValue } from "./value.js";

/** The daemon encodes results itself, in steps, and hands over their bytes. */
function orEncoded<Fields, Message>(codec: MessageCodec<Fields, Message>): MessageCodec<Fields | Uint8Array, Message> {
  return {
    encode: (fields) => (fields instanceof Uint8Array ? { finish: () => fields } : codec.encode(fields)),
    decode: (bytes) => codec.decode(bytes),
  };
}

export const sqlMethods = {
  runScript: method("SqlService/RunScript", "unary", pb.RunScriptRequest, orEncoded(pb.RunScriptResponse)),
  streamScript: bulky(
    method("SqlService/StreamScript", "duplex", pb.StreamScriptRequest, orEncoded(pb.StreamScriptResponse)),
  ),
};

/** Something the user should know about a statement that is not wrong. */
export interface Notice {
  readonly text: string;
  readonly position: SourcePosition;
}

/** What became of one statement. */
export interface StatementResult<Value = PlainValue> {
  readonly outcome: "done" | "skipped" | "failed";
  /** The kind of statement, such as `CREATE FUNCTION`. Empty if the text is no statement. */
  readonly action: string;
  /** The full name of the object, as SQL writes it. */
  readonly object?: string;
  /** One sentence for people. Empty for a command that has nothing to report. */
  readonly message: string;
  readonly position: SourcePosition;
  readonly notices: readonly Notice[];
  /** Present exactly when the statement failed. */
  readonly error?: ExtgateError;
  /** What PROMPT, DESCRIBE, DBMS_OUTPUT and, under SET SERVEROUTPUT ON, routines printed. */
  readonly output?: string;
  /** The titles and rows of a SELECT or PRINT. */
  readonly columns?: readonly string[];
  readonly rows?: readonly (readonly Value[])[];
  /** The bind variables that the statement declared or assigned, by name without the colon. */
  readonly binds?: Readonly<Record<string, Value>>;
}

/** A result as the daemon has it. */
export type StatementReport = StatementResult<TypedValue>;

/** The part of a result that says why a statement is not run. */
export function skipped(
  action: string,
  reason: string,
  position: SourcePosition,
): Pick<StatementResult, "outcome" | "message" | "notices"> {
  const message = `${action === "BEGIN" || action === "DECLARE" ? "PL/SQL block" : action} skipped: ${reason}`;
  return { outcome: "skipped", message, notices: [{ text: message, position }] };
}

export function mapValues<From, To>(
  record: Readonly<Record<string, From>>,
  change: (value: From) => To,
): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([name, value]) => [name, change(value)]));
}

const { OUTCOME_DONE, OUTCOME_SKIPPED, OUTCOME_FAILED } = pb.StatementResult.Outcome;
const OUTCOMES = { done: OUTCOME_DONE, skipped: OUTCOME_SKIPPED, failed: OUTCOME_FAILED };

/** What is left out is the start of an unnamed file. */
export function decodePosition(position: pb.SourcePosition.$Properties | null | undefined): SourcePosition {
  return { file: position?.file || undefined, line: position?.line || 1, column: position?.column || 1 };
}

/** All but the values, which `encodeResponse` adds. */
export function encodeResult(report: Omit<StatementReport, "rows" | "binds">): pb.StatementResult.$Properties {
  const { outcome, notices, error, columns = [], ...rest } = report;
  return {
    ...rest,
    outcome: OUTCOMES[outcome],
    notices: [...notices],
    error: error && encodeError(error),
    columns: [...columns],
  };
}

export function decodeResult(message: pb.StatementResult.$Properties): StatementResult {
  const {
    outcome,
    action,
    object,
    message: text,
    position,
    notices,
    error,
    output,
    columns,
    rows,
    binds,
  } = new pb.StatementResult(message);
  const plain = (value: pb.Value.$Properties): PlainValue => plainOf(decodeValue(value).value);
  return {
    outcome: error ? "failed" : outcome === OUTCOME_DONE ? "done" : "skipped",
    action,
    object: object || undefined,
    message: text,
    position: decodePosition(position),
    notices: notices.map((notice) => ({ text: notice.text ?? "", position: decodePosition(notice.position) })),
    error: error ? decodeError(error) : undefined,
    output: output || undefined,
    columns: columns.length > 0 ? columns : undefined,
    rows: columns.length > 0 ? rows.map(({ values }) => (values ?? []).map(plain)) : undefined,
    binds: Object.keys(binds).length > 0 ? mapValues(binds, plain) : undefined,
  };
}
