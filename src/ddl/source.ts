/** A script's text, and the way from an offset in it to the place in the user's file. */
import { type ErrorKind, ExtgateError, type SourcePosition } from "../errors/index.js";

/** How much of a long line an excerpt shows on each side of the caret. */
const EXCERPT_REACH = 100;

/** Something read from the script, with the offset of its first character. */
export type Located<T> = T & { readonly at: number };

export class Source {
  private readonly lineStarts = [0];
  readonly text: string;

  /** `origin` is where the text's first character stands in the user's file. */
  constructor(
    text: string,
    private readonly origin: SourcePosition = { line: 1, column: 1 },
  ) {
    this.text = text.replace(/^\uFEFF/, "").replace(/\r\n?/g, "\n");
    for (let at = this.text.indexOf("\n"); at >= 0; at = this.text.indexOf("\n", at + 1)) this.lineStarts.push(at + 1);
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
    const { start, end } = this.lineOf(at);
    const from = Math.max(start, at - EXCERPT_REACH);
    const to = Math.min(end, at + EXCERPT_REACH);
    const before = (from > start ? "..." : "") + this.text.slice(from, at);
    const after = this.text.slice(at, to) + (to < end ? "..." : "");
    return `${before}${after}\n${before.replace(/[^\t]/gu, " ")}^`;
  }

  private lineOf(at: number): { index: number; start: number; end: number } {
    let [low, high] = [0, this.lineStarts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.lineStarts[middle] ?? 0) <= at) low = middle;
      else high = middle - 1;
    }
    const next = this.lineStarts[low + 1];
    return { index: low, start: this.lineStarts[low] ?? 0, end: next === undefined ? this.text.length : next - 1 };
  }
}
