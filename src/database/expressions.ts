/**
 * Follows each placeholder's value through its statement, by brackets, operators and keywords alone. Pure, and linear.
 * Invariant: where it is unclear which column a name means, the value is taken to reach every use of the name.
 */
import { endsStep, type Steps } from "../base/steps.js";

/** What happens to a value, or to a result that is computed from it. These are bits. */
export const Use = {
  /** Or subtracted, or its sign or a remainder is taken. */
  added: 1,
  multiplied: 2,
  divided: 4,
  /** Passed to a function, which may take any type. */
  argument: 8,
  compared: 16,
  /** Taken as a position or a count, for which Oracle drops the fraction. */
  counted: 32,
  /** Part of the rows of the result. */
  selected: 64,
} as const;

export interface Flow {
  /** The uses up to where the value becomes a column of a subquery. */
  readonly near: number;
  /** Those and all later ones. */
  readonly all: number;
}

const words = (list: string): ReadonlySet<string> => new Set(list.split(/\s+/));
const COMPARISONS = words("= < > <= >= <> != IN BETWEEN SYMMETRIC");
const ROW_COUNTS = words("LIMIT OFFSET FIRST NEXT");
const SET_OPERATORS = words("( UNION INTERSECT EXCEPT ALL DISTINCT");
/** These end a list of columns. */
const CLAUSES = words("FROM WHERE GROUP HAVING WINDOW ORDER LIMIT OFFSET FETCH FOR INTO ON SET UNION INTERSECT EXCEPT");
const KEYWORDS = words(`, ; => := SELECT VALUES RETURNING DISTINCT AS BY AND OR NOT IS LIKE ILIKE WHEN THEN ELSE JOIN
  USING LATERAL MATERIALIZED EXISTS ASC DESC PRECEDING FOLLOWING ALL`);
