/** Reads the tokens of one statement. Invariant: every error that it makes points into the user's text. */

import type { ObjectName } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { Lexer, type Token } from "./lexer.js";
import { ScriptLimits } from "./limits.js";
import { holdsWalletPassword } from "./passwords.js";
import type { Located, Source } from "./source.js";
import type { Span } from "./split.js";

const MAX_NAME_BYTES = 128;
const LONGEST_SHOWN = 40;
/** `checkpoint` lets other work run after so many characters. */
const STEP = 4096;

/** "A, B or C". */
export function oneOf(choices: readonly string[]): string {
  return choices.length < 2 ? choices.join("") : `${choices.slice(0, -1).join(", ")} or ${choices.at(-1)}`;
}

export class Cursor {
  private readonly lexer: Lexer;
  private readonly ahead: Token[] = [];
  /** The tokens read since the last checkpoint. */
  private count = 0;
  /** The tokens of all declarations. */
  private declared = 0;
  private lastStep: number;
  /** Why a token could not be read. Reading never goes past it, even for a caller that has caught it. */
  private failure: unknown;

  /** It refuses to read more than `mostTokens` without a checkpoint, which bounds the time that a parser runs at once. */
  constructor(
    readonly source: Source,
    readonly span: Span,
    private readonly mostTokens: number = ScriptLimits.tokens,
  ) {
    this.lexer = new Lexer(source.text.slice(0, span.end), span.at, source.longTokens);
    this.lastStep = span.at;
  }

  /** For a loop that passes over code and keeps nothing of it. Says whether the loop should now yield. */
  checkpoint(): boolean {
    this.count = 0;
    if (this.at - this.lastStep < STEP) return false;
    this.lastStep = this.at;
    return true;
  }

  /** `checkpoint`, after tokens whose meaning is kept: they count towards the limit of the package or type body. */
  afterDeclaration(): boolean {
    this.declared += this.count;
    if (this.declared <= ScriptLimits.unitTokens) return this.checkpoint();
    throw this.tooMany(ScriptLimits.unitTokens, "tokens in its declarations", "Split it into several.");
  }

  tooMany(most: number, what: string, remedy: string, at = this.at): ExtgateError {
    return this.source.error(at, Errors.limitExceeded, `the statement has more than ${most} ${what}`, remedy);
  }

  /** The offset of the next token. */
  get at(): number {
    return this.peek().at;
  }

  /** A new cursor on the same statement, from the token at `at`. */
  from(at: number): Cursor {
    return new Cursor(this.source, { ...this.span, at });
  }

  peek(distance = 0): Token {
    while (this.ahead.length <= distance) {
      if (this.failure !== undefined) throw this.failure;
      try {
        this.ahead.push(this.counted(this.read()));
      } catch (caught) {
        this.failure = caught;
      }
    }
    return this.ahead[distance] as Token;
  }

  private counted(token: Token): Token {
    const { kind, value, at, end } = token;
    if (kind === "oversized")
      throw this.tooMany(ScriptLimits.tokens, "doubled quotes in a string", "Write it as q'[...]', or bind it.", at);
    // Each doubled quote costs as much as a token.
    if (kind === "string") this.count += end - at - value.length - 2;
    if (++this.count <= this.mostTokens) return token;
    throw this.tooMany(this.mostTokens, "tokens", "Split it, and pass large collections as bind variables.", at);
  }

  protected read(): Token {
    return this.lexer.next();
  }

  next(): Token {
    const token = this.peek();
    this.ahead.shift();
    return token;
  }

  /** Whether the keywords and symbols of `phrase`, which has a space between each two, come next. */
  sees(phrase: string): boolean {
    const { kind, value } = this.peek();
    if ((kind !== "word" && kind !== "symbol") || value.charCodeAt(0) !== phrase.charCodeAt(0)) return false;
    if (value.length >= phrase.length) return value === phrase;
    if (phrase[value.length] !== " " || !phrase.startsWith(value)) return false;
    return phrase.split(" ").every((part, index) => {
      const token = this.peek(index);
      return (token.kind === "word" || token.kind === "symbol") && token.value === part;
    });
  }

  accept(phrase: string): boolean {
    if (!this.sees(phrase)) return false;
    const { value } = this.next();
    if (value !== phrase) this.ahead.splice(0, phrase.split(" ").length - 1);
    return true;
  }

  /** Takes the first of `phrases` that comes next. */
  acceptAny<Phrase extends string>(phrases: readonly Phrase[]): Phrase | undefined {
    return phrases.find((phrase) => this.accept(phrase));
  }

  expect<Phrase extends string>(...phrases: Phrase[]): Phrase {
    const found = this.acceptAny(phrases);
    if (found !== undefined) return found;
    throw this.unexpected(oneOf(phrases.map((phrase) => (/^\w/.test(phrase) ? phrase : `"${phrase}"`))));
  }

