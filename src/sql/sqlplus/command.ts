/** The SQL*Plus commands that steer a script. They are made of words, not of SQL's tokens. */
import { Errors, type ExtgateError } from "../../errors/index.js";
import { abbreviations } from "../text/actions.js";
import { ScriptLimits } from "../text/limits.js";
import type { ScriptStatement } from "./substitution.js";

export type Switch = "echo" | "feedback" | "termout" | "serverOutput";

export interface SetCommand {
  readonly kind: "set";
  readonly switches: Partial<Record<Switch, boolean>>;
  readonly marker?: string;
  /** Options that would change how SQL*Plus reads a script, and have no effect here. */
  readonly unheeded: readonly string[];
}

export type Command =
  | SetCommand
  | { readonly kind: "prompt"; readonly text: string }
  /** Without a value, it shows the variable; without a name, all of them. */
  | { readonly kind: "define"; readonly name?: string; readonly value?: string }
  | { readonly kind: "undefine"; readonly names: readonly string[] }
  | {
      readonly kind: "accept";
      readonly name: string;
      readonly prompt?: string;
      readonly fallback?: string;
      readonly isHidden: boolean;
    }
  /** Without a file, it ends spooling. */
  | { readonly kind: "spool"; readonly file?: string; readonly mode: string }
  | {
      readonly kind: "start";
      readonly file: string;
      readonly args: readonly string[];
      readonly isBesideCaller: boolean;
    }
  /** Without a status, the script goes on after such an error. */
  | {
      readonly kind: "whenever";
      readonly event: "SQLERROR" | "OSERROR";
      readonly status?: number;
      readonly ending?: TransactionEnding;
    }
  | { readonly kind: "exit"; readonly status?: number; readonly ending?: TransactionEnding }
  | { readonly kind: "nothing" };

export type TransactionEnding = "COMMIT" | "ROLLBACK";

interface Word {
  readonly text: string;
  /** In upper case. Empty if the word is in quotes. */
  readonly keyword: string;
  readonly at: number;
}

const COMMAND_NAME = /^(?:@@?|\p{L}+)[ \t]?/u;
const WORD = /'([^']*(?:''[^']*){0,1000})'|"([^"]*)"|(\S+)/g;
const VARIABLE_NAME = /^[\p{L}\p{N}_]{1,128}$/u;
const MAX_VALUE_LENGTH = 32767;
const SET_OPTIONS = abbreviations("DEFine SCAN ECHO FEEDback TERMout SERVEROUTput ESCape CONcat SQLTerminator");
const ACCEPT_OPTIONS = abbreviations("DEFault PROMPT HIDE");
const SPOOL_MODES = abbreviations("CREate REPlace APPend");
const SWITCHES: Record<string, Switch> = {
  ECHO: "echo",
  FEEDBACK: "feedback",
  TERMOUT: "termout",
  SERVEROUTPUT: "serverOutput",
};
const STATUSES = new Map([
  ["SUCCESS", 0],
  ["FAILURE", 1],
  ["WARNING", 2],
]);

class Line {
  /** What follows the command's name, and where it starts. */
  readonly rest: string;
  readonly restAt: number;
  readonly words: Word[];

  constructor(readonly piece: ScriptStatement) {
    if (piece.span.end - piece.span.at > ScriptLimits.commandCharacters) {
      const reason = `the command is longer than ${ScriptLimits.commandCharacters} characters`;
      throw piece.source.error(piece.span.at, Errors.limitExceeded, reason, "Split it into several.");
    }
    const text = piece.source.text.slice(piece.span.at, piece.span.end);
    const nameLength = COMMAND_NAME.exec(text)?.[0].length ?? 0;
    this.rest = text.slice(nameLength).trimEnd();
    this.restAt = piece.span.at + nameLength;
    this.words = this.wordsFrom(0);
  }

  /** Up to a comment or a last `;`. */
  wordsFrom(offset: number): Word[] {
    const words: Word[] = [];
    for (const { index, 1: single, 2: double, 3: bare } of this.rest.slice(offset).matchAll(WORD)) {
      if (bare?.startsWith("--") && this.piece.span.action !== "START") break;
      const text = single?.replaceAll("''", "'") ?? double ?? bare?.replace(/;$/, "") ?? "";
      if (bare !== ";") words.push({ text, keyword: bare ? text.toUpperCase() : "", at: this.restAt + offset + index });
    }
    return words;
  }

  wrong(word: Word | undefined, expected: string, usage: string): ExtgateError {
    const { source, span } = this.piece;
    return source.error(
      word?.at ?? span.end,
      Errors.badCommand,
      `${span.action} needs ${expected} here`,
      `Write ${usage}.`,
    );
  }

  variableName(word: Word | undefined, usage: string): string {
    if (word === undefined || !VARIABLE_NAME.test(word.text)) throw this.wrong(word, "a variable's name", usage);
    return word.text.toUpperCase();
  }
}