/** Their result is one of their arguments, or has its type and is exact. */
const TRANSPARENT = words("ANY SOME ARRAY ROW COALESCE NVL NVL2 DECODE NULLIF GREATEST LEAST ABS MOD MIN MAX");
/** Their arguments become a column. */
const TABLE_FUNCTIONS = words("GENERATE_SERIES UNNEST");
const COUNTING = words("SUBSTR SUBSTRING LEFT RIGHT LPAD RPAD REPEAT CHR SPLIT_PART OVERLAY INSTR NTILE");
/** The second argument is a count of digits. */
const ROUNDING = words("ROUND TRUNC");
const SEPARATORS = new Set([...KEYWORDS, ...CLAUSES, ...COMPARISONS]);
const NAME = /^[A-Z_"\u0080-\uffff]/;
const OPERATOR = /^[+\-*/<>=~!@#%^&|?]+$/;

/** A term, a column or a name. */
class Value {
  uses = 0;
  /** The values that flow into it. */
  readonly sources: Value[] = [];
}

/** What stands between two of `+` and `-`. */
class Term extends Value {
  divisions = 0;
  lastOperator = "";
}

/** What stands between two commas, keywords or comparisons. */
class Operand {
  readonly terms = [new Term()];
  isSubtracted = false;
  /** Its last word, which may name it as a column. */
  name: string | undefined;

  constructor(readonly after: string) {}

  get term(): Term {
    return this.terms.at(-1) as Term;
  }
}

/** What a pair of brackets, or CASE and END, enclose. */
interface Group {
  readonly kind: "plain" | "row" | "series" | "case" | "call" | "cast" | "names";
  /** The word before it. */
  readonly callee: string;
  readonly result: Value;
  /** Shared by the branches of a UNION and the rows of a VALUES. */
  readonly columns: Value[];
  /** The names in it, in case it is a list of column names. */
  readonly names: string[];
  operand: Operand;
  /** Counts the commas. */
  place: number;
  clause: "" | "columns" | "rows" | "other";
  isInBetween: boolean;
}

class Tracer {
  private readonly values: Value[] = [];
  private readonly names = new Map<string, Value>();
  private readonly outerGroups: Group[] = [];
  private group: Group = this.newGroup("plain", "", []);
  /** The group that closed last, and where. */
  private closed: { group: Group; at: number } | undefined;
  private readonly placeholders: Value[] = [];
  /** Those through which a value leaves its own expression. */
  private readonly columns = new Set<Value>();

  constructor(private readonly tokens: readonly string[]) {}

  *trace(): Steps<Flow[]> {
    const { columns } = this.group;
    for (const at of this.tokens.keys()) {
      if (endsStep()) yield;
      this.read(at);
    }
    this.endOperand("");
    for (const column of columns) if (column !== undefined) column.uses |= Use.selected;
    const near = yield* this.spread((value) => !this.columns.has(value));
    const all = yield* this.spread(() => true);
    return all.map((uses, at) => ({ near: near[at] ?? 0, all: uses }));
  }

  /** Gives each value the uses of those that it flows into, and answers with those of the placeholders. */
  private *spread(passes: (value: Value) => boolean): Steps<number[]> {
    const pending = this.values.filter(({ uses }) => uses !== 0);
    for (let value = pending.pop(); value !== undefined; value = pending.pop()) {
      if (endsStep()) yield;
      for (const source of passes(value) ? value.sources : []) {
        if ((value.uses & ~source.uses) === 0) continue;
        source.uses |= value.uses;
        pending.push(source);
      }
    }
    return this.placeholders.map(({ uses }) => uses);
  }

  private read(at: number): void {
    const { tokens, group } = this;
    const { operand } = group;
    const [token = "", next] = [tokens[at], tokens[at + 1]];
    if (token === "(" || token === "[" || token === "CASE") this.open(at);
    else if (token === ")" || token === "]" || (token === "END" && group.kind === "case")) this.close(at);
    else if (token === "+" || token === "-") {
      operand.terms.push(new Term());
      operand.isSubtracted ||= token === "-";
    } else if (/^[*/%^]$/.test(token)) {
      operand.term.lastOperator = token;
      operand.term.uses |= token === "%" ? Use.added : Use.multiplied;
      operand.term.divisions += token === "/" ? 1 : token === "^" ? 2 : 0;
    } else if (token === "ALL" && COMPARISONS.has(operand.after)) return;
    else if (SEPARATORS.has(token) || OPERATOR.test(token)) this.separate(at);
    else if (ROW_COUNTS.has(token) && tokens[at - 1] === "FETCH") this.separate(at);
    else this.readFactor(token, next);
  }

  private readFactor(token: string, next: string | undefined): void {
    const { operand, names } = this.group;
    let value: Value | undefined;
    if (/^\$\d/.test(token)) {
      value = new Value();
      this.placeholders.push(value);
    } else if (NAME.test(token) && next !== ".") {
      operand.name = token;
      if (next !== "(") names.push(token);
      if (next !== "(") value = this.named(token);
    }
    // A cast is the author's own choice of type.
    if (value !== undefined && next !== "::") operand.term.sources.push(value);
  }

  private separate(at: number): void {
    const { group, tokens } = this;
    let token = tokens[at] as string;
    if (token === "AND" && group.isInBetween) token = "BETWEEN";
    if (token === "FROM" && tokens[at - 1] === "DISTINCT") token = "=";
    if (token === "ON" && tokens[at - 1] === "DISTINCT") token = "DISTINCT";
    if (token === "NOT" && COMPARISONS.has(tokens[at + 1] ?? "")) token = "=";
    if (tokens[at] === "BETWEEN" || tokens[at] === "AND") group.isInBetween = tokens[at] === "BETWEEN";
    this.endOperand(token);
    if (token === ",") group.place++;
    else if (token === "SELECT" || token === "RETURNING") Object.assign(group, { clause: "columns", place: 0 });
    else if (token === "VALUES") group.clause = "rows";
    else if (CLAUSES.has(token) && group.clause !== "") group.clause = "other";
  }

  private open(at: number): void {
    const { group, tokens } = this;
    const [token, before = "("] = [tokens[at], tokens[at - 1]];
    const isKeyword = SEPARATORS.has(before) || ROW_COUNTS.has(before) || before === "CASE";
    let kind: Group["kind"] = "plain";
    if (token === "CASE") kind = "case";
    else if (token === "[") kind = before === "ARRAY" || before === "[" || before === "," ? "plain" : "cast";
    else if (before === "CAST") kind = "cast";
    else if (TABLE_FUNCTIONS.has(before)) kind = "series";
    else if (group.clause === "rows" && (before === "VALUES" || before === ",")) kind = "row";
    else if (NAME.test(before) && !isKeyword && !TRANSPARENT.has(before)) kind = "call";
    const isBranch = kind === "plain" && group.clause !== "columns" && SET_OPERATORS.has(before);
    let columns = kind === "row" || isBranch ? group.columns : [];
    // WITH name (a, b) AS (...)
    const list = this.closed?.group.kind === "names" && at - this.closed.at <= 4 ? this.closed.group.names : [];
    if (before === "AS" || before === "MATERIALIZED") this.nameColumns(columns, list);
    // (...) name (a, b)
    const isAlias = kind === "call" && this.closed?.at === at - (tokens[at - 2] === "AS" ? 3 : 2);
    if (kind === "call" && this.isListOfNames(at, isAlias)) {
      kind = "names";
      if (isAlias) columns = this.closed?.group.columns ?? [];
    }
    this.outerGroups.push(group);
    this.group = this.newGroup(kind, before, columns);
  }

  /** Whether what looks like a call, with its bracket at `at`, names the columns of a table or a subquery. */
  private isListOfNames(at: number, isAlias: boolean): boolean {
    const { tokens } = this;
    let end = at + 1;
    while (NAME.test(tokens[end] ?? "") && tokens[end + 1] === ",") end += 2;
    if (!NAME.test(tokens[end] ?? "") || tokens[end + 1] !== ")") return false;
    const isTarget =
      /^(INSERT|CONFLICT)$/.test(tokens[at - 1] ?? "") || tokens[at - (tokens[at - 2] === "." ? 4 : 2)] === "INTO";
    return isAlias || isTarget || (tokens[end + 2] === "AS" && /^(\(|NOT|MATERIALIZED)$/.test(tokens[end + 3] ?? ""));
  }

  private close(at: number): void {
    const { group, tokens } = this;
    const outer = this.outerGroups.pop();
    if (outer === undefined) return;
    this.endOperand("");
    if (group.kind === "names") this.nameColumns(group.columns, group.names);
    if (group.kind === "series") {
      const alias = tokens[at + (tokens[at + 1] === "AS" ? 2 : 1)] ?? "";
      for (const name of [alias, group.callee]) this.nameColumns(group.columns, [name]);
    }
    if (group.callee === "ABS") group.result.uses |= Use.added;
    if (tokens[at + 1] !== "::") outer.operand.term.sources.push(group.result);
    this.values.push(group.result);
    this.closed = { group, at };
    this.group = outer;
    outer.operand.name = undefined;
  }

  /** `before` is what follows it. */
  private endOperand(before: string): void {
    const { group } = this;
    const { operand, kind, callee, place, result } = group;
    const { terms, after } = operand;
    group.operand = new Operand(before);
    const isColumn = group.clause === "columns" || kind === "row" || kind === "series";
    const index = kind === "series" ? 0 : place;
    const isCount =
      (kind === "call" && group.clause === "" && (COUNTING.has(callee) || (ROUNDING.has(callee) && place === 1))) ||
      ROW_COUNTS.has(after) ||
      before === "PRECEDING" ||
      before === "FOLLOWING";
    const isConsumed = [after, before].some((token) => OPERATOR.test(token) && token !== "=>");
    let uses = terms.length > 1 ? Use.added : 0;
    const targets: Value[] = [];
    if (COMPARISONS.has(after) || COMPARISONS.has(before)) uses |= Use.compared;
    else if (isCount) uses |= Use.counted;
    else if (!isConsumed) {
      if (isColumn) targets.push(this.column(group.columns, index));
      if (kind === "call" && group.clause === "") uses |= Use.argument;
      else if (kind === "case" && after !== "THEN" && after !== "ELSE") uses |= Use.compared;
      else if (kind !== "cast" && kind !== "names" && group.clause !== "other") targets.push(result);
    }
    if (isColumn && operand.name !== undefined)
      this.named(operand.name).sources.push(this.column(group.columns, index));
    if (kind === "row") this.named(`COLUMN${place + 1}`).sources.push(this.column(group.columns, index));
    // With one division, done last, whole arithmetic gives the count that Oracle would cut from the exact result.
    const isCut = isCount && !operand.isSubtracted && terms.filter(({ divisions }) => divisions > 0).length === 1;
    for (const term of terms) {
      const { divisions, lastOperator } = term;
      term.uses |= uses;
      if (divisions > 0 && !(isCut && divisions === 1 && lastOperator === "/")) term.uses |= Use.divided;
      for (const target of targets) target.sources.push(term);
      this.values.push(term);
    }
  }

  private nameColumns(columns: Value[], names: readonly string[]): void {
    for (const [at, name] of names.entries()) this.named(name).sources.push(this.column(columns, at));
  }

  private column(columns: Value[], at: number): Value {
    if (columns[at] !== undefined) return columns[at];
    const column = new Value();
    columns[at] = column;
    this.columns.add(column);
    this.values.push(column);
    return column;
  }

  private named(token: string): Value {
    const name = token.replaceAll('"', "");
    const value = this.names.get(name) ?? new Value();
    this.names.set(name, value);
    return value;
  }

  private newGroup(kind: Group["kind"], callee: string, columns: Value[]): Group {
    return {
      kind,
      callee,
      result: new Value(),
      columns,
      names: [],
      operand: new Operand(""),
      place: 0,
      clause: "",
      isInBetween: false,
    };
  }
}

/** `tokens` are in upper case, with `$1` for each placeholder. Answers with a flow for each. */
export function flowsOf(tokens: readonly string[]): Steps<Flow[]> {
  return new Tracer(tokens).trace();
}

/** Whether a condition, or an item of a list, ends at this token. */
export function endsCondition(token: string): boolean {
  return KEYWORDS.has(token) || CLAUSES.has(token);
}
