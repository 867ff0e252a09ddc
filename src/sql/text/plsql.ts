/**
 * Tells a routine's PL/SQL from a call specification, by its first tokens.
 * The splitter and the parser both ask, since only PL/SQL has semicolons inside.
 */

import { builtInTypeNames } from "../../values/types/sql-type.js";
import type { Token } from "./lexer.js";

const DECLARATION_STARTS = ["BEGIN", "FUNCTION", "PROCEDURE", "CURSOR", "TYPE", "SUBTYPE", "PRAGMA", "$"];
/** What shows the word before it to be the name of a variable. */
const AFTER_A_VARIABLE = [
  ...new Set(builtInTypeNames().map((name) => name.replace(/ .*/, ""))),
  ...["CONSTANT", "EXCEPTION", "REF", "NATIONAL"],
];
/** What can follow the first word of a variable's type. */
const AFTER_A_TYPE = [";", ":=", "DEFAULT", "NOT", ".", "%", "(", "@", "RANGE", "CHARACTER"];
/** Pairs of words that show a routine to have no PL/SQL body. They overlap, so that one may be misspelt. */
const CALL_SPECIFICATION = [
  /^LANGUAGE (C|JAVA)$/,
  /^(EXTERNAL|C|JAVA) (LIBRARY|NAME|LANGUAGE|PARAMETERS|WITH|CALLING|AGENT)$/,
  /^(PIPELINED|AGGREGATE) USING$/,
  /^USING (?!N?CHAR_CS$)/,
];
/** After one of these in a routine, a call specification could only be that of a routine nested in it. */
const PLSQL_SIGNS = new Set(["BEGIN", "FUNCTION", "PROCEDURE", "CURSOR"]);

/** For the splitter, which sees each word once: what `word` shows about the routine that it is in, if anything. */
export function bodyShownBy(previous: string, word: string): "plsql" | "call specification" | undefined {
  if (PLSQL_SIGNS.has(word)) return "plsql";
  const pair = `${previous} ${word}`;
  return CALL_SPECIFICATION.some((pattern) => pattern.test(pair)) ? "call specification" : undefined;
}

/** Whether what follows IS or AS, which is next, starts as PL/SQL. */
export function seesPlsql(cursor: { peek(distance: number): Token }): boolean {
  const isOneOf = (distance: number, choices: readonly string[]): boolean => {
    const { kind, value } = cursor.peek(distance);
    return (kind === "word" || kind === "symbol") && choices.includes(value);
  };
  if (!isOneOf(0, ["AS", "IS"])) return false;
  if (isOneOf(1, DECLARATION_STARTS) || isOneOf(2, AFTER_A_VARIABLE)) return true;
  if (isOneOf(2, [";", "PARAMETERS"]) || (isOneOf(1, ["LANGUAGE"]) && isOneOf(2, ["C", "JAVA"]))) return false;
  return isOneOf(3, AFTER_A_TYPE);
}
