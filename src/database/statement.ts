/**
 * Finds the placeholders of one SQL statement, by PostgreSQL's lexical rules. Pure.
 * Invariant: the text changes only where a placeholder becomes `$n`, and `??` becomes `?` for JDBC.
 */

import { endsStep, runAtOnce, runSteps, type Steps } from "../base/steps.js";
import { Errors, type ExtgateError } from "../errors/index.js";
import { SqlError } from "./errors.js";
import { type Flow, flowsOf } from "./expressions.js";

export interface Placeholder {
  /** Without the colon, and in upper case unless it was quoted. `?` is named by its position. */
  readonly name: string;
  readonly flow: Flow;
}

export interface CallbackStatement {
  readonly text: string;
  /** SELECT, INSERT, UPDATE, DELETE, MERGE, CREATE, DROP, ALTER, CALL, BEGIN, DECLARE or OTHER. */
  readonly kind: string;
  /** Whether it is a change that tells nothing but a count of rows. */
  readonly isRepeatable: boolean;
  /** One for each occurrence: the first is `$1`. */
  readonly placeholders: readonly Placeholder[];
  /** Those of `text`, in upper case, with `$1` for every placeholder. */
  readonly tokens: readonly string[];
  /** Where in `text` each token starts. */
  readonly offsets: readonly number[];
  /** Why a routine may not run it. */
  readonly refusal: ExtgateError | undefined;
}

interface Token {
  readonly text: string;
  readonly at: number;
  readonly end: number;
}