  /** `others` is what else could have come. A block's last `;` is inside its span when the text ends there. */
  expectEnd(others: readonly string[] = []): void {
    if (this.sees(";") && this.peek(1).kind === "end") this.next();
    if (this.peek().kind !== "end") throw this.unexpected(oneOf([...others, '";"']));
  }

  /** `what` completes "expected ...". */
  name(what: string, maxBytes = MAX_NAME_BYTES): string {
    const { kind, value, at } = this.peek();
    if ((kind !== "word" && kind !== "quoted") || value === "") throw this.unexpected(what);
    if (Buffer.byteLength(value) > maxBytes) {
      throw this.source.error(at, Errors.nameTooLong, `this name is longer than ${maxBytes} bytes`, "Shorten it.");
    }
    return this.next().value;
  }

  objectName(what: string): Located<ObjectName> {
    const { at } = this;
    const first = this.name(what);
    return this.accept(".") ? { at, schema: first, name: this.name(what) } : { at, name: first };
  }

  /** The parts of `a.b.c`, or none if no name comes next. */
  acceptDottedName(): string[] {
    const isName = ({ kind }: Token): boolean => kind === "word" || kind === "quoted";
    const parts = isName(this.peek()) ? [this.next().value] : [];
    while (parts.length > 0 && this.sees(".") && isName(this.peek(1))) {
      this.next();
      parts.push(this.next().value);
    }
    return parts;
  }

  /** Stops before one of `stops` outside parentheses, before any `;`, or at the end. `open` parentheses are open already. */
  skipUntil(stops: readonly string[], open = 0): void {
    for (let depth = open; this.peek().kind !== "end" && !this.sees(";"); this.next()) {
      if (this.peek().kind === "invalid") throw this.unexpected('";"');
      if (depth === 0 && stops.some((stop) => this.sees(stop))) return;
      if (this.sees("(")) depth++;
      else if (this.sees(")")) depth--;
    }
  }

  /** The unquoted words from the offset `from` to the next token. */
  *wordsSince(from: number): Generator<string> {
    const lexer = new Lexer(this.source.text.slice(from, this.at));
    for (let token = lexer.next(); token.kind !== "end"; token = lexer.next()) {
      if (token.kind === "word") yield token.value;
    }
  }

  /** A length or precision. */
  wholeNumber(): number {
    const { kind, value } = this.peek();
    if (kind !== "number" || !/^\d+$/.test(value)) throw this.unexpected("a whole number");
    return Number(this.next().value);
  }

  string(what: string): string {
    if (this.peek().kind !== "string") throw this.unexpected(`${what} in single quotes`);
    return this.next().value;
  }

  /** In double quotes, single quotes or none, and in the case in which it was written. */
  password(): string {
    const { kind, value, at, end } = this.peek();
    if (kind !== "word" && kind !== "quoted" && kind !== "string") {
      throw this.unexpected("a password", "Put the password in double quotes.");
    }
    this.next();
    return kind === "word" ? this.source.text.slice(at, end) : value;
  }

  /** One or more items with commas between, and the closing parenthesis. */
  listUntilClose<T>(item: () => T, most: number = ScriptLimits.listItems, what = "items in a list"): T[] {
    const items = [item()];
    while (this.expect(",", ")") === ",") {
      if (items.length === most) throw this.tooMany(most, what, "Use fewer, or pass a collection as a bind variable.");
      items.push(item());
    }
    return items;
  }

  /** One or more items with commas between. */
  commaList<T>(item: () => T, what: string): T[] {
    const items = [item()];
    while (this.accept(",")) {
      if (items.length === ScriptLimits.columns) throw this.tooMany(items.length, what, "Split it into several.");
      items.push(item());
    }
    return items;
  }

  unexpected(expected: string, remedy = "Correct the statement at the caret."): ExtgateError {
    const { kind, value, at, end } = this.peek();
    if (this.mayShowPassword()) {
      const position = this.source.position(at);
      const hint = "Correct the statement there; put a password in double quotes.";
      return new ExtgateError(Errors.syntax, `expected ${expected}`, { remedy: hint, position });
    }
    if (kind === "invalid") return this.source.error(at, Errors.syntax, value, "Close it.");
    const text = this.source.text.slice(at, Math.min(end, at + LONGEST_SHOWN));
    const shown = kind === "string" || kind === "quoted" ? text : `"${text}"`;
    const found = kind === "end" ? "the end of the statement" : shown;
    return this.source.error(at, Errors.syntax, `expected ${expected}, but found ${found}`, remedy);
  }

  private mayShowPassword(): boolean {
    return holdsWalletPassword(this.span.action, this.source.text.slice(this.span.at, this.span.end));
  }

  unsupported(feature: string, remedy: string, at = this.at): ExtgateError {
    return this.source.error(at, Errors.unsupported, `${feature} is not supported`, remedy);
  }
}
