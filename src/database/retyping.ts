/**
 * Other types for the parameters, when the server finds that a statement makes no sense with the first ones.
 * Invariant: no other type is tried with which the statement could give a wrong result in place of an error.
 */
import type { DatabaseError } from "pg";
import { endsCondition, Use } from "./expressions.js";
import type { PostgresParameter } from "./parameters.js";
import type { CallbackStatement } from "./statement.js";
import { Oid } from "./types.js";

export type Rows = readonly (readonly PostgresParameter[])[];
/** How a parameter's type differs from its first. */
export type TypeChange = "integer" | "bigint" | "days" | "unknown" | "text" | "numeric";
/** By the index of the placeholder. */
export type Changes = ReadonlyMap<number, TypeChange>;

const MOST_TRIES = 256;
/** Keeps the search for like expressions linear. */
const MOST_MATCHED_TOKENS = 64;
/** No such function or operator, a type that does not fit, no such cast. */
const CLASH = /^(42883|42804|42846)$/;
const AMBIGUOUS = "42725";
const UNTYPED = "42P18";
const OVERFLOW = "22003";
const ARITHMETIC = Use.added | Use.multiplied | Use.divided;

function changed(parameter: PostgresParameter, change: TypeChange | undefined): PostgresParameter {
  const { oid, value, isFixed, wholeOid } = parameter;
  if (change === "text") return oid === Oid.unknown ? { ...parameter, oid: Oid.text } : parameter;
  if (change === undefined || isFixed) return parameter;
  if (change === "unknown") return { ...parameter, oid: Oid.unknown };
  if (wholeOid === undefined) return parameter;
  if (change === "days") return { oid: Oid.interval, value: value === null ? null : `${value} days` };
  if (change === "numeric") return { ...parameter, oid: Oid.numeric };
  return { ...parameter, oid: change === "bigint" && wholeOid === Oid.int4 ? Oid.int8 : wholeOid };
}

export function withChanges(rows: Rows, changes: Changes): Rows {
  return changes.size === 0 ? rows : rows.map((row) => row.map((parameter, at) => changed(parameter, changes.get(at))));
}

