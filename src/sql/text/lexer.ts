/**
 * Text to tokens, on demand.
 * Invariant: it never throws and never goes back. Text that is no token becomes an `invalid` one.
 */
import { ScriptLimits } from "./limits.js";

export interface Token {
  /** `slash` is a line that holds only `/`. `oversized` is a string with too many doubled quotes to be given a value. */
  readonly kind: "word" | "quoted" | "string" | "number" | "symbol" | "slash" | "oversized" | "invalid" | "end";
  /** A word in upper case; a string or quoted name without its quotes; for `invalid`, what is wrong. */
  readonly value: string;
  readonly at: number;
  readonly end: number;
}

// Repetitions are bounded where a hostile run of characters could otherwise exhaust the regular expression stack.
const BLANKS = /\s{1,1000}/y;
const WORD = /\p{L}[\p{L}\p{N}_$#]{0,1000}/uy;
const NUMBER = /(?:\d{1,200}(?:\.\d{0,200})?|\.\d{1,200})(?:e[+-]?\d{1,9})?[fd]?/iy;
const QUOTED_NAME = /"[^"\n\0]{0,1000}"/y;
const PAIRS: Readonly<Record<string, string>> = { ":": ":=", "=": "=>", "|": "||" };
const LONGEST_WORD = 1001;
const CLOSERS: Readonly<Record<string, string>> = { "[": "]", "(": ")", "{": "}", "<": ">" };

const TAB = 0x09;
const NEWLINE = 0x0a;
const RETURN = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x27;
const STAR = 0x2a;
const DASH = 0x2d;
const DOT = 0x2e;
const SLASH = 0x2f;
const ASCII_END = 128;

/** Whether each ASCII character matches. Looking one up costs a fraction of running a regular expression. */
function tableOf(pattern: RegExp): Uint8Array {
  return Uint8Array.from({ length: ASCII_END }, (_, code) => Number(pattern.test(String.fromCharCode(code))));
}

