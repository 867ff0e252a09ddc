/**
 * What SQL*Plus does to a statement before reading it: `&name` is replaced, and a command's `-` lines are joined.
 * Invariant: every position in the result is a position in the text that the user wrote.
 */

import { runAtOnce, type Steps } from "../../base/steps.js";
import { type ErrorKind, Errors, type ExtgateError, type SourcePosition } from "../../errors/index.js";
import { reasonToSkip } from "../text/actions.js";
import { Lexer, type Token } from "../text/lexer.js";
import { ScriptLimits } from "../text/limits.js";
import { Source, withPlainLineEnds } from "../text/source.js";
import { type Span, splitInSteps } from "../text/split.js";

/** Other work may run after so many tokens or markers. */
const STEP = 1000;
const NAME = /([\p{L}\p{N}_]{1,128})\.?/uy;
const CONTINUATION = /-[ \t]*\n/g;
const TERMINATORS = { ";": ";", "/": "\n/", line: "", none: "" };

export interface Defines {
  /** What starts a variable, usually `&`. Empty while substitution is off. */
  readonly marker: string;
  /** By name in upper case. */
  readonly values: ReadonlyMap<string, string>;
}

export interface SubstitutionVariable {
  readonly name: string;
  /** Written `&&name`: an answer at the terminal is kept for later statements. */
  readonly isKept: boolean;
  readonly at: number;
  readonly end: number;
}

/** A statement, and the text that it is read from. */
export interface ScriptStatement {
  readonly source: Source;
  readonly span: Span;
}

interface Edit {
  readonly at: number;
  readonly end: number;
  readonly text: string;
}

/** From `start` on, the edited text stands for the original's at `at`: character for character, if it is a copy. */
interface Stretch {
  readonly start: number;
  readonly at: number;
  readonly isCopy: boolean;
}

class EditedSource extends Source {
  constructor(
    text: string,
    private readonly original: Source,
    private readonly stretches: readonly Stretch[],
  ) {
    super(text);
  }

  override position(at: number): SourcePosition {
    return this.original.position(this.originalOffset(at));
  }

  override error(at: number, kind: Pick<ErrorKind, "code" | "status">, reason: string, remedy: string): ExtgateError {
    return this.original.error(this.originalOffset(at), kind, reason, remedy);
  }

  private originalOffset(offset: number): number {
    let [low, high] = [0, this.stretches.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.stretches[middle] as Stretch).start <= offset) low = middle;
      else high = middle - 1;
    }
    const { start, at, isCopy } = this.stretches[low] as Stretch;
    return isCopy ? at + offset - start : at;
  }
}

function* edited({ source, span }: ScriptStatement, edits: readonly Edit[]): Steps<Source> {
  const stretches: Stretch[] = [];
  let [text, from] = ["", span.at];
  for (const edit of edits) {
    stretches.push({ start: text.length, at: from, isCopy: true });
    text += source.text.slice(from, edit.at);
    stretches.push({ start: text.length, at: edit.at, isCopy: false });
    from = edit.end;
    if (text.length + edit.text.length - (from - span.at) > ScriptLimits.addedToStatement) {
      const reason = `substitution adds more than ${ScriptLimits.addedToStatement} characters to this statement`;
      throw source.error(edit.at, Errors.limitExceeded, reason, "Give the variables shorter values.");
    }
    text += yield* withPlainLineEnds(edit.text);
  }
  stretches.push({ start: text.length, at: from, isCopy: true });
  return new EditedSource(text + source.text.slice(from, span.end) + TERMINATORS[span.terminator], source, stretches);
}

/** `referencesOf`, which also yields undefined wherever other work may run. */
function* findReferences(
  { source, span }: ScriptStatement,
  marker: string,
): Generator<SubstitutionVariable | undefined> {
  if (marker === "" || reasonToSkip(span.action) !== undefined) return;
  const text = source.text.slice(span.at, span.end);
  const lexer = span.form === "command" || span.action === "CREATE JAVA SOURCE" ? undefined : new Lexer(text);
  let token: Token | undefined;
  let steps = 0;
  for (let at = text.indexOf(marker); at >= 0; at = text.indexOf(marker, at + 1)) {
    if (++steps % STEP === 0) yield;
    while (lexer !== undefined && (token?.end ?? 0) <= at) {
      token = lexer.next();
      if (++steps % STEP === 0) yield;
    }
    if (token !== undefined && token.at > at) continue;
    const isKept = text[at + 1] === marker;
    NAME.lastIndex = at + (isKept ? 2 : 1);
    const name = NAME.exec(text)?.[1];
    if (name === undefined) continue;
    const end = NAME.lastIndex;
    yield { name: name.toUpperCase(), isKept, at: span.at + at, end: span.at + end };
    at = end - 1;
  }
}

/** The variables that a statement needs. Those in its comments do not count, and one that is skipped needs none. */
export function* referencesOf(piece: ScriptStatement, marker: string): Generator<SubstitutionVariable> {
  for (const reference of findReferences(piece, marker)) if (reference !== undefined) yield reference;
}

function* editsOf(piece: ScriptStatement, { marker, values }: Defines): Steps<Edit[]> {
  const { source, span } = piece;
  const edits: Edit[] = [];
  const add = (edit: Edit): void => {
    if (edits.push(edit) <= ScriptLimits.substitutions) return;
    const reason = `the statement has more than ${ScriptLimits.substitutions} substitutions and continued lines`;
    throw source.error(edit.at, Errors.limitExceeded, reason, "Split it into several.");
  };
  for (const reference of findReferences(piece, marker)) {
    if (reference === undefined) {
      yield;
      continue;
    }
    const { name, at, end } = reference;
    const text = values.get(name);
    if (text === undefined) {
      const remedy = `Pass --define ${name}=VALUE or write DEFINE ${name} = VALUE; if ${marker} is plain text here, SET DEFINE OFF.`;
      throw source.error(at, Errors.undefinedVariable, `the substitution variable ${name} has no value`, remedy);
    }
    add({ at, end, text });
  }
  if (span.form !== "command") return edits;
  for (const { index, 0: found } of source.text.slice(span.at, span.end).matchAll(CONTINUATION)) {
    add({ at: span.at + index, end: span.at + index + found.length, text: " " });
  }
  return edits.sort((a, b) => a.at - b.at);
}

export function* substituteInSteps(piece: ScriptStatement, defines: Defines): Steps<ScriptStatement[]> {
  const edits = yield* editsOf(piece, defines);
  if (edits.length === 0) return [piece];
  const source = yield* edited(piece, edits);
  if (piece.span.form === "command") return [{ source, span: { ...piece.span, at: 0, end: source.text.length } }];
  const pieces: ScriptStatement[] = [];
  for (const span of splitInSteps(source.text)) {
    if (span === undefined) yield;
    else pieces.push({ source, span });
  }
  return pieces;
}

/** The statements that `piece` stands for: one, unless a value holds a terminator. */
export function substitute(piece: ScriptStatement, defines: Defines): ScriptStatement[] {
  return runAtOnce(substituteInSteps(piece, defines));
}
