/**
 * Cuts a script into statements and names each, without parsing any.
 * Invariant: it never throws and reads the text once, so a fault in one statement leaves the others whole.
 */

import type { Steps } from "../../base/steps.js";
import { COMMANDS, LONE_VERBS, OBJECT_VERBS, shapeOf, TWO_WORD_OBJECTS } from "./actions.js";
import { Lexer, type Token } from "./lexer.js";
import { bodyShownBy } from "./plsql.js";

export interface Span {
  /** What the statement does, such as `CREATE FUNCTION`, `INSERT` or `SPOOL`. Empty if it is nothing known. */
  readonly action: string;
  /** `command` is a line for SQL*Plus itself; `plsql` has a BEGIN of its own. */
  readonly form: "sql" | "plsql" | "command";
  readonly at: number;
  /** After the last token, which is never the closing `;` or `/`. */
  readonly end: number;
  /** `none` when the text ran out first. */
  readonly terminator: ";" | "/" | "line" | "none";
  /** The offset of its first quote or comment that is never closed. */
  readonly invalidAt?: number;
}

function words(list: string): Set<string> {
  return new Set(list.split(" "));
}

/** Words that can stand between the verb and the kind of object. */
const MODIFIERS = words(
  "OR REPLACE AND RESOLVE COMPILE NO FORCE NOFORCE EDITIONABLE NONEDITIONABLE EDITIONING IF NOT EXISTS " +
    "PUBLIC SHARED UNIQUE BITMAP GLOBAL PRIVATE TEMPORARY",
);
/** No PL/SQL statement starts with one of these, so after a `;` they start the script's next statement. */
const NEVER_IN_A_BLOCK = words("CREATE ALTER DROP GRANT REVOKE");

const OURS = /^CREATE\s+(OR\s+REPLACE|LIBRARY|FUNCTION|PROCEDURE|PACKAGE|TYPE|DIRECTORY)\b/i;

/** Other work may run after so many tokens or lines. */
const STEP = 1000;

function wordOf(token: Token): string {
  return token.kind === "word" ? token.value : "";
}

function isSemicolon(token: Token): boolean {
  return token.kind === "symbol" && token.value === ";";
}

class Splitter {
  private readonly lexer: Lexer;
  private token: Token;
  private previous: Token;
  /** Of the statement that is being read. */
  private invalidAt: number | undefined;
  private steps = 0;

  constructor(private readonly text: string) {
    this.lexer = new Lexer(text);
    this.token = this.previous = this.lexer.next();
  }

  *spans(): Generator<Span | undefined, void, undefined> {
    while (this.token.kind !== "end") {
      if (this.isDue()) yield;
      const { kind, value, at } = this.token;
      const command = kind === "word" || kind === "symbol" ? COMMANDS.get(value) : undefined;
      if (kind === "slash" || isSemicolon(this.token)) {
        this.advance();
      } else if (command === undefined) {
        this.invalidAt = undefined;
        const span = yield* this.statement();
        yield this.invalidAt === undefined ? span : { ...span, invalidAt: this.invalidAt };
      } else {
        const end = command === "REMARK" ? this.lexer.skipLine() : yield* this.commandEnd(at);
        this.advance();
        if (command !== "REMARK") yield { action: command, form: "command", at, end, terminator: "line" };
      }
    }
  }

  private isDue(): boolean {
    return ++this.steps % STEP === 0 || this.token.end - this.previous.at > STEP;
  }

  private advance(): void {
    if (this.token.kind === "invalid") this.invalidAt ??= this.token.at;
    this.previous = this.token;
    this.token = this.lexer.next();
  }

  /** A last `-` continues a command on the next line, unless it is part of a rule such as `PROMPT -----`. */
  private *commandEnd(at: number): Steps<number> {
    let end = this.lexer.skipLine();
    for (let from = at; end < this.text.length && /[^-]-$/.test(this.text.slice(from, end).trimEnd().slice(-2)); ) {
      if (this.isDue()) yield;
      from = end;
      end = this.lexer.skipLine(end + 1);
    }
    return end;
  }

