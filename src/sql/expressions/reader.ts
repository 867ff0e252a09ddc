/**
 * Reads an expression into its tree.
 * Invariant: a mistake, a limit or syntax that is not known here ends the reading and becomes a `fault` node, with all
 * that came before it still in the tree. So each user can refuse what comes first in the text, or pass over the rest.
 */

import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import {
  type Call,
  type Expression,
  type FaultNode,
  INTERVAL_FIELDS,
  type LiteralNode,
  type Operation,
  type VariableUse,
} from "./tree.js";

export const FROM_FUNCTION = "SELECT * FROM TABLE (";
export const AN_OPERAND = "a value or the name of a routine";

const COMPARISONS = ["< =", "> =", "< >", "! =", "<", ">", "="];
/** Valid SQL that has no node yet. It is a fault of the kind "unsupported", which tells it from a mistake. */
const OTHER_OPERATORS = ["!", "%", "@", "IS", "IN", "LIKE", "BETWEEN", "AT"];
const OTHER_OPERANDS = ["CASE", "SELECT", "NOT", "DISTINCT", "CAST (", "EXTRACT (", "*"];

export interface ReaderOptions {
  readonly mostDepth?: number;
  readonly mostNameParts?: number;
  /** The variables of the enclosing block. */
  readonly locals?: ReadonlySet<string>;
}

/** Without its colon. */
export function bindName(cursor: Cursor): string {
  return cursor.peek().kind === "number" ? cursor.next().value : cursor.name("the name of a variable");
}

/** For the operator or keyword at `at`, which is named by its first token. */
export function unsupportedSyntax(cursor: Cursor, phrase: string, at: number): ExtgateError {
  return cursor.unsupported(`"${phrase.split(" ")[0]}" in an expression`, "Compute the value in the client.", at);
}

export class ExpressionReader {
  /** After a fault: how many parentheses it left open. */
  openParentheses = 0;
  private depth = 0;
  private hasFault = false;

  constructor(
    private readonly cursor: Cursor,
    private readonly options: ReaderOptions = {},
  ) {}

  expression(): Expression {
    return this.operation(["OR"], () => this.operation(["AND"], () => this.negation()));
  }

  /** Takes nothing unless a variable comes next. */
  variable(): VariableUse | undefined {
    const { cursor } = this;
    const { at, kind, value } = cursor.peek();
    if (cursor.accept(":")) return { kind: "variable", at, name: `:${bindName(cursor)}` };
    const isLocal = (kind === "word" || kind === "quoted") && this.options.locals?.has(value);
    return isLocal ? { kind: "variable", at, name: cursor.next().value } : undefined;
  }

  /** Only a table function takes CURSOR(...) arguments. */
  call(isTableFunction = false): Call | FaultNode {
    const { cursor } = this;
    const { at } = cursor;
    const parts: string[] = [];
    const args: Call["args"][number][] = [];
    const cursors: NonNullable<Call["cursors"]>[number][] = [];
    let isBare = true;
    const call = (): Call => {
      return { kind: "call", at, name: formatName(...parts), isBare, args, ...(cursors.length > 0 && { cursors }) };
    };
    try {
      parts.push(cursor.name(AN_OPERAND));
      while (parts.length !== this.options.mostNameParts && cursor.accept(".")) parts.push(cursor.name("a name"));
      isBare = !this.open("(");
      if (isBare) return call();
      for (let count = 1; count > 1 || !cursor.sees(")"); count++) {
        const named = this.argumentName();
        if (isTableFunction && this.open("CURSOR ("))
          this.cursorArgument((source) => cursors.push({ ...named, source }));
        else args.push({ ...named, value: this.expression() });
        if (this.hasFault) return call();
        if (cursor.sees(")")) break;
        cursor.expect(",", ")");
        if (count === ScriptLimits.arguments) {
          throw cursor.tooMany(count, "arguments in a call", "Use fewer, or pass a collection as a bind variable.");
        }
      }
      this.close();
      return call();
    } catch (caught) {
      return this.fault(caught, at, parts.length > 0 ? call() : undefined);
    }
  }

  private argumentName(): { name?: string } {
    const { cursor } = this;
    const { kind, value } = cursor.peek(1);
    if (kind !== "symbol" || value !== "=>") return {};
    const name = `"${cursor.name("the name of a parameter")}"`;
    cursor.next();
    return { name };
  }

  /** After `CURSOR (`. */
  private cursorArgument(add: (source: string | Call) => void): void {
    const { cursor } = this;
    const { at } = cursor;
    this.descend();
    if (this.open(FROM_FUNCTION)) {
      const inner = this.call(true);
      const read = inner.kind === "fault" ? inner.read : inner;
      if (read?.kind === "call") add(read);
      if (inner.kind === "fault") throw inner.error;
      if (this.hasFault) return;
      this.close();
    } else {
      cursor.skipUntil([")"]);
      if (cursor.at - at > ScriptLimits.queryCharacters)
        throw cursor.tooMany(ScriptLimits.queryCharacters, "characters in a CURSOR", "Bind its large values.", at);
      add(cursor.source.text.slice(at, cursor.at));
    }
    this.depth--;
    if (!cursor.sees(")")) throw cursor.unsupported("a clause after TABLE(...)", "Filter the rows in the client.");
    this.close();
  }

