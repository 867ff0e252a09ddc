/** A script's text, and the way from an offset in it to the place in the user's file. */

import { runAtOnce, type Steps } from "../../base/steps.js";
import { type ErrorKind, ExtgateError, type SourcePosition } from "../../errors/index.js";
import type { LongTokens } from "./lexer.js";

/** The line is recorded at every multiple of this offset, so the record stays small however short the lines are. */
const BLOCK = 256;
const NEWLINE = 0x0a;
/** How much of a long line an excerpt shows on each side of the caret. */
const EXCERPT_REACH = 100;

/** Something read from the script, with the offset of its first character. */
export type Located<T> = T & { readonly at: number };

/** Something the user should know about a statement that is not wrong. */
export type Remark = Located<{ readonly text: string }>;

/** The text with every line end as `\n`. */
export function* withPlainLineEnds(text: string): Steps<string> {
  if (!text.includes("\r")) return text;
  const pieces: string[] = [];
  for (let from = 0, to = 0; from < text.length; from = to) {
    to = from + (1 << 16);
    if (text[to] === "\n") to++;
    // Unlike `replace`, this gives a flat string, and not a tree with a node for each line.
    pieces.push(text.slice(from, to).replaceAll("\r\n", "\n").split("\r").join("\n"));
    yield;
  }
  return pieces.join("");
}

interface Line {
  /** From 0. */
  readonly index: number;
  readonly start: number;
}

export class Source {
  /** The line that each block starts in, as far as positions have been asked for. */
  private readonly lines: Line[] = [{ index: 0, start: 0 }];
  readonly text: string;
  /** Shared by its cursors, so that none scans a long comment or string that another has. */
  readonly longTokens: LongTokens = new Map();

  /** `origin` is where the text's first character stands in the user's file. */
  constructor(
    text: string,
    private readonly origin: SourcePosition = { line: 1, column: 1 },
  ) {
    this.text = runAtOnce(withPlainLineEnds(text.replace(/^\uFEFF/, "")));
  }

  position(at: number): SourcePosition {
    const { index, start } = this.lineOf(at);
    const { file, line, column } = this.origin;
    return { file, line: line + index, column: at - start + (index === 0 ? column : 1) };
  }

  error(at: number, kind: Pick<ErrorKind, "code" | "status">, reason: string, remedy: string): ExtgateError {
    return new ExtgateError(kind, reason, { remedy, position: this.position(at), details: this.excerpt(at) });
  }

  /** The line that holds `at`, and under it a caret. */
  private excerpt(at: number): string {
    const { start } = this.lineOf(at);
    const from = Math.max(start, at - EXCERPT_REACH);
    const [rest = ""] = this.text.slice(at, at + EXCERPT_REACH + 1).split("\n");
    const before = (from > start ? "..." : "") + this.text.slice(from, at);
    const after = rest.length > EXCERPT_REACH ? `${rest.slice(0, EXCERPT_REACH)}...` : rest;
    return `${before}${after}\n${before.replace(/[^\t]/gu, " ")}^`;
  }

  private lineOf(at: number): Line {
    const { lines } = this;
    const block = Math.floor(at / BLOCK);
    while (lines.length <= block) lines.push(this.lineFrom(lines.length - 1, lines.length * BLOCK));
    return this.lineFrom(block, at);
  }

  /** The line of `at`, counted from the start of `block`. */
  private lineFrom(block: number, at: number): Line {
    const { text } = this;
    let { index, start } = this.lines[block] as Line;
    for (let next = block * BLOCK, end = Math.min(at, text.length); next < end; next++) {
      if (text.charCodeAt(next) !== NEWLINE) continue;
      index++;
      start = next + 1;
    }
    return { index, start };
  }
}
