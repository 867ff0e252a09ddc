/** Conditional compilation. Invariant: a reader of this cursor sees only the selected branch of each `$IF`. */
import { Errors } from "../../errors/index.js";
import { Cursor } from "../text/cursor.js";
import type { Token } from "../text/lexer.js";
import { ScriptLimits } from "../text/limits.js";
import type { Remark, Source } from "../text/source.js";
import type { Span } from "../text/split.js";
import { ExpressionReader } from "./reader.js";
import type { Scope } from "./scope.js";
import type { Expression } from "./tree.js";

/** The release of Oracle that DBMS_DB_VERSION is taken to report. */
const VERSION = 19;
const LONGEST_CONDITION = 200;
const MOST_DEPTH = 1000;
const MOST_REMARKS = 1000;

/** Undefined is a value that cannot be known here. */
type Value = boolean | number | null | undefined;

const LOGICAL = new Set(["AND", "OR"]);
const COMPARISONS = new Map<string, (a: number, b: number) => boolean>([
  ["< =", (a, b) => a <= b],
  ["> =", (a, b) => a >= b],
  ["< >", (a, b) => a !== b],
  ["! =", (a, b) => a !== b],
  ["<", (a, b) => a < b],
  [">", (a, b) => a > b],
  ["=", (a, b) => a === b],
]);

/** AND when `decisive` is false, OR when it is true, in three-valued logic. */
function combine(a: Value, b: Value, decisive: boolean): Value {
  if (a === decisive || b === decisive) return decisive;
  if (a === undefined || b === undefined) return undefined;
  return a === null || b === null ? null : !decisive;
}

function versionConstant(name: string): Value {
  const [, member, atMost] = /^(?:SYS\.)?DBMS_DB_VERSION\.(VERSION|RELEASE|VER_LE_(\d+)(?:_\d)?)$/.exec(name) ?? [];
  if (member === undefined) return undefined;
  return atMost !== undefined ? VERSION <= Number(atMost) : member === "VERSION" ? VERSION : 0;
}

/** Whether `tree` has only what a static condition may have here. An operand or `)` missing at the end is let pass. */
function isStatic(tree: Expression): boolean {
  switch (tree.kind) {
    case "null":
    case "boolean":
    case "inquiry":
      return true;
    case "number":
      return tree.sign === undefined;
    case "call":
      return tree.isBare;
    case "prefix":
      return tree.operator === "NOT" && isStatic(tree.operand);
    case "postfix":
      return isStatic(tree.operand);
    case "operation":
      return (
        isStatic(tree.first) &&
        tree.rest.every(
          ({ operator, operand }) => (LOGICAL.has(operator) || COMPARISONS.has(operator)) && isStatic(operand),
        )
      );
    case "fault":
      return tree.read === undefined || (tree.read.parenthesized === true && isStatic(tree.read));
    default:
      return false;
  }
}

function apply(operator: string, left: Value, right: Value): Value {
  if (LOGICAL.has(operator)) return combine(left, right, operator === "OR");
  if (left === null || right === null) return null;
  if (left === undefined || right === undefined) return undefined;
  return COMPARISONS.get(operator)?.(Number(left), Number(right));
}

function evaluate(tree: Expression, scope: Scope): Value {
  switch (tree.kind) {
    // No flag is ever set.
    case "inquiry":
    case "null":
      return null;
    case "boolean":
      return tree.value;
    case "number":
      return Number(tree.text);
    case "call": {
      const constant = scope.constants.get(tree.name);
      if (constant === undefined) return versionConstant(tree.name);
      if (constant.kind === "number") return Number(constant.value);
      return typeof constant.value === "string" ? undefined : constant.value;
    }
    case "prefix": {
      const value = evaluate(tree.operand, scope);
      return typeof value === "boolean" ? !value : value;
    }
    case "postfix": {
      const value = evaluate(tree.operand, scope);
      return value === undefined ? undefined : (value === null) === (tree.test.operator === "IS NULL");
    }
    case "operation":
      return tree.rest.reduce<Value>(
        (left, { operator, operand }) => apply(operator, left, evaluate(operand, scope)),
        evaluate(tree.first, scope),
      );
    default:
      return undefined;
  }
}

interface Selection {
  readonly at: number;
  /** Whether a branch has been taken, or none may be. */
  settled: boolean;
  active: boolean;
}

export class ConditionalCursor extends Cursor {
  readonly remarks: Remark[] = [];
  private readonly open: Selection[] = [];
  private readonly raw: Cursor;

  constructor(
    source: Source,
    span: Span,
    private readonly scope: Scope,
  ) {
    super(source, span);
    this.raw = new Cursor(source, span, ScriptLimits.unselectedTokens);
  }

  override checkpoint(): boolean {
    this.raw.checkpoint();
    return super.checkpoint();
  }

  private remark(at: number, text: string): void {
    if (this.remarks.length < MOST_REMARKS) this.remarks.push({ at, text });
  }

  protected override read(): Token {
    for (;;) {
      const { at, kind } = this.raw.peek();
      const inner = this.open.at(-1);
      const isActive = inner?.active ?? true;
      if (kind === "end" && inner !== undefined) {
        throw this.source.error(inner.at, Errors.syntax, "this $IF has no $END", "Close it.");
      }
      if (!this.raw.sees("$")) {
        const token = this.raw.next();
        if (isActive) return token;
      } else if (this.raw.accept("$ IF")) {
        const selection = { at, settled: !isActive, active: false };
        if (this.open.length === MOST_DEPTH) throw this.tooMany(MOST_DEPTH, "levels of $IF", "Nest fewer.", at);
        this.open.push(selection);
        this.branch(selection, true);
      } else if (inner !== undefined && this.raw.accept("$ ELSIF")) this.branch(inner, true);
      else if (inner !== undefined && this.raw.accept("$ ELSE")) this.branch(inner, false);
      else if (inner !== undefined && this.raw.accept("$ END")) this.open.pop();
      else if (this.raw.accept("$ ERROR")) {
        if (isActive) this.remark(at, "this $ERROR is selected, and is ignored");
        this.open.push({ at, settled: true, active: false });
      } else {
        const token = this.raw.next();
        if (isActive) return token;
      }
    }
  }

  private branch(selection: Selection, hasCondition: boolean): void {
    const { at } = this.raw;
    const value = hasCondition ? this.condition() : true;
    if (value === undefined && !selection.settled) {
      this.remark(at, "this condition cannot be evaluated here, and is taken as false");
    }
    selection.active = !selection.settled && value === true;
    selection.settled ||= selection.active;
  }

  private condition(): Value {
    const { raw } = this;
    const { at } = raw;
    for (let length = 0; !raw.sees("$ THEN"); length++) {
      if (raw.peek().kind === "end" || length === LONGEST_CONDITION) throw raw.unexpected("$THEN");
      raw.next();
    }
    const cursor = new Cursor(this.source, { ...this.span, at, end: raw.at });
    raw.accept("$ THEN");
    const tree = new ExpressionReader(cursor, { mostDepth: LONGEST_CONDITION + 1 }).expression();
    return cursor.peek().kind === "end" && isStatic(tree) ? evaluate(tree, this.scope) : undefined;
  }
}
