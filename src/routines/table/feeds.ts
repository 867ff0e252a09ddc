/** Where a cursor's rows come from. Invariant: every value has been checked against its column's type. */

import { endsStep, isTurnOver, pause, runSteps, type Steps } from "../../base/steps.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Column } from "../../values/column.js";
import { codecFor, type ValueDatum } from "../../values/composites/composite.js";
import { isLarge } from "../../values/composites/effort.js";
import { type Datum, DatumWriter, endOfDatum, HEAD_BYTES, Tag } from "../../values/datum.js";
import { typeNameOfValue } from "../../values/types/families.js";
import { builtInType, isLobType, type SqlType } from "../../values/types/sql-type.js";
import { type Attribute, formatType, type TypeDefinitions } from "../../values/types/type-definition.js";
import type { SqlValue, ValueKind } from "../../values/value.js";
import type { CallSql } from "../callbacks.js";
import type { BatchRows } from "../calls/batch.js";
import { encodeInSteps } from "../jobs/large-values.js";
import { type Argument, indexOfName } from "../planning/bind.js";
import { DECLINED, EncodedValue } from "./cells.js";
import { BlockBuilder, RowBlock, type RowSource, type SourceColumn } from "./rows.js";

/** The cursor that is to be fed. */
export interface Target {
  /** Names it in errors. */
  readonly subject: string;
  /** Absent when any columns will do. */
  readonly columns: readonly Attribute[] | undefined;
  readonly types: TypeDefinitions | undefined;
}

/** Rows from outside the query. Anything that can give rows, such as a database, is one of these. */
export interface Feed {
  /** Whether the blocks can be read again, as each scan of a parallel run does with a cursor that is not shared out. */
  readonly isRepeatable: boolean;
  /** The source has the target's columns, if that has any. `conform` makes it so. */
  open(target: Target, sql: CallSql): Promise<RowSource>;
}

export interface DeclaredColumn {
  readonly name: string;
  readonly type: string;
}

function listOf(columns: readonly Attribute[]): string {
  return columns.map(({ name, type }) => `${name} ${formatType(type)}`).join(", ");
}

function mismatch(subject: string, columns: readonly Attribute[], why: string): ExtgateError {
  return new ExtgateError(Errors.cursorMismatch, `${subject}: ${why}`, { remedy: `Give it ${listOf(columns)}.` });
}

/** Makes the blocks of one cursor, and says in an error which of its rows was at fault. */
class RowWriter {
  private readonly builder = new BlockBuilder();
  private written = 0;

  constructor(private readonly subject: string) {}

  *blocks(count: number, write: (row: number, out: DatumWriter) => void): Generator<RowBlock> {
    for (let row = 0; row < count; ) {
      row = this.fill(row, count, write);
      yield this.builder.take();
    }
  }

  private fill(first: number, count: number, write: (row: number, out: DatumWriter) => void): number {
    const { builder } = this;
    let row = first;
    try {
      for (; row < count && !builder.isFull; row++, this.written++) {
        write(row, builder.out);
        builder.endRow();
      }
    } catch (error) {
      if (!(error instanceof ExtgateError)) throw error;
      throw error.amend({ reason: `${this.subject}, row ${this.written + 1}, ${error.reason}` });
    }
    return row;
  }
}

/** Converts a source's columns, by position, to those of a strong cursor. `types` are the source's. */
export function conform(source: RowSource, types: TypeDefinitions | undefined, target: Target): RowSource {
  const { subject, columns } = target;
  if (columns === undefined) return source;
  if (columns.length !== source.columns.length) {
    throw mismatch(subject, columns, `its source has the columns ${listOf(source.columns)}`);
  }
  const changes = columns.map(({ name, type }, at) => {
    const given = (source.columns[at] as Attribute).type;
    if (formatType(given) === formatType(type)) return undefined;
    return {
      cell: new EncodedValue(type),
      from: codecFor(types, given, name),
      to: codecFor(target.types, type, `column ${name}`),
    };
  });
  function convertRow(rows: RowBlock, row: number, out: DatumWriter): void {
    const { view } = rows;
    let at = rows.startOf(row) + HEAD_BYTES;
    out.head(Tag.list, changes.length);
    for (const change of changes) {
      const end = endOfDatum(view, at);
      if (change === undefined) out.copy(view, at, end);
      else if (change.cell.copy(view, at, out) === DECLINED)
        out.datum(change.to.toDatum(change.from.lift(rows.datumAt(at) as ValueDatum)));
      at = end;
    }
  }
  async function* converted(): AsyncGenerator<RowBlock> {
    const writer = new RowWriter(subject);
    for await (const rows of source.blocks) yield* writer.blocks(rows.length, (row, out) => convertRow(rows, row, out));
  }
  return { columns, blocks: changes.some(Boolean) ? { [Symbol.asyncIterator]: converted } : source.blocks };
}

function storedName(name: string | undefined, at: number): string {
  if (name === undefined || name === "") return `C${at + 1}`;
  return /^".+"$/.test(name) ? name.slice(1, -1) : name.toUpperCase();
}

function declare({ name, type: text }: DeclaredColumn, at: number): SourceColumn {
  const type = builtInType(text.trim().replace(/\s+/g, " ").toUpperCase());
  if (type !== undefined && !isLobType(type)) return { name: storedName(name, at), type };
  throw new ExtgateError(Errors.badRequest, `column ${name} cannot have the type ${JSON.stringify(text)}`, {
    remedy: "Name a built-in type other than a LOB, with no length or precision: NUMBER, VARCHAR2, DATE.",
  });
}

