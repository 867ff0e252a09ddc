/**
 * Tells PL/SQL from a call specification, and finds where PL/SQL ends, without parsing its statements.
 * Invariant: only text that starts as PL/SQL must, and goes on to a BEGIN and its END, is taken for PL/SQL.
 */

import type { Steps } from "../../base/steps.js";
import { builtInTypeNames } from "../../values/types/sql-type.js";
import type { Cursor } from "./cursor.js";
import type { Remark } from "./source.js";

const DECLARATION_STARTS = ["BEGIN", "FUNCTION", "PROCEDURE", "CURSOR", "TYPE", "SUBTYPE", "PRAGMA", "$"];
/** What shows the word before it to be the name of a variable. */
const AFTER_A_VARIABLE = [
  ...new Set(builtInTypeNames().map((name) => name.replace(/ .*/, ""))),
  ...["CONSTANT", "EXCEPTION", "REF", "NATIONAL"],
];
/** What can follow the first word of a variable's type. */
const AFTER_A_TYPE = [";", ":=", "DEFAULT", "NOT", ".", "%", "(", "@", "RANGE", "CHARACTER"];
const OPENERS = ["BEGIN", "CASE", "IF", "LOOP"];
const MOST_MENTIONS = 200;
const MOST_REMARKS = 10;
const SPELLING = "If this is a call specification, check its spelling: AS LANGUAGE C, AS LANGUAGE JAVA or AS EXTERNAL.";

/** Whether what follows IS or AS, which is next, starts as PL/SQL. */
export function seesPlsql(cursor: Cursor): boolean {
  const isOneOf = (distance: number, choices: readonly string[]): boolean => {
    const { kind, value } = cursor.peek(distance);
    return (kind === "word" || kind === "symbol") && choices.includes(value);
  };
  if (!isOneOf(0, ["AS", "IS"])) return false;
  if (isOneOf(1, DECLARATION_STARTS) || isOneOf(2, AFTER_A_VARIABLE)) return true;
  if (isOneOf(2, [";", "PARAMETERS"]) || (isOneOf(1, ["LANGUAGE"]) && isOneOf(2, ["C", "JAVA"]))) return false;
  return isOneOf(3, AFTER_A_TYPE);
}

/** What was seen while passing over PL/SQL. */
export interface BlockOutline {
  /** The first of the dotted names in its code: among them, whatever it calls. */
  readonly mentions: readonly (readonly string[])[];
  readonly remarks: readonly Remark[];
}

type Mentions = Map<string, string[]>;

/** Passes over one token, or one dotted name, which is added to `mentions`. */
function pass(cursor: Cursor, mentions: Mentions): void {
  const name = cursor.acceptDottedName();
  if (name.length === 0) cursor.next();
  else if (mentions.size < MOST_MENTIONS) mentions.set(name.join("\0"), name);
}

/** Stops before the `;`. A variable's first value may come from a call. */
function skipDeclaration(cursor: Cursor, mentions: Mentions): void {
  cursor.skipUntil([":=", "DEFAULT"]);
  while (!cursor.sees(";") && !["end", "invalid"].includes(cursor.peek().kind)) pass(cursor, mentions);
}

/** From after BEGIN to after its END. */
export function* skipBlock(cursor: Cursor, mentions: Mentions = new Map()): Steps<void> {
  const open = ["BEGIN"];
  while (open.length > 0) {
    if (cursor.checkpoint()) yield;
    const { kind } = cursor.peek();
    if (kind === "end" || kind === "invalid") throw cursor.unexpected("END");
    const opener = cursor.acceptAny(OPENERS);
    if (opener !== undefined) {
      open.push(opener);
    } else if (cursor.accept("END")) {
      cursor.accept(open.pop() ?? "");
    } else {
      pass(cursor, mentions);
    }
  }
}

/** From IS or AS to before the `;` that ends the routine. */
export function* skipPlsql(cursor: Cursor): Steps<BlockOutline> {
  const remarks: Remark[] = [];
  const mentions: Mentions = new Map();
  cursor.expect("AS", "IS");
  if (cursor.afterDeclaration()) yield;
  for (let nesting = 0; ; cursor.accept(";")) {
    if (cursor.checkpoint()) yield;
    const { at, kind } = cursor.peek();
    if (kind === "end" || cursor.sees("END")) throw cursor.unexpected("BEGIN", SPELLING);
    if (cursor.accept("BEGIN")) {
      yield* skipBlock(cursor, mentions);
      cursor.acceptDottedName();
      if (nesting-- === 0) return { mentions: [...mentions.values()], remarks };
      continue;
    }
    if (cursor.acceptAny(["FUNCTION", "PROCEDURE"]) !== undefined) {
      cursor.skipUntil(["AS", "IS"]);
      if (seesPlsql(cursor)) {
        cursor.next();
        nesting++;
        continue;
      }
      const text = "this call specification is local to PL/SQL, so it is not published; move it out to call it";
      if (!cursor.sees(";") && remarks.length < MOST_REMARKS) remarks.push({ at, text });
    }
    skipDeclaration(cursor, mentions);
  }
}
