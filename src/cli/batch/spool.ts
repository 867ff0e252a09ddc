/**
 * Recognises what SQL*Plus writes around the rows of a spool. Such a file is refused rather than cleaned, since SQL*Plus
 * also wraps, cuts and rounds values to fit its columns, and the file does not show where.
 */
import { quoteValue } from "../../values/types/convert.js";
import { badFile, linesOf, type TextSource } from "./source.js";

const MESSAGES: readonly (readonly [what: string, pattern: RegExp])[] = [
  ["a prompt", /^\S*SQL ?>|^[\w@.:()/ -]{1,60}> *(select |with |spool |set |@|\/\s*$)/i],
  ["a count of rows", /^(\d[\d,.]*|no) rows? (selected|created|updated|deleted|merged)\.?\s*$|^\(\d+ rows?\)\s*$/i],
  [
    "a count of rows",
    /^(\d+|aucune|keine|ninguna|nessuna) (zeilen?|lignes?|ligne\(s\)|filas?|linhas?|righe|riga) (wurden? )?(ausgew|s.lec|selez)|^\d+ ?行が選択されました|^已选择 ?\d+ ?行/i,
  ],
  ["a timing", /^(Elapsed|Abgelaufen|Ecoul. |Transcurrido|Decorrido|Passati|経過|已用时间): +\d+: ?\d\d: ?\d\d/],
  ["a substitution", /^(old|new) {1,3}\d+: /],
  ["an error", /^(ERROR( at line \d+)?:\s*$|SP2-\d{4}: )/],
  [
    "a message",
    /^(PL\/SQL procedure successfully completed|Session altered|Connected|Commit complete)\.\s*$|^SQL\*Plus: Release /,
  ],
  ["a page break", /^\f/],
];

/** Runs of one character, with SET COLSEP between them. */
const UNDERLINE = /^\s*([-=_*~])(?:[^\p{L}\p{N}"]*\1)?[\s,;|]*$/u;
const MARKUP_HEADING = /^"[A-Z][A-Z\d_$#]*"(\W"[A-Z][A-Z\d_$#]*")*$/;
const MOST_HEADING_LINES = 4;
const LEAST_LINESIZE = 40;

const REMEDY =
  "Spool it from a script run by sqlplus -S, after SET MARKUP CSV ON, SET FEEDBACK OFF and SET TIMING OFF, with columns named after the parameters. Or remove such lines; or give --no-spool-check if every line is a row.";

/** `above` has the lines since the last empty one. */
function isUnderline(text: string, above: readonly string[]): boolean {
  const heading = above.at(-1);
  if (heading === undefined || above.length > MOST_HEADING_LINES || !UNDERLINE.test(text)) return false;
  const isCapitals = /\p{Lu}/u.test(heading) && !/\p{Ll}/u.test(heading);
  if (/([-=_*~])\1\1/.test(text)) return isCapitals || above.length === 1;
  // A dash or two often stand for a missing value. An underline is as wide as its heading.
  return above.length === 1 && /\p{L}/u.test(heading) && text.trimEnd().length >= heading.trimEnd().length;
}

/** Follows the lines that are not inside a quoted cell. */
class Pages {
  private above: string[] = [];
  private first: string | undefined;
  private startsEmpty = false;

  /** What the line is, if it is no row. `isHeader` says that it is known to be the file's header. */
  decorationOf(text: string, isHeader: boolean): string | undefined {
    const message = MESSAGES.find(([, pattern]) => pattern.test(text))?.[0];
    if (message !== undefined) return message;
    const trimmed = text.trim();
    if (trimmed === "") {
      this.above = [];
      this.startsEmpty ||= this.first === undefined;
      return undefined;
    }
    if (isUnderline(text, this.above)) return "the underline of a heading";
    if (this.first === undefined) {
      if (this.startsEmpty && !isHeader && MARKUP_HEADING.test(trimmed)) return "a heading that names no parameter";
    } else if (trimmed === this.first && this.startsEmpty && this.above.length === 0) return "a repeated heading";
    this.first ??= trimmed;
    if (this.above.length <= MOST_HEADING_LINES) this.above.push(text);
    return undefined;
  }
}

/** Without SET TRIMSPOOL ON, every line is filled with blanks up to LINESIZE. */
class Filling {
  first: { readonly line: number; readonly text: string } | undefined;
  private isPossible = true;

  observe(text: string, line: number): void {
    if (!this.isPossible || text.trim() === "") return;
    this.first ??= { line, text };
    this.isPossible = text.length >= LEAST_LINESIZE && text.length === this.first.text.length && text.endsWith("  ");
    if (!this.isPossible) this.first = undefined;
  }
}

/** Looks at the lines after the first `skipped`. `header` is the line of the header, if there is one. */
export async function refuseSpool(source: TextSource, skipped: number, header?: number): Promise<void> {
  const [pages, filling] = [new Pages(), new Filling()];
  let [line, isQuoted] = [0, false];
  let heading: string | undefined;
  const refuse = (at: number, text: string, what: string): never => {
    const reason = `${quoteValue(text.trim())} looks like ${what}, as in a SQL*Plus spool, and not like a row`;
    throw badFile(source, at, reason, REMEDY);
  };
  for await (const lines of linesOf(source.read())) {
    for (const text of lines) {
      if (++line <= skipped) continue;
      if (!isQuoted) {
        const what = text.trim() === heading ? "a repeated heading" : pages.decorationOf(text, line === header);
        if (what !== undefined) refuse(line, text, what);
        if (line === header) heading = text.trim();
        filling.observe(text, line);
      }
      for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) isQuoted = !isQuoted;
    }
  }
  if (filling.first !== undefined) refuse(filling.first.line, filling.first.text, "a line that is filled with blanks");
}