function typeOfValue(kind: ValueKind, value: SqlValue): SqlType {
  return builtInType(typeNameOfValue(kind, value)) as SqlType;
}

/** By the column's first value that is not NULL. */
function infer(name: string, column: Column): SourceColumn {
  let row = 0;
  while (row < column.length && column.valueAt(row) === null) row++;
  const kind = row < column.length ? column.kindAt(row) : "untyped";
  if (kind === "untyped") return { name, type: typeOfValue(kind, null), isUntyped: true };
  return { name, type: typeOfValue(kind, column.valueAt(row)) };
}

/** A part's columns in the cursor's order. */
function arrange({ columns: given }: BatchRows, columns: readonly Attribute[], subject: string): Column[] {
  const arranged: Column[] = [];
  for (const [position, { name, column }] of given.entries()) {
    const at = name === undefined ? position : indexOfName(columns, name);
    if (columns[at] === undefined) throw mismatch(subject, columns, `it has no column ${name ?? position + 1}`);
    if (arranged[at] !== undefined) throw mismatch(subject, columns, `column ${columns[at].name} is given twice`);
    arranged[at] = column;
  }
  const missing = columns.find((_, at) => arranged[at] === undefined);
  if (missing !== undefined) throw mismatch(subject, columns, `column ${missing.name} is not given`);
  return arranged;
}

/** The large values of one column of a part. One that does not fit has its error, which is raised at its row. */
type Encoded = Map<SqlValue, Datum | ExtgateError>;

function* encodeLarge(
  column: Column,
  { name, type }: Attribute,
  types: TypeDefinitions | undefined,
  encoded: Encoded,
): Steps<void> {
  encoded.clear();
  if (type.family !== "named") return;
  const { toDatum } = codecFor(types, type, `column ${name}`).inSteps;
  for (let row = 0; row < column.length; row++) {
    const value = column.valueAt(row);
    try {
      if (isLarge(value)) encoded.set(value, yield* encodeInSteps(yield* toDatum(value)));
    } catch (error) {
      if (!(error instanceof ExtgateError)) throw error;
      return void encoded.set(value, error);
    }
    if (endsStep()) yield;
  }
}

function cellWriter(
  { name, type }: Attribute,
  types: TypeDefinitions | undefined,
  encoded: Encoded,
): (value: SqlValue, out: DatumWriter) => void {
  const [cell, codec, given] = [new EncodedValue(type), codecFor(types, type, `column ${name}`), new DatumWriter()];
  const isExact = type.family === "number";
  return (value, out) => {
    const known = encoded.size === 0 ? undefined : encoded.get(value);
    if (known instanceof ExtgateError) throw known;
    if (known !== undefined) return void out.datum(known);
    if (typeof value !== "object" || value === null) {
      given.length = 0;
      // A double stands for the decimal that it prints as.
      given.datum(isExact && typeof value === "number" && !Number.isInteger(value) ? String(value) : value);
      if (cell.copy(given.view, 0, out) !== DECLINED) return;
    }
    out.datum(codec.toDatum(value));
  };
}

/** The rows of a query in the callback database. A bind with no name is for the placeholder at its position. */
export function queryFeed(text: string, args: readonly Argument[]): Feed {
  const binds = args.map(({ name, kind, value }, at) => ({
    name,
    position: at + 1,
    type: typeOfValue(kind, value),
    value,
  }));
  return {
    isRepeatable: false,
    async open(target, sql) {
      const { columns, batches } = await sql.select(text, binds);
      async function* blocks(): AsyncGenerator<RowBlock> {
        for await (const rows of batches) yield RowBlock.of(rows);
      }
      return conform({ columns, blocks: blocks() }, undefined, target);
    },
  };
}

/** Rows that a client gives in columns. An array of parts is repeatable; a stream is not. */
export function columnFeed(
  parts: AsyncIterable<BatchRows> | readonly BatchRows[],
  declared: readonly DeclaredColumn[],
): Feed {
  return {
    isRepeatable: !(Symbol.asyncIterator in parts),
    async open({ subject, types, columns: wanted }) {
      const stream = Symbol.asyncIterator in parts ? parts[Symbol.asyncIterator]() : undefined;
      const known = wanted ?? (declared.length > 0 ? declared.map(declare) : undefined);
      const first = known === undefined ? await stream?.next() : undefined;
      const held: readonly BatchRows[] = Array.isArray(parts) ? parts : first?.done === false ? [first.value] : [];
      const columns =
        known ?? held[0]?.columns.map(({ name, column }, at) => infer(storedName(name, at), column)) ?? [];
      const encoded = columns.map((): Encoded => new Map());
      const writers = columns.map((column, at) => cellWriter(column, types, encoded[at] as Encoded));

      async function* blocks(): AsyncGenerator<RowBlock> {
        const writer = new RowWriter(subject);
        for (const source of stream === undefined ? [held] : [held, { [Symbol.asyncIterator]: () => stream }]) {
          for await (const part of source) {
            const given = arrange(part, columns, subject);
            for (const [at, column] of columns.entries())
              await runSteps(encodeLarge(given[at] as Column, column, types, encoded[at] as Encoded));
            const made = writer.blocks(part.rowCount, (row, out) => {
              out.head(Tag.list, writers.length);
              for (let at = 0; at < writers.length; at++) writers[at]?.((given[at] as Column).valueAt(row), out);
            });
            for (const block of made) {
              yield block;
              if (isTurnOver()) await pause(undefined);
            }
          }
        }
      }
      return { columns, blocks: { [Symbol.asyncIterator]: blocks } };
    },
  };
}
