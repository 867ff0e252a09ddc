/** Any statement of a script, to what should be done about it. Invariant: the outcome is a step or an error with a position. */

import { Errors, ExtgateError, isError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { type CallBlock, ProgramParser } from "../expressions/program.js";
import { bindName, FROM_FUNCTION } from "../expressions/reader.js";
import type { VariableUse } from "../expressions/tree.js";
import { type Command, parseCommand } from "../sqlplus/command.js";
import type { ScriptStatement } from "../sqlplus/substitution.js";
import { NO_DATABASE, NO_PLSQL, NO_TABLES, reasonToSkip } from "../text/actions.js";
import { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import { type AccessStatement, parseGrant, parseGrantee } from "./access.js";
import { JAVA_ACTIONS, type JavaStatement, parseJava } from "./java.js";
import { parseStatement } from "./parse.js";
import type { Statement } from "./statement.js";
import { parseRename, parseTable } from "./table.js";
import { parseCommit, parseRollback, parseSavepoint, type TransactionStep } from "./transaction.js";
import { parseAdminister, parseAlterSystem, type WalletStatement } from "./wallet.js";

export type Step =
  | CallBlock
  | TransactionStep
  | { readonly kind: "java"; readonly statement: JavaStatement }
  | { readonly kind: "skip"; readonly reason: string }
  | { readonly kind: "command"; readonly command: Command }
  | { readonly kind: "definition"; readonly statement: Statement }
  | { readonly kind: "access"; readonly statement: AccessStatement }
  | { readonly kind: "wallet"; readonly statement: WalletStatement }
  /** With no variables, it is about all of them. */
  | { readonly kind: "print" | "listVariables"; readonly variables: readonly VariableUse[] }
  | { readonly kind: "describe" | "setSchema"; readonly name: string };

const KNOWN_OBJECT =
  /^(CREATE|DROP|ALTER) (JAVA|LOB STORE|LIBRARY|DIRECTORY|FUNCTION|PROCEDURE|PACKAGE|TYPE|SYNONYM)\b/;

function after(cursor: Cursor): ProgramParser {
  cursor.next();
  return new ProgramParser(cursor);
}

/** Whether the query's only FROM, if it has one, is a last `FROM dual`. */
function readsNoTable({ source, span }: Cursor): boolean {
  const cursor = new Cursor(source, span);
  while (cursor.peek().kind !== "end") {
    if (cursor.accept("FROM"))
      return cursor.acceptAny(["DUAL", "SYS . DUAL"]) !== undefined && cursor.peek().kind === "end";
    cursor.next();
  }
  return true;
}

/** Whether the query is all the rows of a table function, with no further clause. */
function readsOneFunction({ source, span }: Cursor): boolean {
  const cursor = new Cursor(source, span);
  if (!cursor.accept(FROM_FUNCTION)) return false;
  cursor.skipUntil([")"]);
  return cursor.accept(")") && isOver(cursor);
}

function select(cursor: Cursor): Step {
  if (readsNoTable(cursor)) return after(cursor).select();
  if (readsOneFunction(cursor) && cursor.accept(FROM_FUNCTION)) return new ProgramParser(cursor).table();
  return { kind: "skip", reason: "extgate has no tables, and runs only SELECT ... FROM dual" };
}

function block(cursor: Cursor): Step {
  try {
    return new ProgramParser(cursor).block();
  } catch (caught) {
    // An open quote or comment may have swallowed statements that are ours.
    if (!isError(caught, Errors.syntax) || cursor.peek().kind === "invalid") throw caught;
    return { kind: "skip", reason: `${NO_PLSQL}, and this block holds more than calls` };
  }
}

function bindVariable(cursor: Cursor): VariableUse {
  const { at } = cursor;
  cursor.accept(":");
  return { kind: "variable", at, name: `:${bindName(cursor)}` };
}

function isOver(cursor: Cursor): boolean {
  return cursor.sees(";") || cursor.peek().kind === "end";
}

function variable(cursor: Cursor): Step {
  const parser = after(cursor);
  if (isOver(cursor)) return { kind: "listVariables", variables: [] };
  const use = bindVariable(cursor);
  return isOver(cursor) ? { kind: "listVariables", variables: [use] } : parser.variable(use.name, use.at);
}

function print(cursor: Cursor): Step {
  const variables: VariableUse[] = [];
  for (cursor.next(); !isOver(cursor); cursor.accept(",")) {
    if (variables.length === ScriptLimits.columns) throw cursor.tooMany(variables.length, "columns", "Print fewer.");
    variables.push(bindVariable(cursor));
  }
  cursor.expectEnd();
  return { kind: "print", variables };
}

function describe(cursor: Cursor): Step {
  cursor.next();
  const parts = [cursor.name("the name of a routine")];
  while (parts.length < 3 && cursor.accept(".")) parts.push(cursor.name("a name"));
  cursor.expectEnd();
  return { kind: "describe", name: formatName(...parts) };
}

function alterSession(cursor: Cursor): Step {
  while (cursor.peek().kind !== "end") {
    if (cursor.accept("CURRENT_SCHEMA")) {
      cursor.expect("=");
      return { kind: "setSchema", name: cursor.name("the name of a schema") };
    }
    cursor.next();
  }
  return { kind: "skip", reason: "CURRENT_SCHEMA is the only setting of a session" };
}

function table(cursor: Cursor): Step {
  const statement = parseTable(cursor);
  return statement ? { kind: "definition", statement } : { kind: "skip", reason: NO_TABLES };
}

function alterSystem(cursor: Cursor): Step {
  const statement = parseAlterSystem(cursor);
  return statement ? { kind: "wallet", statement } : { kind: "skip", reason: NO_DATABASE };
}

function grant(cursor: Cursor): Step {
  return { kind: "access", statement: parseGrant(cursor) };
}

function grantee(cursor: Cursor): Step {
  return { kind: "access", statement: parseGrantee(cursor) };
}

/** By `Span.action`. */
const PARSERS = new Map<string, (cursor: Cursor) => Step>([
  ["EXECUTE", (cursor) => after(cursor).execute()],
  ["CALL", (cursor) => after(cursor).call()],
  ["SELECT", select],
  ["BEGIN", block],
  ["DECLARE", block],
  ["VARIABLE", variable],
  ["PRINT", print],
  ["DESCRIBE", describe],
  ["COMMIT", parseCommit],
  ["ROLLBACK", parseRollback],
  ["SAVEPOINT", parseSavepoint],
  ["ALTER SESSION", alterSession],
  ["CREATE TABLE", table],
  ["ALTER TABLE", table],
  ["DROP TABLE", table],
  ["RENAME", (cursor) => ({ kind: "definition", statement: parseRename(cursor) })],
  ["GRANT", grant],
  ["REVOKE", grant],
  ["CREATE USER", grantee],
  ["DROP USER", grantee],
  ["CREATE ROLE", grantee],
  ["DROP ROLE", grantee],
  ["ALTER SYSTEM", alterSystem],
  ["ADMINISTER", (cursor) => ({ kind: "wallet", statement: parseAdminister(cursor) })],
]);

function parse({ source, span }: ScriptStatement): Step {
  const cursor = new Cursor(source, span);
  const reason = reasonToSkip(span.action);
  if (reason !== undefined) return { kind: "skip", reason };
  if (JAVA_ACTIONS.test(span.action)) return { kind: "java", statement: parseJava(cursor) };
  const parser = PARSERS.get(span.action);
  if (parser === undefined) {
    if (span.action === "" || KNOWN_OBJECT.test(span.action)) {
      const most = ScriptLimits.definitionCharacters;
      if (span.action !== "" && span.end - span.at > most)
        throw cursor.tooMany(most, "characters", "Split it into several.");
      return { kind: "definition", statement: parseStatement(source, span) };
    }
    const remedy = "Check its spelling. If it is meant for a database, leave it out.";
    throw source.error(span.at, Errors.unknownStatement, `${span.action} is not a known statement`, remedy);
  }
  try {
    return parser(cursor);
  } catch (caught) {
    if (caught instanceof ExtgateError && caught.code === Errors.unsupported.code)
      return { kind: "skip", reason: caught.reason };
    throw caught;
  }
}

export function parseStep(piece: ScriptStatement): Step {
  const command = parseCommand(piece);
  if (command !== undefined) return { kind: "command", command };
  const step = parse(piece);
  const { source, span } = piece;
  // A quote that is never closed has swallowed the statements after it, which must not vanish with a skip.
  if (step.kind === "skip" && span.invalidAt !== undefined)
    throw new Cursor(source, { ...span, at: span.invalidAt }).unexpected("its end");
  return step;
}