  private *action(): Steps<string> {
    if (this.text.startsWith("<<", this.token.at)) return "DECLARE";
    const verb = wordOf(this.token);
    if (!OBJECT_VERBS.has(verb)) return LONE_VERBS.has(verb) ? verb : "";
    do {
      if (this.isDue()) yield;
      this.advance();
    } while (MODIFIERS.has(wordOf(this.token)));
    const object = wordOf(this.token);
    if (object === "") return "";
    this.advance();
    const longer = `${object} ${wordOf(this.token)}`;
    return `${verb} ${TWO_WORD_OBJECTS.has(longer) ? longer : object}`;
  }

  private *statement(): Steps<Span> {
    const { at } = this.token;
    const action = yield* this.action();
    let form: Span["form"] = "sql";
    const { holds } = shapeOf(action);
    let isBlock = holds !== undefined;
    let mayBeCallSpecification = holds === "routine";
    for (; ; this.advance()) {
      if (this.isDue()) yield;
      const word = wordOf(this.token);
      const { end } = this.previous;
      if (this.token.kind === "end" || this.token.kind === "slash") {
        if (isSemicolon(this.previous) && this.token.kind === "slash") return this.closed(action, form, at);
        return { action, form, at, end, terminator: this.token.kind === "slash" ? "/" : "none" };
      }
      if (isSemicolon(this.token) && !isBlock) return { action, form, at, end, terminator: ";" };
      if (isSemicolon(this.previous) && this.previous.at > at && NEVER_IN_A_BLOCK.has(word)) {
        return this.closed(action, form, at);
      }
      if (!isBlock && this.token.at > at && this.startsNextStatement(action)) {
        return { action, form, at, end, terminator: "line" };
      }
      if (action === "CREATE JAVA SOURCE" && (word === "AS" || word === "IS")) return this.javaSource(action, at);
      if (isBlock && word === "BEGIN") form = "plsql";
      if (!mayBeCallSpecification) continue;
      const body = isSemicolon(this.token) ? "plsql" : bodyShownBy(wordOf(this.previous), word);
      if (body === "plsql") mayBeCallSpecification = false;
      if (body === "call specification") isBlock = false;
    }
  }

  /** Neither an unknown command nor a skipped statement that lacks its `;` may swallow a statement of ours. */
  private startsNextStatement(action: string): boolean {
    const { at } = this.token;
    if (this.text[at - 1] !== "\n") return false;
    if (action === "") return OBJECT_VERBS.has(wordOf(this.token)) || COMMANDS.get(this.token.value) === "PROMPT";
    return (
      !shapeOf(action).listsPrivileges &&
      !OURS.test(action) &&
      wordOf(this.token) === "CREATE" &&
      OURS.test(this.text.slice(at, at + 80))
    );
  }

  /** A block whose last `;` was the previous token. */
  private closed(action: string, form: Span["form"], at: number): Span {
    return { action, form, at, end: this.previous.at, terminator: ";" };
  }

  private javaSource(action: string, at: number): Span {
    const end = this.lexer.skipToSlash();
    this.advance();
    return { action, form: "sql", at, end, terminator: end < this.text.length ? "/" : "none" };
  }
}

/** `splitScript`, which also yields undefined wherever other work may run. */
export function splitInSteps(text: string): Generator<Span | undefined, void, undefined> {
  return new Splitter(text).spans();
}

/** For a stored text, which is one statement. */
export function* firstSpan(text: string): Steps<Span | undefined> {
  for (const span of splitInSteps(text)) {
    if (span !== undefined) return span;
    yield;
  }
  return undefined;
}

/** Empty statements, comments and REMARK lines yield nothing. Lines must end in `\n`, as in `Source.text`. */
export function* splitScript(text: string): Generator<Span> {
  for (const span of splitInSteps(text)) if (span !== undefined) yield span;
}