const LETTERS = tableOf(/[a-z]/i);
const DIGITS = tableOf(/\d/);
const WORD_PARTS = tableOf(/[\w$#]/);

function isIn(table: Uint8Array, code: number): boolean {
  return code < ASCII_END && table[code] === 1;
}

function isBlank(code: number): boolean {
  return code === SPACE || code === TAB;
}

/** Tokens that were far from where the search for them began, by the offset at which it began. */
export type LongTokens = Map<number, Token>;

const LONG = 4096;

export class Lexer {
  constructor(
    private readonly text: string,
    private offset = 0,
    private readonly longTokens?: LongTokens,
  ) {}

  next(): Token {
    const { offset, longTokens } = this;
    const known = longTokens?.size ? longTokens.get(offset) : undefined;
    if (known !== undefined && known.end <= this.text.length) {
      this.offset = known.end;
      return known;
    }
    const token = this.scan();
    if (token.end - offset > LONG && token.kind !== "end" && token.kind !== "invalid") longTokens?.set(offset, token);
    return token;
  }

  private scan(): Token {
    const { text } = this;
    if (!this.skipBlanksAndComments()) return this.take("invalid", "this comment is never closed", text.length);
    const at = this.offset;
    if (at >= text.length) return this.take("end", "", at);
    const code = text.charCodeAt(at);
    if (code === QUOTE) return this.string(at + 1);
    if (code === SLASH && this.isSlashLine(at)) return this.take("slash", "/", at + 1);

    let end = this.wordEnd(code);
    if (end > at) {
      const word = text.slice(at, end).toUpperCase();
      if (this.codeAt(end) !== QUOTE || !/^(N|Q|NQ)$/.test(word)) return this.take("word", word, end);
      return word === "N" ? this.string(end + 1) : this.delimitedString(end + 1);
    }
    if (isIn(DIGITS, code) || (code === DOT && isIn(DIGITS, this.codeAt(at + 1)))) {
      end = this.endOf(NUMBER);
      return this.take("number", text.slice(at, end), end);
    }
    const symbol = code < ASCII_END ? (text[at] as string) : String.fromCodePoint(text.codePointAt(at) as number);
    if (symbol === '"') {
      end = this.endOf(QUOTED_NAME);
      if (end === at) return this.take("invalid", "this quoted name is never closed", at + 1);
      return this.take("quoted", text.slice(at + 1, end - 1), end);
    }
    const pair = symbol === ":" || symbol === "=" || symbol === "|" ? PAIRS[symbol] : undefined;
    const value = pair !== undefined && text.startsWith(pair, at) ? pair : symbol;
    return this.take("symbol", value, at + value.length);
  }

  /** Passes over the rest of the line without reading it as SQL, and returns where it ends. */
  skipLine(from = this.offset): number {
    const end = this.text.indexOf("\n", from);
    this.offset = end < 0 ? this.text.length : end;
    return this.offset;
  }

  /** Passes over everything before the next slash line without reading it as SQL. */
  skipToSlash(): number {
    const { text } = this;
    let at = this.offset;
    while (at < text.length && !(text.charCodeAt(at) === SLASH && this.isSlashLine(at))) at++;
    this.offset = at;
    return at;
  }

  private take(kind: Token["kind"], value: string, end: number): Token {
    const token = { kind, value, at: this.offset, end };
    this.offset = end;
    return token;
  }

  /** The text is taken to have a line end before and after it. */
  private codeAt(at: number): number {
    return at >= 0 && at < this.text.length ? this.text.charCodeAt(at) : NEWLINE;
  }

  /** Of the match at the offset, or the offset itself if there is none. */
  private endOf(pattern: RegExp): number {
    pattern.lastIndex = this.offset;
    return pattern.test(this.text) ? pattern.lastIndex : this.offset;
  }

  private wordEnd(first: number): number {
    let end = this.offset;
    if (isIn(LETTERS, first)) while (end - this.offset < LONGEST_WORD && isIn(WORD_PARTS, this.codeAt(end))) end++;
    return this.codeAt(end) < ASCII_END ? end : this.endOf(WORD);
  }

  /** False at a comment that has no end. */
  private skipBlanksAndComments(): boolean {
    const { text } = this;
    while (this.offset < text.length) {
      const code = text.charCodeAt(this.offset);
      if (code === SPACE || (code >= TAB && code <= RETURN)) {
        this.offset++;
      } else if (code === DASH && this.codeAt(this.offset + 1) === DASH) {
        this.skipLine();
      } else if (code === SLASH && this.codeAt(this.offset + 1) === STAR) {
        const close = text.indexOf("*/", this.offset + 2);
        if (close < 0) return false;
        this.offset = close + 2;
      } else {
        const end = code < ASCII_END ? this.offset : this.endOf(BLANKS);
        if (end === this.offset) return true;
        this.offset = end;
      }
    }
    return true;
  }

  /** Whether the slash at `at` is alone on its line. */
  private isSlashLine(at: number): boolean {
    let before = at - 1;
    while (isBlank(this.codeAt(before))) before--;
    if (this.codeAt(before) !== NEWLINE) return false;
    let after = at + 1;
    while (isBlank(this.codeAt(after))) after++;
    return this.codeAt(after) === NEWLINE;
  }

  /** The next quote. As in SQL*Plus, a slash line ends even an open string, so one lost quote spoils one statement. */
  private nextQuoteOrEnd(from: number): number {
    const { text } = this;
    for (let at = from, previous = SPACE; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE || (code === SLASH && previous <= SPACE && this.isSlashLine(at))) return at;
      previous = code;
    }
    return text.length;
  }

  private string(start: number): Token {
    let doubled = 0;
    let close = this.nextQuoteOrEnd(start);
    for (; this.codeAt(close) === QUOTE && this.codeAt(close + 1) === QUOTE; doubled++)
      close = this.nextQuoteOrEnd(close + 2);
    if (this.codeAt(close) !== QUOTE) return this.take("invalid", "this string is never closed", close);
    if (doubled > ScriptLimits.tokens) return this.take("oversized", "", close + 1);
    const content = this.text.slice(start, close);
    return this.take("string", doubled > 0 ? content.split("''").join("'") : content, close + 1);
  }

  /** After `q'`. */
  private delimitedString(start: number): Token {
    const [delimiter = ""] = this.text.slice(start, start + 2);
    const closer = CLOSERS[delimiter] ?? delimiter;
    const last = closer.charCodeAt(closer.length - 1);
    const from = start + delimiter.length;
    for (let quote = this.nextQuoteOrEnd(from); ; quote = this.nextQuoteOrEnd(quote + 1)) {
      if (this.codeAt(quote) !== QUOTE) return this.take("invalid", "this string is never closed", quote);
      const close = quote - closer.length;
      if (close >= from && this.codeAt(quote - 1) === last && this.text.startsWith(closer, close))
        return this.take("string", this.text.slice(from, close), quote + 1);
    }
  }
}
