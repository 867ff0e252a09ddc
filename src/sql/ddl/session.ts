/** The statements that use a session and leave the catalog alone: calls, queries, bind variables and settings. */

import { Errors, isError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { type CallBlock, ProgramParser } from "../expressions/program.js";
import { bindName, FROM_FUNCTION } from "../expressions/reader.js";
import type { VariableUse } from "../expressions/tree.js";
import { NO_PLSQL, Skip } from "../text/actions.js";
import { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";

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

export function parseExecute(cursor: Cursor): CallBlock {
  return after(cursor).execute();
}

export function parseCall(cursor: Cursor): CallBlock {
  return after(cursor).call();
}

export function parseSelect(cursor: Cursor): CallBlock | Skip {
  if (readsNoTable(cursor)) return after(cursor).select();
  if (readsOneFunction(cursor) && cursor.accept(FROM_FUNCTION)) return new ProgramParser(cursor).table();
  return new Skip("extgate has no tables, and runs only SELECT ... FROM dual");
}

export function parseBlock(cursor: Cursor): CallBlock | Skip {
  try {
    return new ProgramParser(cursor).block();
  } catch (caught) {
    // An open quote or comment may have swallowed statements that are ours.
    if (!isError(caught, Errors.syntax) || cursor.peek().kind === "invalid") throw caught;
    return new Skip(`${NO_PLSQL}, and this block holds more than calls`);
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

/** A declaration, or else the variables to list: all of them, if it names none. */
export function parseVariable(cursor: Cursor): CallBlock | VariableUse[] {
  const parser = after(cursor);
  if (isOver(cursor)) return [];
  const use = bindVariable(cursor);
  return isOver(cursor) ? [use] : parser.variable(use.name, use.at);
}

/** With no variables, it is about all of them. */
export function parsePrint(cursor: Cursor): VariableUse[] {
  const variables: VariableUse[] = [];
  for (cursor.next(); !isOver(cursor); cursor.accept(",")) {
    if (variables.length === ScriptLimits.columns) throw cursor.tooMany(variables.length, "columns", "Print fewer.");
    variables.push(bindVariable(cursor));
  }
  cursor.expectEnd();
  return variables;
}

export function parseDescribe(cursor: Cursor): string {
  cursor.next();
  const parts = [cursor.name("the name of a routine")];
  while (parts.length < 3 && cursor.accept(".")) parts.push(cursor.name("a name"));
  cursor.expectEnd();
  return formatName(...parts);
}

/** Gives the new current schema. */
export function parseAlterSession(cursor: Cursor): string | Skip {
  while (cursor.peek().kind !== "end") {
    if (cursor.accept("CURRENT_SCHEMA")) {
      cursor.expect("=");
      return cursor.name("the name of a schema");
    }
    cursor.next();
  }
  return new Skip("CURRENT_SCHEMA is the only setting of a session");
}