/** Whether `text` can start a substitution variable: one ASCII symbol that is no part of a name. */
export function isMarker(text: string): boolean {
  return /^[!-/:-@[-^`{-~]$/.test(text);
}

function set(line: Line): Command {
  const switches: SetCommand["switches"] = {};
  const unheeded: string[] = [];
  let marker: string | undefined;
  for (const [index, { keyword }] of line.words.entries()) {
    const option = SET_OPTIONS.get(keyword);
    if (option === undefined) continue;
    const word = line.words[index + 1];
    const value = word?.text.toUpperCase() ?? "";
    const name = SWITCHES[option];
    if (name !== undefined) {
      if (!/^(ON|OFF|ONLY|\d+)$/.test(value)) throw line.wrong(word, "ON or OFF", `SET ${option} ON`);
      switches[name] = value !== "OFF" && value !== "0";
    } else if (option === "DEFINE" || option === "SCAN") {
      if (value !== "ON" && value !== "OFF" && !isMarker(value))
        throw line.wrong(word, "ON, OFF or a symbol", `SET ${option} OFF`);
      marker = value === "ON" ? "&" : value === "OFF" ? "" : value;
    } else if (value !== (option === "ESCAPE" ? "OFF" : "ON") && value !== "." && value !== ";") {
      unheeded.push(option);
    }
  }
  return { kind: "set", switches, marker, unheeded };
}

function define(line: Line): Command {
  const usage = "DEFINE name = value";
  const [first, second] = line.words;
  if (first === undefined) return { kind: "define" };
  const equals = line.rest.indexOf("=");
  if (equals < 0 && second !== undefined) throw line.wrong(second, '"="', usage);
  if (equals < 0) return { kind: "define", name: line.variableName(first, usage) };
  const name = line.variableName({ ...first, text: line.rest.slice(0, equals).trim() }, usage);
  const [value] = line.wordsFrom(equals + 1);
  if (value === undefined || value.text.length > MAX_VALUE_LENGTH) {
    throw line.wrong(value, `a value of up to ${MAX_VALUE_LENGTH} characters`, usage);
  }
  return { kind: "define", name, value: value.text };
}

function accept(line: Line): Command {
  const [first, ...words] = line.words;
  const options = words.map(({ keyword }) => ACCEPT_OPTIONS.get(keyword));
  const after = (option: string): string | undefined =>
    options.includes(option) ? words[options.indexOf(option) + 1]?.text : undefined;
  const name = line.variableName(first, "ACCEPT name [DEFAULT value] [PROMPT text] [HIDE]");
  return {
    kind: "accept",
    name,
    prompt: after("PROMPT"),
    fallback: after("DEFAULT"),
    isHidden: options.includes("HIDE"),
  };
}

function spool(line: Line): Command {
  const [file, option] = line.words;
  if (file === undefined) return { kind: "nothing" };
  const mode = option === undefined ? "REPLACE" : SPOOL_MODES.get(option.keyword);
  if (mode === undefined) throw line.wrong(option, "CREATE, REPLACE or APPEND", "a name with spaces in double quotes");
  return { kind: "spool", file: file.keyword === "OFF" || file.keyword === "OUT" ? undefined : file.text, mode };
}

function start(line: Line): Command {
  const [file, ...args] = line.words.map(({ text }) => text);
  if (!file) throw line.wrong(undefined, "a file", "@file [argument...]");
  const { source, span } = line.piece;
  return { kind: "start", file, args, isBesideCaller: source.text.startsWith("@@", span.at) };
}

/** SQL.SQLCODE and variables give undefined, since the low byte of an error's number may well be 0. */
function statusOf(word: Word | undefined): number | undefined {
  return /^-?\d{1,9}$/.test(word?.text ?? "") ? Number(word?.text) & 0xff : STATUSES.get(word?.keyword ?? "");
}

function endingOf({ words }: Line): TransactionEnding | undefined {
  const keyword = words.at(-1)?.keyword;
  return keyword === "COMMIT" || keyword === "ROLLBACK" ? keyword : undefined;
}

function whenever(line: Line): Command {
  const usage = "WHENEVER {SQLERROR | OSERROR} {EXIT [status] | CONTINUE} [COMMIT | ROLLBACK]";
  const [first, action, status] = line.words;
  const event = first?.keyword;
  if (event !== "SQLERROR" && event !== "OSERROR") throw line.wrong(first, "SQLERROR or OSERROR", usage);
  if (action?.keyword === "CONTINUE") return { kind: "whenever", event, ending: endingOf(line) };
  if (action?.keyword !== "EXIT") throw line.wrong(action, "EXIT or CONTINUE", usage);
  return { kind: "whenever", event, status: statusOf(status) ?? 1, ending: endingOf(line) };
}

const exit = (line: Line): Command => ({ kind: "exit", status: statusOf(line.words[0]), ending: endingOf(line) });
const LAYOUT = "BREAK BTITLE CLEAR COLUMN COMPUTE PAUSE REPFOOTER REPHEADER SHOW TIMING TTITLE".split(" ");

/** By `Span.action`. SHOW ERRORS has nothing to add: an error is reported with its statement. */
const PARSERS = new Map<string, (line: Line) => Command>([
  ["SET", set],
  ["PROMPT", (line) => ({ kind: "prompt", text: line.rest })],
  ["DEFINE", define],
  [
    "UNDEFINE",
    (line) => ({ kind: "undefine", names: line.words.map((word) => line.variableName(word, "UNDEFINE name")) }),
  ],
  ["ACCEPT", accept],
  ["SPOOL", spool],
  ["START", start],
  ["WHENEVER", whenever],
  ["EXIT", exit],
  ["QUIT", exit],
  ...LAYOUT.map((action): [string, () => Command] => [action, () => ({ kind: "nothing" })]),
]);

export function isCommand(action: string): boolean {
  return PARSERS.has(action);
}

/** Undefined for any other kind of statement. */
export function parseCommand(piece: ScriptStatement): Command | undefined {
  return PARSERS.get(piece.span.action)?.(new Line(piece));
}
