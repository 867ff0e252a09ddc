/** The expressions that a script can pass to routines: constants, variables, calls and `||`. */
import { Errors } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { NULL_VALUE, type TypedValue } from "../../values/value.js";
import type { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import type { Located } from "../text/source.js";

/** A bind variable's name starts with ":"; any other belongs to a block. */
export type VariableUse = Located<{ readonly kind: "variable"; readonly name: string }>;

export type Call = Located<{
  readonly kind: "call";
  /** As SQL writes it. */
  readonly name: string;
  readonly args: readonly { readonly name?: string; readonly value: Expression }[];
  /** The CURSOR(...) arguments of a table function: each the text of a query, or another such function. */
  readonly cursors?: readonly CursorArgument[];
}>;

export interface CursorArgument {
  readonly name?: string;
  readonly source: string | Call;
}

export const FROM_FUNCTION = "SELECT * FROM TABLE (";

export type Expression =
  | VariableUse
  | Call
  | Located<{ readonly kind: "constant"; readonly value: TypedValue; readonly type?: string }>
  | Located<{ readonly kind: "concatenation"; readonly parts: readonly Expression[] }>;

const MAX_DEPTH = 64;
const LONGEST_TIME = 1000;
const OPERATORS = "+ - * / < > = ! % @ AND OR IS IN LIKE BETWEEN AT".split(" ");
const OTHER_SYNTAX = ["CASE", "SELECT", "NOT", "DISTINCT", "CAST (", "EXTRACT (", "*", "-", "+"];
const INTERVAL_FIELDS = ["YEAR", "MONTH", "DAY", "HOUR", "MINUTE", "SECOND"];
const TIME_FIELDS = INTERVAL_FIELDS.indexOf("HOUR");

function number(cursor: Cursor): TypedValue {
  const sign = cursor.acceptAny(["-", "+"]) === "-" ? "-" : "";
  const { value } = cursor.next();
  const digits = value
    .replace(/[fd]$/i, "")
    .replace(/^\./, "0.")
    .replace(/\.(?!\d)/, "");
  if (/[fd]$/i.test(value)) return { kind: "real", value: Number(sign + digits) };
  return {
    kind: /^\d{1,9}$/.test(digits) ? "integer" : "number",
    value: /^\d{1,9}$/.test(digits) ? Number(sign + digits) + 0 : sign + digits,
  };
}

function intervalField(cursor: Cursor): number {
  const field = INTERVAL_FIELDS.indexOf(cursor.expect(...INTERVAL_FIELDS));
  if (cursor.accept("(")) cursor.listUntilClose(() => size(cursor));
  return field;
}

/** After INTERVAL, such as `'3 04:05' DAY TO MINUTE`. */
function interval(cursor: Cursor): Expression {
  const { at, value } = cursor.next();
  const first = intervalField(cursor);
  const last = cursor.accept("TO") ? intervalField(cursor) : first;
  const text = value.trim();
  const fields = text.replace(/^[+-]/, "").split(/[-: ]/);
  if (
    fields.length !== last - first + 1 ||
    (first < 2 && last >= 2) ||
    !fields.every((one) => /^\d+(\.\d+)?$/.test(one))
  ) {
    const remedy = "Give one number for each field, as in INTERVAL '3 04:05:06' DAY TO SECOND.";
    throw cursor.source.error(at, Errors.valueError, "this interval does not match its fields", remedy);
  }
  const parts = fields.map((field, index) => {
    const isFirstOfTime = first + index === TIME_FIELDS || (index === 0 && first > TIME_FIELDS);
    return `${isFirstOfTime ? "T" : ""}${field}${INTERVAL_FIELDS[first + index]?.[0]}`;
  });
  const type = first < 2 ? "INTERVAL YEAR TO MONTH" : "INTERVAL DAY TO SECOND";
  return {
    kind: "constant",
    at,
    type,
    value: { kind: "interval", value: `${text[0] === "-" ? "-" : ""}P${parts.join("")}` },
  };
}

/** After DATE or TIMESTAMP. */
function datetime(cursor: Cursor, keyword: string): Expression {
  const { at, value } = cursor.next();
  const text = value
    .trim()
    .replace(/ ([+-]\d\d:\d\d)$/, "$1")
    .replace(/ (UTC|GMT)$/i, "Z")
    .replace(" ", "T");
  const type =
    /T.*(Z|[+-]\d\d:\d\d)$/.test(text.slice(0, 64)) && keyword !== "DATE" ? "TIMESTAMP WITH TIME ZONE" : keyword;
  return { kind: "constant", at, type, value: { kind: "datetime", value: text } };
}

function constant(cursor: Cursor): Expression | undefined {
  const { at, kind, value } = cursor.peek();
  const of = (typed: TypedValue): Expression => ({ kind: "constant", at, value: typed });
  if (kind === "number" || ((cursor.sees("-") || cursor.sees("+")) && cursor.peek(1).kind === "number")) {
    return of(number(cursor));
  }
  if (kind === "string") return of(cursor.next().value === "" ? NULL_VALUE : { kind: "text", value });
  if (cursor.accept("NULL")) return of(NULL_VALUE);
  if (cursor.acceptAny(["TRUE", "FALSE"])) return of({ kind: "boolean", value: value === "TRUE" });
  if (cursor.peek(1).kind !== "string") return undefined;
  if (["INTERVAL", "DATE", "TIMESTAMP"].includes(value) && cursor.peek(1).value.length > LONGEST_TIME)
    throw cursor.source.error(at, Errors.valueError, `this is too long for a ${value} literal`, "Correct it.");
  if (cursor.accept("INTERVAL")) return interval(cursor);
  return cursor.acceptAny(["DATE", "TIMESTAMP"]) ? datetime(cursor, value) : undefined;
}

/** A length or precision. */
export function size(cursor: Cursor): number {
  const { kind, value } = cursor.peek();
  if (kind !== "number" || !/^\d+$/.test(value)) throw cursor.unexpected("a whole number");
  return Number(cursor.next().value);
}

/** Without its colon. */
export function bindName(cursor: Cursor): string {
  return cursor.peek().kind === "number" ? cursor.next().value : cursor.name("the name of a variable");
}

/** What is valid SQL but beyond this grammar fails as unsupported, which tells it from a mistake. */
export class ExpressionParser {
  /** Every call read so far. */
  readonly calls: Call[] = [];
  readonly locals = new Set<string>();
  private depth = 0;

  constructor(private readonly cursor: Cursor) {}

  expression(): Expression {
    const { cursor } = this;
    const { at } = cursor;
    const parts: Expression[] = [];
    do parts.push(this.nested(() => this.operand()));
    while (cursor.accept("||"));
    this.refuse(OPERATORS);
    return parts.length === 1 ? (parts[0] as Expression) : { kind: "concatenation", at, parts };
  }

  variable(): VariableUse | undefined {
    const { cursor } = this;
    const { at, kind, value } = cursor.peek();
    if (cursor.accept(":")) return { kind: "variable", at, name: `:${bindName(cursor)}` };
    const isLocal = (kind === "word" || kind === "quoted") && this.locals.has(value);
    return isLocal ? { kind: "variable", at, name: cursor.next().value } : undefined;
  }

  /** Only a table function takes `cursors`, to which they are added. */
  call(cursors?: CursorArgument[]): Call {
    const { cursor } = this;
    const { at } = cursor;
    const parts = [cursor.name("a value or the name of a routine")];
    while (parts.length < 3 && cursor.accept(".")) parts.push(cursor.name("a name"));
    const args =
      cursor.accept("(") && !cursor.accept(")")
        ? cursor.listUntilClose(() => this.argument(cursors), ScriptLimits.arguments, "arguments in a call").flat()
        : [];
    const call: Call = { kind: "call", at, name: formatName(...parts), args, ...(cursors?.length ? { cursors } : {}) };
    this.calls.push(call);
    return call;
  }

  private argument(cursors: CursorArgument[] | undefined): Call["args"] {
    const { cursor } = this;
    const { kind, value } = cursor.peek(1);
    const named = kind === "symbol" && value === "=>" ? { name: `"${cursor.name("the name of a parameter")}"` } : {};
    if ("name" in named) cursor.next();
    if (cursors === undefined || !cursor.accept("CURSOR (")) return [{ ...named, value: this.expression() }];
    cursors.push({ ...named, source: this.nested(() => this.cursorSource()) });
    if (!cursor.accept(")")) throw cursor.unsupported("a clause after TABLE(...)", "Filter the rows in the client.");
    return [];
  }

  private cursorSource(): CursorArgument["source"] {
    const { cursor } = this;
    if (cursor.accept(FROM_FUNCTION)) {
      const call = this.call([]);
      cursor.expect(")");
      return call;
    }
    const { at } = cursor;
    cursor.skipUntil([")"]);
    if (cursor.at - at > ScriptLimits.queryCharacters)
      throw cursor.tooMany(ScriptLimits.queryCharacters, "characters in a CURSOR", "Bind its large values.", at);
    return cursor.source.text.slice(at, cursor.at);
  }

  private nested<Result>(read: () => Result): Result {
    if (++this.depth > MAX_DEPTH) {
      const reason = `expressions nest more than ${MAX_DEPTH} deep`;
      throw this.cursor.source.error(this.cursor.at, Errors.limitExceeded, reason, "Keep inner results in variables.");
    }
    const result = read();
    this.depth--;
    return result;
  }

  private operand(): Expression {
    const simple = constant(this.cursor) ?? this.variable();
    if (simple !== undefined) return simple;
    this.refuse(OTHER_SYNTAX);
    if (!this.cursor.accept("(")) return this.call();
    const inner = this.expression();
    this.cursor.expect(")");
    return inner;
  }

  private refuse(phrases: readonly string[]): void {
    if (!phrases.some((phrase) => this.cursor.sees(phrase))) return;
    throw this.cursor.unsupported(`"${this.cursor.peek().value}" in an expression`, "Compute the value in the client.");
  }
}
