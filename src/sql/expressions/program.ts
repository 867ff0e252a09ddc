/** The statements that call routines: EXEC, CALL, SELECT from DUAL, and blocks that hold nothing but calls. */

import { runAtOnce } from "../../base/steps.js";
import { Errors } from "../../errors/index.js";
import {
  builtInType,
  builtInTypeNames,
  hasLength,
  kindOfFamily,
  MAX_SCALAR_BYTES,
  type SqlType,
} from "../../values/types/sql-type.js";
import { type BlockVisitor, readBlock } from "../text/block.js";
import type { Cursor } from "../text/cursor.js";
import { checkCallable } from "./callable.js";
import { ExpressionReader } from "./reader.js";
import type { Call, Expression, VariableUse } from "./tree.js";

export interface VariableType {
  readonly type: SqlType;
  /** The most that a text or RAW variable holds. */
  readonly bytes?: number;
  readonly characters?: number;
}

export type Instruction =
  | Call
  | { readonly kind: "assign"; readonly target: VariableUse; readonly value: Expression }
  | { readonly kind: "declare"; readonly name: string; readonly type: VariableType };

export interface CallBlock {
  readonly instructions: readonly Instruction[];
  /** The one row of a SELECT. */
  readonly columns: readonly { readonly title: string; readonly value: Expression }[];
  /** The function of a `SELECT * FROM TABLE(...)`. */
  readonly table?: Call;
  /** Every call in it, however deep. */
  readonly calls: readonly Call[];
}

const TYPE_NAMES = builtInTypeNames().sort((a, b) => b.length - a.length);
const UTF8_LONGEST = 4;
const LONGEST_TITLE = 1000;
const PLSQL_STATEMENTS = [
  ...["IF", "FOR", "WHILE", "LOOP", "CASE", "BEGIN", "DECLARE", "EXCEPTION", "RAISE", "RETURN", "OPEN", "FORALL"],
  ...["EXECUTE IMMEDIATE", "SELECT", "INSERT INTO", "UPDATE", "DELETE FROM", "MERGE INTO"],
];

function parseVariableType(cursor: Cursor): VariableType {
  const { at } = cursor;
  const type = builtInType(cursor.acceptAny(TYPE_NAMES) ?? "");
  if (type === undefined && !cursor.sees("REFCURSOR"))
    throw cursor.unexpected("a type, such as NUMBER or VARCHAR2(100)");
  if (type === undefined || kindOfFamily(type.family) === undefined) {
    throw cursor.unsupported(`a variable of type ${type?.name ?? "REFCURSOR"}`, "Use a scalar or LOB type.", at);
  }
  if (!cursor.accept("(")) return { type, characters: /^N?CHAR$/.test(type.name) ? 1 : undefined };
  const sizeAt = cursor.at;
  const length = cursor.wholeNumber();
  const unit = cursor.acceptAny(["CHAR", "BYTE"]) ?? (/^N(VAR)?CHAR/.test(type.name) ? "CHAR" : "BYTE");
  if (cursor.accept(",")) cursor.wholeNumber();
  cursor.expect(")");
  if (!hasLength(type)) return { type };
  if (length < 1 || length > MAX_SCALAR_BYTES) {
    const remedy = `Give a length from 1 to ${MAX_SCALAR_BYTES}.`;
    throw cursor.source.error(sizeAt, Errors.valueError, `a variable cannot have length ${length}`, remedy);
  }
  if (unit === "BYTE") return { type, bytes: length };
  return { type, characters: length, bytes: Math.min(length * UTF8_LONGEST, MAX_SCALAR_BYTES) };
}

export class ProgramParser {
  private readonly reader: ExpressionReader;
  private readonly locals = new Set<string>();
  private readonly calls: Call[] = [];
  private readonly instructions: Instruction[] = [];

  constructor(private readonly cursor: Cursor) {
    this.reader = new ExpressionReader(cursor, { locals: this.locals, mostNameParts: 3 });
  }

  /** After EXECUTE. */
  execute(): CallBlock {
    do this.instruction();
    while (this.cursor.accept(";") && this.cursor.peek().kind !== "end");
    return this.finish();
  }

