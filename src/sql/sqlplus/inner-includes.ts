/**
 * Lines such as `@Tax.java` inside CREATE JAVA SOURCE, where SQL*Plus puts the file's text.
 * Invariant: a line that could be a Java annotation is never `isCertain`, and comments and literals hold none.
 */
import type { Steps } from "../../base/steps.js";

export interface InnerInclude {
  readonly file: string;
  readonly isBesideCaller: boolean;
  /** False if the line could be an annotation. It is then an include only if there is such a file. */
  readonly isCertain: boolean;
  readonly at: number;
  readonly end: number;
}

const OPENING = /\/\/|\/\*|"""|["']|^[ \t]*(@@?)[ \t]*(?:"([^"\n]+)"|'([^'\n]+)'|([^\s;("']+))[ \t]*;?[ \t]*$/gm;
const CLOSINGS: Readonly<Record<string, RegExp>> = {
  "//": /\n/g,
  "/*": /\*\//g,
  '"""': /\\.|"""/gs,
  '"': /\\.|["\n]/g,
  "'": /\\.|['\n]/g,
};
/** Annotations are classes, whose names start with a capital. In `@Tax.java` the last part does not. */
const ANNOTATION = /^(?:[\p{L}\p{N}_$.]*\.)?\p{Lu}[\p{L}\p{N}_$]*$/u;
/** But some do not, and `@interface` may have a line of its own. */
const ONE_WORD = /^[ \t]*@[\p{L}\p{N}_$]+[ \t]*$/u;

/** Where the comment or literal whose content starts at `from` ends. */
function* endOf(text: string, pattern: RegExp, from: number): Steps<number> {
  const closing = new RegExp(pattern);
  closing.lastIndex = from;
  for (let found = closing.exec(text); found !== null; found = closing.exec(text)) {
    if (!found[0].startsWith("\\")) return closing.lastIndex;
    yield;
  }
  return text.length;
}

/** It also yields undefined, wherever other work may run. */
export function* findInnerIncludes(java: string): Generator<InnerInclude | undefined> {
  const opening = new RegExp(OPENING);
  for (let found = opening.exec(java); found !== null; found = opening.exec(java)) {
    const [line, signs, double, single, bare] = found;
    const closing = CLOSINGS[line];
    if (closing !== undefined) {
      opening.lastIndex = yield* endOf(java, closing, opening.lastIndex);
      yield;
      continue;
    }
    const isBesideCaller = signs === "@@";
    yield {
      file: double ?? single ?? bare ?? "",
      isBesideCaller,
      isCertain: isBesideCaller || !(ANNOTATION.test(bare ?? "") || ONE_WORD.test(line)),
      at: found.index,
      end: opening.lastIndex,
    };
  }
}

export function innerIncludesOf(java: string): InnerInclude[] {
  return [...findInnerIncludes(java)].filter((include) => include !== undefined);
}
