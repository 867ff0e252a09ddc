/** One routine over many rows, column by column. */

import { Errors, ExtgateError } from "../../errors/index.js";
import { ListColumn, valuesOf } from "../../values/column.js";
import { decodeColumn, encodeColumn } from "../../wire/column.js";
import { decodeError } from "../../wire/error.js";
import { fromLong, pb } from "../../wire/pb.js";
import { routineMethods } from "../../wire/routine.js";
import { answeringAll, type ItemSource } from "../transport/outbox.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import { encodeTimeout } from "./calls.js";
import { type ColumnInput, columnOf, endOfMessage } from "./columns.js";
import type { Output } from "./values.js";
import { outputOf } from "./values.js";

/** The IN and IN OUT parameters, in order or by name, all of one length. A number is that many rows of no arguments. */
export type Columns = readonly ColumnInput[] | Readonly<Record<string, ColumnInput>> | number;

export interface BatchOptions extends RequestOptions {
  /** "stop", the default, runs nothing after the first row that fails. "continue" runs every row. */
  readonly onError?: "stop" | "continue";
  /** How long each row may run. */
  readonly timeoutMs?: number;
}

export interface RowError {
  /** From 0, counted over the whole batch. */
  readonly row: number;
  readonly error: ExtgateError;
}

/** The outcomes of `rowCount` rows. A row that failed is in `errors`, and is null in every column. */
export interface BatchResult {
  readonly rowCount: number;
  /** Absent for a procedure. */
  readonly result?: Output[];
  readonly out: Record<string, Output[]>;
  readonly errors: RowError[];
}

export interface BatchPart extends BatchResult {
  /** The number in the batch of the row that this part's columns begin with. */
  readonly firstRow: number;
}

interface RowRange {
  readonly start: number;
  readonly end: number;
}

/** V8 maps fresh memory for each array of 128 KiB or more, which costs more than filling it. */
const PART_ROWS = 8192;

function refuse(reason: string): never {
  throw new ExtgateError(Errors.badRequest, reason, {
    remedy: "Give an array or typed array for each parameter, with a value for every row; or a count of rows.",
  });
}

export function* encodeRows(columns: Columns): Generator<pb.Rows.$Properties> {
  const entries = Object.entries<ColumnInput>(typeof columns === "number" ? {} : columns);
  const inputs = entries.map(([, input]) => input);
  const rowCount = typeof columns === "number" ? columns : (inputs[0]?.length ?? 0);
  for (const [key, input] of entries) {
    if (!Array.isArray(input) && !ArrayBuffer.isView(input)) refuse(`column ${key} is not an array`);
    if (input.length !== rowCount) refuse(`column ${key} has ${input.length} values, but the first has ${rowCount}`);
  }
  if (!Number.isSafeInteger(rowCount) || rowCount < 0) refuse(`${rowCount} is not a count of rows`);
  for (let start = 0; start < rowCount; ) {
    const end = endOfMessage(inputs, start, rowCount);
    yield {
      rowCount: end - start,
      columns: entries.map(([name, input]) => ({
        ...encodeColumn(columnOf(input, start, end)),
        name: Array.isArray(columns) ? undefined : name,
      })),
    };
    start = end;
  }
}

export function outputsOf(message: pb.Column.$Properties, rowCount: number): (range: RowRange) => Output[] {
  const column = decodeColumn(message, rowCount, "a result");
  return ({ start, end }) => {
    if (column instanceof ListColumn) return column.values.slice(start, end) as Output[];
    const values = valuesOf(column, start, end);
    return message.values?.length ? values.map(outputOf) : (values as Output[]);
  };
}

/** The parts in which a message's rows are given to the program. There is one even for no rows. */
export function* rangesOf(rowCount: number): Generator<RowRange> {
  for (let start = 0; start === 0 || start < rowCount; start += PART_ROWS)
    yield { start, end: Math.min(start + PART_ROWS, rowCount) };
}

function* decodeParts(response: pb.BatchResponse): Generator<BatchPart> {
  const first = fromLong(response.firstRow);
  const result = response.result && outputsOf(response.result, response.rowCount);
  const out = response.out.map((column) => [column.name, outputsOf(column, response.rowCount)] as const);
  const errors = response.errors.map(({ row, error }) => ({
    row: row ? fromLong(row) : 0,
    error: decodeError(error ?? {}),
  }));
  for (const range of rangesOf(response.rowCount)) {
    const [firstRow, rowCount] = [first + range.start, range.end - range.start];
    yield {
      firstRow,
      rowCount,
      ...(result && { result: result(range) }),
      out: Object.fromEntries(out.map(([name, outputs]) => [name, outputs(range)])),
      errors: errors.filter(({ row }) => row >= firstRow && row < firstRow + rowCount),
    };
  }
}

export async function* streamBatch(
  transport: Transport,
  routine: string,
  parts: ItemSource<Columns>,
  options: BatchOptions,
): AsyncGenerator<BatchPart> {
  const { ON_ROW_ERROR_CONTINUE, ON_ROW_ERROR_STOP } = pb.OnRowError;
  async function* requests(): AsyncGenerator<pb.BatchRequest.$Properties> {
    const onError = options.onError === "continue" ? ON_ROW_ERROR_CONTINUE : ON_ROW_ERROR_STOP;
    yield { routine, onError, timeoutMs: encodeTimeout(options.timeoutMs) };
    for await (const columns of parts) yield* encodeRows(columns);
  }
  const responses = answeringAll(requests(), (sent) => transport.duplex(routineMethods.batch, sent, options));
  for await (const response of responses) yield* decodeParts(response);
}

/** Where rows chose overloads with different outputs, a column is null in the rows that lack it. */
export async function joinParts(stream: AsyncIterable<BatchPart>): Promise<BatchResult> {
  const parts: BatchPart[] = [];
  for await (const part of stream) parts.push(part);
  const rowCount = parts.reduce((sum, part) => sum + part.rowCount, 0);
  const join = (pick: (part: BatchPart) => Output[] | undefined): Output[] => {
    const joined = new Array<Output>(rowCount);
    for (const part of parts) {
      const values = pick(part);
      for (let row = 0; row < part.rowCount; row++) joined[part.firstRow + row] = values?.[row] ?? null;
    }
    return joined;
  };
  const names = new Set(parts.flatMap(({ out }) => Object.keys(out)));
  return {
    rowCount,
    ...(parts.some(({ result }) => result !== undefined) && { result: join(({ result }) => result) }),
    out: Object.fromEntries([...names].map((name) => [name, join(({ out }) => out[name])])),
    errors: parts.flatMap(({ errors }) => errors),
  };
}