const MOST_PLACEHOLDERS = 65_535;
const MOST_OPERATOR_LENGTH = 63;
const OPERATOR = /^[+\-*/<>=~!@#%^&|?:]$/;
const LETTER = "A-Za-z_\\u0080-\\uffff";
const WORD = new RegExp(`^[${LETTER}0-9]`);
const TOKEN = new RegExp(
  [
    String.raw`[ \t\n\r\f\v]+|--[^\n\r]*|/\*|[eE]'`,
    String.raw`\$(?:[${LETTER}][${LETTER}0-9]*)?\$|\$\d+`,
    `[${LETTER}][${LETTER}0-9$]*|\\d+`,
    `::|:(?:\\d+|[${LETTER}][${LETTER}0-9$#]*|"[^"]+")|\\?\\?|[^]`,
  ].join("|"),
  "y",
);
/** A string goes on, under the same rules, in another that only a line break parts it from. */
const CONTINUATION = /(?:[ \t\f]|--[^\n\r]*(?=[\n\r]))*[\n\r](?:\s|--[^\n\r]*[\n\r])*'/y;
const QUERIES = ["SELECT", "VALUES", "TABLE"];
const CHANGES = ["INSERT", "UPDATE", "DELETE", "MERGE"];
const OTHER_KINDS = ["CREATE", "DROP", "ALTER", "CALL", "BEGIN", "DECLARE"];
const CONTROL = /^(COMMIT|ROLLBACK|SAVEPOINT|RELEASE|ABORT|END|START|BEGIN|(PREPARE|SET) TRANSACTION)\b/;

function endOfComment(text: string, from: number): number {
  const marks = /\/\*|\*\//g;
  marks.lastIndex = from;
  for (let depth = 1; depth > 0; ) {
    const mark = marks.exec(text);
    if (mark === null) return text.length;
    depth += mark[0] === "/*" ? 1 : -1;
  }
  return marks.lastIndex;
}

function endOfEscapeString(text: string, from: number): number {
  for (let at = from; at < text.length; at++) {
    if (text[at] === "\\" || text.startsWith("''", at)) at++;
    else if (text[at] === "'") {
      CONTINUATION.lastIndex = at + 1;
      if (!CONTINUATION.test(text)) return at + 1;
      at = CONTINUATION.lastIndex - 1;
    }
  }
  return text.length;
}

/** All but space and comments. What is quoted stands as its opening mark; what is left open is the server's to refuse. */
function* tokensOf(sql: string): Steps<Token[]> {
  const tokens: Token[] = [];
  for (let at = 0; at < sql.length; ) {
    if (endsStep()) yield;
    TOKEN.lastIndex = at;
    const [text] = TOKEN.exec(sql) as RegExpExecArray;
    const start = at;
    at += text.length;
    if (text === "/*") at = endOfComment(sql, at);
    else if (/^e'$/i.test(text)) at = endOfEscapeString(sql, at);
    else if (/^(['"]|\$.*\$)$/s.test(text)) {
      const close = sql.indexOf(text, at);
      at = close < 0 ? sql.length : close + text.length;
    }
    if (!/^([ \t\n\r\f\v]|--|\/\*)/.test(text)) tokens.push({ text, at: start, end: at });
  }
  return tokens;
}

/** As expressions have them: a quoted name is whole, and so is an operator of several characters. */
function* expressionTokensOf(sql: string): Steps<Pick<CallbackStatement, "tokens" | "offsets">> {
  const tokens: string[] = [];
  const offsets: number[] = [];
  let operator = "";
  for (const { text, at, end } of yield* tokensOf(sql)) {
    if (endsStep()) yield;
    const isOperator = OPERATOR.test(text);
    // Only an operator with one of the rarer characters can end in a sign.
    const joins =
      operator !== "" && OPERATOR.test(sql[at - 1] ?? "") && (!/[+-]/.test(text) || /[~!@#%^&|?]/.test(operator));
    if (isOperator && joins && operator.length < MOST_OPERATOR_LENGTH) {
      operator += text;
      tokens[tokens.length - 1] = operator;
      continue;
    }
    operator = isOperator ? text : "";
    tokens.push(/^\$\d/.test(text) ? "$1" : (text === '"' ? sql.slice(at, end) : text).toUpperCase());
    offsets.push(at);
  }
  return { tokens, offsets };
}

function kindOf(words: readonly string[]): string {
  let verb = words.find((word) => word !== "(") ?? "";
  if (verb === "WITH") {
    let depth = 0;
    const main = words.find((word, at) => {
      depth += Number(word === "(") - Number(word === ")");
      return depth === 0 && words[at - 1] === ")" && [...QUERIES, ...CHANGES].includes(word);
    });
    verb = main ?? "SELECT";
  }
  if (QUERIES.includes(verb)) return "SELECT";
  return CHANGES.includes(verb) || OTHER_KINDS.includes(verb) ? verb : "OTHER";
}

function refusalOf(words: readonly string[], sql: string, placeholders: number): ExtgateError | undefined {
  const refuse = (reason: string, remedy: string): ExtgateError =>
    new SqlError(Errors.sqlRefused, reason, "0A000", { remedy });
  const [first = ""] = words;
  const end = words.indexOf(";");
  const isSeveral = end >= 0 && words.slice(end).some((word) => word !== ";");
  if (words.length === 0 || sql.includes("\0"))
    return new SqlError(Errors.unknownStatement, "the statement is empty, or holds a NUL character", "42601", {
      remedy: "Check the text, and the length that is given with it.",
    });
  if (isSeveral && end > 1 && (first === "BEGIN" || first === "DECLARE"))
    return refuse("a PL/SQL block cannot run in the callback database", "Write CALL name(...), or SELECT name(...).");
  if (isSeveral) return refuse("the text holds more than one statement", "Run each statement by itself.");
  const [control] = CONTROL.exec(words.slice(0, 2).join(" ")) ?? [];
  if (control !== undefined)
    return new SqlError(Errors.controlInCallback, `a routine cannot run ${control}`, "2D000", {
      remedy: "Its work belongs to the caller's transaction: commit, roll back and set savepoints in the session.",
    });
  if (first === "COPY") return refuse("a routine cannot run COPY", "Use SELECT, or INSERT with arrays of binds.");
  if (placeholders > MOST_PLACEHOLDERS)
    return refuse(`the statement has more than ${MOST_PLACEHOLDERS} placeholders`, "Bind arrays of rows instead.");
  if (placeholders > 0 && words.some((word) => /^\$\d+$/.test(word)))
    return refuse("the statement has both placeholders and PostgreSQL's own $1", "Write each as :name or :1.");
  return undefined;
}

/** With `isJdbc`, `?` is a placeholder too, and `??` is PostgreSQL's operator `?`. */
export function readStatement(sql: string, isJdbc = false): CallbackStatement {
  return runAtOnce(reading(sql, isJdbc));
}

/** For a user's text, which may be long. */
export function readStatementInSlices(sql: string, isJdbc = false): Promise<CallbackStatement> {
  return runSteps(reading(sql, isJdbc));
}

function* reading(sql: string, isJdbc: boolean): Steps<CallbackStatement> {
  const tokens = yield* tokensOf(sql);
  const words: string[] = [];
  const names: string[] = [];
  const brackets: string[] = [];
  let text = "";
  let copied = 0;
  for (const [index, { text: token, at }] of tokens.entries()) {
    if (endsStep()) yield;
    words.push(token.toUpperCase());
    const before = tokens[index - 1]?.text ?? "";
    if (token === "(" || token === "[") brackets.push(token);
    else if (token === ")" || token === "]") brackets.pop();
    // In `a[low:high]`, the colon follows a value.
    const followsValue = WORD.test(before) || /^([)\]'"?]|:[^:].*)$/.test(before);
    const isNamed = /^:[^:]/.test(token) && !(brackets.at(-1) === "[" && followsValue);
    if (!isNamed && !(isJdbc && token.startsWith("?"))) continue;
    text += sql.slice(copied, at);
    copied = at + token.length;
    if (token === "??") {
      text += "?";
      continue;
    }
    names.push(isNamed ? bindName(token) : String(names.length + 1));
    // `LIMIT:n` must not become the one name `LIMIT$1`.
    text += `${WORD.test(sql[at - 1] ?? "") ? " " : ""}$${names.length}${WORD.test(sql[copied] ?? "") ? " " : ""}`;
  }
  const refusal = refusalOf(words, sql, names.length);
  text += sql.slice(copied);
  const expressions = yield* expressionTokensOf(names.length > 0 && refusal === undefined ? text : "");
  const flows = yield* flowsOf(expressions.tokens);
  const placeholders = names.map((name, at) => ({ name, flow: flows[at] ?? { near: 0, all: 0 } }));
  const isRepeatable = CHANGES.includes(words[0] ?? "") && !words.includes("RETURNING");
  return { text, kind: kindOf(words), isRepeatable, placeholders, ...expressions, refusal };
}

/** As placeholders are matched. The colon is optional. */
export function bindName(written: string): string {
  const name = written.replace(/^:/, "");
  return /^".+"$/s.test(name) ? name.slice(1, -1) : name.toUpperCase();
}