/** The first token and the one after the last: of the call that starts at `at`, or else of the condition around it. */
function extentAt(tokens: readonly string[], at: number): [from: number, to: number] {
  const depthOf = (token = ""): number => Number(/^[([]$/.test(token)) - Number(/^[)\]]$/.test(token));
  const edge = (start: number, step: number, isCall = false): number => {
    let end = start;
    for (let depth = 0; tokens[end] !== undefined; end += step) {
      if (depth === 0 && end !== start && (isCall || endsCondition(tokens[end] as string))) break;
      depth += step * depthOf(tokens[end]);
      if (depth < 0) break;
    }
    return end;
  };
  const bracket = tokens[at + 1] === "." ? at + 3 : at + 1;
  if (/^[A-Z_"]/.test(tokens[at] ?? "") && tokens[at] !== "IN" && tokens[bracket] === "(")
    return [at, edge(bracket, 1, true)];
  return [endsCondition(tokens[at - 1] ?? ",") ? at : edge(at - 1, -1) + 1, edge(at, 1)];
}

/** The placeholders in the extent, and in all that read the same, each with its depth in brackets. */
function placeholdersNear(
  { tokens, offsets, text, placeholders }: CallbackStatement,
  position: number,
): { depths: Map<number, number>; token: string } {
  // The server counts characters, from 1.
  let offset = 0;
  for (let left = position - 1; left > 0; left--) offset += (text.codePointAt(offset) ?? 0) > 0xffff ? 2 : 1;
  const at = offsets.findLastIndex((start) => start <= offset);
  const [from, to] = extentAt(tokens, at);
  const extent = tokens.slice(from, to);
  const matches = (start: number): boolean =>
    start === from ||
    (extent.length <= MOST_MATCHED_TOKENS && extent.every((each, step) => tokens[start + step] === each));
  const depths = new Map<number, number>();
  const ownUses = new Set<number | undefined>();
  let [matchEnd, depth, index] = [0, 0, 0];
  for (const [start, token] of tokens.entries()) {
    if (start >= matchEnd && matches(start)) [matchEnd, depth] = [start + extent.length, 0];
    depth += Number(token === "(") - Number(token === ")");
    if (token !== "$1") continue;
    if (start < matchEnd) depths.set(index, depth);
    if (start >= from && start < to) ownUses.add(placeholders[index]?.flow.all);
    index++;
  }
  // A lone placeholder reads like any other, wherever that stands.
  for (const each of depths.keys()) if (!ownUses.has(placeholders[each]?.flow.all)) depths.delete(each);
  return { depths, token: tokens[at] ?? "" };
}

/** What to try for a clash at `position`, the least change first. */
function* remedies(statement: CallbackStatement, position: number): Iterable<Changes> {
  const { depths, token } = placeholdersNear(statement, position);
  const { placeholders } = statement;
  const near = [...depths.keys()];
  const least = near.reduce((depth, at) => Math.min(depth, depths.get(at) ?? 0), Number.POSITIVE_INFINITY);
  const outermost = near.filter((at) => depths.get(at) === least);
  const isPlain = (at: number): boolean => ((placeholders[at]?.flow.all ?? 0) & ARITHMETIC) === 0;
  const all = (indexes: readonly number[], change: TypeChange): [number, TypeChange][] =>
    indexes.map((at) => [at, change]);
  const scopes = [outermost, near, [...placeholders.keys()]];
  for (const scope of scopes) {
    const computed = scope.filter((at) => !isPlain(at));
    const given = scope.filter(isPlain);
    // With all of its arguments unknown, substring would take the positions for patterns.
    const firstOnly = scope === outermost && token === "SUBSTRING" ? [all(given.slice(0, 1), "unknown")] : [];
    for (const plain of [all(given, "integer"), ...firstOnly, all(given, "unknown")]) {
      yield new Map(plain);
      yield new Map([...plain, ...all(computed, "bigint")]);
      yield new Map([...plain, ...all(computed, "integer")]);
    }
    // A number that is added to a timestamp is days to Oracle. Left to itself, PostgreSQL would read it as seconds.
    if (scope === outermost && (token === "+" || token === "-")) yield new Map(all(computed, "days"));
  }
}

/** The search for the types of one execution. */
export class Retyping {
  /** What to report if the search ends: the first complaint about the place that it could not get past. */
  fault: DatabaseError | undefined;
  /** Whether the changes would do for other values too. */
  isGeneral = true;
  private base: Changes;
  private options: Iterator<Changes> | undefined;
  private readonly tried = new Set<string>();

  constructor(
    private readonly statement: CallbackStatement,
    private readonly first: Rows,
    public changes: Changes = new Map(),
  ) {
    this.base = changes;
  }

  get rows(): Rows {
    return withChanges(this.first, this.changes);
  }

  /** Whether there are other types to try, now that `rows` have failed. */
  advance(error: DatabaseError): boolean {
    const { code = "", position, message } = error;
    if (this.tried.add(signatureOf(this.rows)).size > MOST_TRIES) return false;
    if (code === UNTYPED) {
      this.fault ??= error;
      // No field has the parameter's number, but each language writes it alike.
      return this.adopt(this.changes, new Map([[Number(/\$(\d+)/.exec(message)?.[1]) - 1, "text"]]));
    }
    const isSamePlace = this.options !== undefined && (position === this.fault?.position || code === AMBIGUOUS);
    if (!isSamePlace || !code.startsWith("42")) {
      this.fault = error;
      if (code === OVERFLOW) return this.widen();
      if (position === undefined || !(CLASH.test(code) || code === AMBIGUOUS)) return false;
      this.base = this.changes;
      this.options = remedies(this.statement, Number(position))[Symbol.iterator]();
    }
    for (let next = this.options?.next(); next?.done === false; next = this.options?.next())
      if (this.adopt(this.base, next.value)) return true;
    return false;
  }

  /** Arithmetic that was done in integers, for the sake of an index, has overflowed. */
  private widen(): boolean {
    this.isGeneral = false;
    const computed = [...this.statement.placeholders.entries()].filter(
      ([at, { flow }]) => flow.all & ARITHMETIC && !this.changes.has(at),
    );
    return this.adopt(this.changes, new Map(computed.map(([at]) => [at, "numeric"])));
  }

  private adopt(base: Changes, more: Changes): boolean {
    const changes = new Map(base);
    for (const [at, change] of more) if (change === "text" || base.get(at) !== "unknown") changes.set(at, change);
    if (this.tried.has(signatureOf(withChanges(this.first, changes)))) return false;
    this.changes = changes;
    return true;
  }
}

/** The same for rows that the server would parse alike, and that each change would change alike. */
export function signatureOf(rows: Rows): string {
  return [...new Set(rows.map((row) => row.map(({ oid, wholeOid = "" }) => `${oid}/${wholeOid}`).join()))].join(";");
}
