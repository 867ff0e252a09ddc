/** What the readers of a batch file share. */

import type { Input } from "../../client/index.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { DateOrder } from "./dates.js";
import type { DecimalMark } from "./numbers.js";

/** The flags that settle how a file is read. */
export interface ReadingFlags {
  readonly format?: "csv" | "jsonl";
  readonly encoding?: string;
  readonly totalRow?: "skip" | "run";
  readonly delimiter?: string;
  /** False with --no-header. */
  readonly header?: boolean;
  /** False with --no-spool-check. */
  readonly spoolCheck?: boolean;
  readonly skipLines?: number;
  readonly ignoreExtraColumns?: boolean;
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly firstYear?: number;
}

export interface FileRow {
  /** Where the row begins in the file, from 1. */
  readonly line: number;
  /** The parameter of each value; absent when they go by position. Rows in a run of like ones share one array. */
  readonly names: readonly string[] | undefined;
  readonly values: readonly Input[];
}

export interface TextSource {
  /** For messages. */
  readonly name: string;
  /** From the start, each time. */
  read(): AsyncIterable<string>;
}

export const LINE_BREAK = /\r\n|\r|\n/g;
/** Far above any row that a routine can take, and keeps a stray quote from filling the memory. */
export const MOST_ROW_CHARACTERS = 16 << 20;

export function badFile(source: TextSource, line: number, reason: string, remedy: string): ExtgateError {
  return new ExtgateError(Errors.badRequest, `${source.name}, line ${line}: ${reason}`, { remedy });
}

/** The text after the first `count` lines. */
export async function* afterLines(text: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  let [left, held] = [count, ""];
  for await (const piece of text) {
    held += piece;
    while (left > 0) {
      // A carriage return at the very end may be half of a line break.
      const found = /\r\n|\n|\r(?!$)/.exec(held);
      if (found === null) break;
      held = held.slice(found.index + found[0].length);
      left--;
    }
    if (left > 0) continue;
    yield held;
    held = "";
  }
}

/** The lines of the text, a list of them at a time. */
export async function* linesOf(text: AsyncIterable<string>): AsyncGenerator<string[]> {
  let [held, endsInReturn] = ["", false];
  for await (const piece of text) {
    const [first = "", ...lines] = (endsInReturn ? piece.replace(/^\n/, "") : piece).split(LINE_BREAK);
    lines.unshift(held + first);
    [held, endsInReturn] = [lines.pop() ?? "", piece.endsWith("\r")];
    yield lines;
  }
  if (held !== "") yield [held];
}

/** At least `length` characters from the start, or all if there are fewer. */
export async function headOf(text: AsyncIterable<string>, length: number): Promise<string> {
  let head = "";
  for await (const piece of text) {
    head += piece;
    if (head.length >= length) break;
  }
  return head;
}
