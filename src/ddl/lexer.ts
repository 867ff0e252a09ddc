/**
 * Text to tokens, on demand.
 * Invariant: it never throws and never goes back. Text that is no token becomes an `invalid` one.
 */

export interface Token {
  /** `slash` is a line that holds only `/`. */
  readonly kind: "word" | "quoted" | "string" | "number" | "symbol" | "slash" | "invalid" | "end";
  /** A word in upper case; a string or quoted name without its quotes; for `invalid`, what is wrong. */
  readonly value: string;
  readonly at: number;
  readonly end: number;
}

// Repetitions are bounded where a hostile run of characters could otherwise exhaust the regular expression stack.
const BLANKS = /\s{1,1000}/y;
const WORD = /\p{L}[\p{L}\p{N}_$#]{0,1000}/uy;
const NUMBER = /(?:\d{1,200}(?:\.\d{0,200})?|\.\d{1,200})(?:e[+-]?\d{1,9})?[fd]?/iy;
const STRING_START = /n?q?'/iy;
const QUOTED_NAME = /"[^"\n\0]{0,1000}"/y;
const SYMBOL = /:=|=>|\|\||./suy;
const CLOSERS: Readonly<Record<string, string>> = { "[": "]", "(": ")", "{": "}", "<": ">" };

function isBlank(character: string | undefined): boolean {
  return character === " " || character === "\t";
}

export class Lexer {
  /** The first slash line at or after the offset last asked about. */
  private knownSlash = -1;

  constructor(
    private readonly text: string,
    private offset = 0,
  ) {}

  next(): Token {
    if (!this.skipBlanksAndComments()) return this.take("invalid", "this comment is never closed", this.text.length);
    if (this.offset >= this.text.length) return this.take("end", "", this.offset);
    if (this.isSlashLine(this.offset)) return this.take("slash", "/", this.offset + 1);

    const opening = this.match(STRING_START);
    if (opening !== undefined) return this.string(opening);
    const word = this.match(WORD);
    if (word !== undefined) return this.take("word", word.toUpperCase(), this.offset + word.length);
    const number = this.match(NUMBER);
    if (number !== undefined) return this.take("number", number, this.offset + number.length);
    const quoted = this.match(QUOTED_NAME);
    if (quoted !== undefined) return this.take("quoted", quoted.slice(1, -1), this.offset + quoted.length);
    const symbol = this.match(SYMBOL) ?? "";
    if (symbol === '"') return this.take("invalid", "this quoted name is never closed", this.offset + 1);
    return this.take("symbol", symbol, this.offset + symbol.length);
  }

  /** Passes over the rest of the line without reading it as SQL, and returns where it ends. */
  skipLine(from = this.offset): number {
    const end = this.text.indexOf("\n", from);
    this.offset = end < 0 ? this.text.length : end;
    return this.offset;
  }

  /** Passes over everything before the next slash line without reading it as SQL. */
  skipToSlash(): number {
    this.offset = this.nextSlash();
    return this.offset;
  }

  private take(kind: Token["kind"], value: string, end: number): Token {
    const token = { kind, value, at: this.offset, end };
    this.offset = end;
    return token;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    return pattern.exec(this.text)?.[0];
  }

  /** False at a comment that has no end. */
  private skipBlanksAndComments(): boolean {
    for (;;) {
      const blanks = this.match(BLANKS);
      if (blanks !== undefined) {
        this.offset += blanks.length;
      } else if (this.text.startsWith("--", this.offset)) {
        this.skipLine();
      } else if (this.text.startsWith("/*", this.offset)) {
        const close = this.text.indexOf("*/", this.offset + 2);
        if (close < 0) return false;
        this.offset = close + 2;
      } else {
        return true;
      }
    }
  }

  private isSlashLine(at: number): boolean {
    if (this.text[at] !== "/") return false;
    let [before, after] = [at - 1, at + 1];
    while (isBlank(this.text[before])) before--;
    while (isBlank(this.text[after])) after++;
    return (this.text[before] ?? "\n") === "\n" && (this.text[after] ?? "\n") === "\n";
  }

  private nextSlash(): number {
    if (this.knownSlash < this.offset) {
      let at = this.text.indexOf("/", this.offset);
      while (at >= 0 && !this.isSlashLine(at)) at = this.text.indexOf("/", at + 1);
      this.knownSlash = at < 0 ? this.text.length : at;
    }
    return this.knownSlash;
  }

  /** As in SQL*Plus, a slash line ends even an open string, so one lost quote spoils one statement. */
  private string(opening: string): Token {
    const start = this.offset + opening.length;
    const limit = this.nextSlash();
    const rest = this.text.slice(start, limit);
    if (/q/i.test(opening)) {
      const [delimiter = ""] = rest;
      const closer = `${CLOSERS[delimiter] ?? delimiter}'`;
      const close = rest.indexOf(closer, delimiter.length);
      if (close >= 0) return this.take("string", rest.slice(delimiter.length, close), start + close + closer.length);
    } else {
      let close = rest.indexOf("'");
      while (close >= 0 && rest[close + 1] === "'") close = rest.indexOf("'", close + 2);
      if (close >= 0) return this.take("string", rest.slice(0, close).replaceAll("''", "'"), start + close + 1);
    }
    return this.take("invalid", "this string is never closed", limit);
  }
}