  private operation(operators: readonly string[], next: () => Expression, most = Infinity): Expression {
    const { cursor } = this;
    const { at } = cursor;
    const first = next();
    const rest: Operation["rest"][number][] = [];
    while (!this.hasFault && rest.length < most) {
      const operatorAt = cursor.at;
      const operator = cursor.acceptAny(operators);
      if (operator === undefined) break;
      rest.push({ operator, at: operatorAt, operand: this.guarded(next, operatorAt) });
    }
    return rest.length === 0 ? first : { kind: "operation", at, first, rest };
  }

  private negation(): Expression {
    if (!this.cursor.sees("NOT")) return this.comparison();
    return this.nested(() => {
      return { kind: "prefix", at: this.cursor.next().at, operator: "NOT", operand: this.negation() };
    });
  }

  private comparison(): Expression {
    const { cursor } = this;
    const { at } = cursor;
    const product = (): Expression => this.operation(["*", "/"], () => this.nested(() => this.operand()));
    const left = this.operation(COMPARISONS, () => this.operation(["||", "+", "-"], product), 1);
    if (this.hasFault) return left;
    const isComparison =
      left.kind === "operation" && !left.parenthesized && COMPARISONS.includes(left.rest[0]?.operator ?? "");
    const testAt = cursor.at;
    const operator = isComparison ? undefined : cursor.acceptAny(["IS NULL", "IS NOT NULL"]);
    if (operator !== undefined) return { kind: "postfix", at, operand: left, test: { operator, at: testAt } };
    const other = OTHER_OPERATORS.find((phrase) => cursor.sees(phrase));
    return other === undefined ? left : this.fault(unsupportedSyntax(cursor, other, testAt), at, left);
  }

  private operand(): Expression {
    const { cursor } = this;
    const { at } = cursor;
    const simple = this.literal() ?? this.variable();
    if (simple !== undefined) return simple;
    const operator = cursor.acceptAny(["-", "+"]);
    if (operator !== undefined) return { kind: "prefix", at, operator, operand: this.nested(() => this.operand(), at) };
    if (cursor.accept("$ $")) return { kind: "inquiry", at, name: formatName(...cursor.acceptDottedName()) };
    const other = OTHER_OPERANDS.find((phrase) => cursor.sees(phrase));
    if (other !== undefined) throw unsupportedSyntax(cursor, other, at);
    if (!this.open("(")) return this.call();
    const inner: Expression = { ...this.expression(), parenthesized: true };
    try {
      if (!this.hasFault) this.close();
      return inner;
    } catch (caught) {
      return this.fault(caught, at, inner);
    }
  }

  private literal(): LiteralNode | undefined {
    const { cursor } = this;
    const { at, kind, value } = cursor.peek();
    if (kind === "string") return { kind, at, text: cursor.next().value };
    if (kind === "number") return { kind, at, text: cursor.next().value };
    if (cursor.accept("NULL")) return { kind: "null", at };
    if (cursor.acceptAny(["TRUE", "FALSE"])) return { kind: "boolean", at, value: value === "TRUE" };
    const following = cursor.peek(1).kind;
    const sign = following === "number" ? cursor.acceptAny(["-", "+"]) : undefined;
    if (sign !== undefined) return { kind: "number", at, sign, text: cursor.next().value };
    const keyword = following === "string" ? cursor.acceptAny(["DATE", "TIMESTAMP", "INTERVAL"]) : undefined;
    if (keyword === undefined) return undefined;
    const { at: textAt, value: text } = cursor.next();
    if (keyword !== "INTERVAL") return { kind: "datetime", at: textAt, keyword, text, keywordAt: at };
    const first = this.intervalField();
    return {
      kind: "interval",
      at: textAt,
      text,
      keywordAt: at,
      first,
      last: cursor.accept("TO") ? this.intervalField() : first,
    };
  }

  private intervalField(): number {
    const { cursor } = this;
    const field = INTERVAL_FIELDS.indexOf(cursor.expect(...INTERVAL_FIELDS));
    if (!this.open("(")) return field;
    cursor.listUntilClose(() => cursor.wholeNumber());
    this.openParentheses--;
    return field;
  }

  /** Takes `phrase`, which ends in a parenthesis, if it comes next. */
  private open(phrase: string): boolean {
    if (!this.cursor.accept(phrase)) return false;
    this.openParentheses++;
    return true;
  }

  private close(): void {
    this.cursor.expect(")");
    this.openParentheses--;
  }

  private descend(): void {
    const { mostDepth = ScriptLimits.expressionDepth } = this.options;
    if (++this.depth <= mostDepth) return;
    const reason = `expressions nest more than ${mostDepth} deep`;
    throw this.cursor.source.error(this.cursor.at, Errors.limitExceeded, reason, "Keep inner results in variables.");
  }

  private nested(read: () => Expression, at = this.cursor.at): Expression {
    return this.guarded(() => {
      this.descend();
      const inner = read();
      this.depth--;
      return inner;
    }, at);
  }

  private guarded(read: () => Expression, at: number): Expression {
    try {
      return read();
    } catch (caught) {
      return this.fault(caught, at);
    }
  }

  private fault(error: unknown, at: number, read?: Expression): FaultNode {
    if (!(error instanceof ExtgateError)) throw error;
    this.hasFault = true;
    return { kind: "fault", at, error, read };
  }
}