  /** After CALL. */
  call(): CallBlock {
    const value = this.routineCall();
    if (this.cursor.accept("INTO")) this.instructions.push({ kind: "assign", target: this.target(), value });
    else this.instructions.push(value);
    return this.finish();
  }

  /** After SELECT. */
  select(): CallBlock {
    const { cursor } = this;
    const columns = cursor.commaList(() => this.column(), "columns");
    const isInto = cursor.accept("INTO");
    for (const [index, { value }] of isInto ? columns.entries() : []) {
      if (index > 0) cursor.expect(",");
      this.instructions.push({ kind: "assign", target: this.target(), value });
    }
    if (cursor.accept("FROM")) cursor.expect("DUAL", "SYS . DUAL");
    return this.finish(isInto ? [] : columns);
  }

  /** After `SELECT * FROM TABLE (`. */
  table(): CallBlock {
    const table = this.routineCall(true);
    this.cursor.expect(")");
    return { ...this.finish(), table };
  }

  block(): CallBlock {
    const { cursor } = this;
    const visitor: BlockVisitor = {
      passesOver: false,
      declaration: () => this.declaration(),
      statement: () => {
        this.instruction();
        cursor.expect(";");
      },
      nested: () => {
        this.refusePlsql();
        throw cursor.unexpected("a variable");
      },
    };
    if (!cursor.accept("DECLARE") && !cursor.sees("BEGIN")) throw cursor.unexpected("BEGIN");
    runAtOnce(readBlock(cursor, visitor));
    return this.finish();
  }

  /** After `VARIABLE name`. */
  variable(name: string, at: number): CallBlock {
    this.declare({ kind: "variable", name, at }, ["="]);
    return this.finish();
  }

  private finish(columns: CallBlock["columns"] = []): CallBlock {
    this.cursor.expectEnd();
    return { instructions: this.instructions, columns, calls: this.calls };
  }

  private expression(): Expression {
    const tree = this.reader.expression();
    checkCallable(this.cursor, tree, this.calls);
    return tree;
  }

  private routineCall(isTableFunction = false): Call {
    const tree = this.reader.call(isTableFunction);
    checkCallable(this.cursor, tree, this.calls);
    // The check has thrown any fault.
    return tree as Call;
  }

  private target(): VariableUse {
    const target = this.reader.variable();
    if (target === undefined) throw this.cursor.unexpected("a bind variable, such as :result");
    return target;
  }

  private column(): CallBlock["columns"][number] {
    const { cursor } = this;
    const { at } = cursor;
    const value = this.expression();
    const { kind } = cursor.peek();
    const isAlias = kind === "quoted" || (kind === "word" && !cursor.sees("FROM") && !cursor.sees("INTO"));
    if (cursor.accept("AS") || isAlias) return { title: cursor.name("an alias"), value };
    return {
      title: cursor.source.text
        .slice(at, Math.min(cursor.at, at + LONGEST_TITLE))
        .replace(/\s/g, "")
        .toUpperCase(),
      value,
    };
  }

  private declaration(): void {
    const { at } = this.cursor;
    const name = this.cursor.name("the name of a variable");
    this.cursor.accept("CONSTANT");
    this.declare({ kind: "variable", name, at }, [":=", "DEFAULT"]);
    this.locals.add(name);
    if (!this.cursor.sees(";")) throw this.cursor.unexpected('";"');
  }

  private declare(target: VariableUse, initializers: readonly string[]): void {
    this.instructions.push({ kind: "declare", name: target.name, type: parseVariableType(this.cursor) });
    if (this.cursor.acceptAny(initializers) === undefined) return;
    this.instructions.push({ kind: "assign", target, value: this.expression() });
  }

  private refusePlsql(): void {
    const { cursor } = this;
    const other = PLSQL_STATEMENTS.find((phrase) => cursor.sees(phrase));
    if (other !== undefined) throw cursor.unsupported(`PL/SQL's ${other}`, "Keep control flow in the client.");
  }

  private instruction(): void {
    const { cursor } = this;
    if (cursor.accept("NULL")) return;
    this.refusePlsql();
    const target = this.reader.variable();
    if (target !== undefined) cursor.expect(":=");
    this.instructions.push(target ? { kind: "assign", target, value: this.expression() } : this.routineCall());
  }
}
