/** Table functions and aggregates. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { fromLong, type pb } from "../../wire/pb.js";
import { decodeTableColumns, type TableColumn, tableMethods } from "../../wire/table.js";
import type { ItemSource } from "../transport/outbox.js";
import type { RequestOptions, Transport } from "../transport/transport.js";
import { type Columns, encodeRows, outputsOf, rangesOf } from "./batch.js";
import { type Arguments, encodeCall, encodeTimeout } from "./calls.js";
import type { Output } from "./values.js";

/** A SELECT in the callback database. */
export interface SqlQuery {
  readonly query: string;
  /** For its placeholders, in order or by name. */
  readonly binds?: Arguments;
}

export interface TableCall {
  readonly routine: string;
  /** For the parameters that are not cursors. */
  readonly args?: Arguments;
  /** Feeds the main cursor: another function, a query, or rows in parts, which are read only as fast as they are used. */
  readonly input?: TableCall | SqlQuery | ItemSource<Columns>;
  /** The columns of `input`, for a cursor that has no record type. By default its first part gives them. */
  readonly columns?: readonly TableColumn[];
  /** Feeds other cursors, by name: another function, a query, or a few rows. */
  readonly cursors?: Readonly<Record<string, TableCall | SqlQuery | Columns>>;
}

export interface TableOptions extends RequestOptions {
  /** The most agents for each function that PARALLEL_ENABLE lets run on several. */
  readonly parallel?: number;
  /** How long each call of a method may run. */
  readonly timeoutMs?: number;
}

export interface TablePart {
  readonly heading: readonly TableColumn[];
  /** The degree in use. */
  readonly parallel: number;
  readonly rowCount: number;
  /** In the order of `heading`. */
  readonly columns: readonly Output[][];
}

export interface TableDescription {
  readonly heading: readonly TableColumn[];
  /** The main one first. `columns` is empty when any will do. */
  readonly cursors: readonly { readonly parameter: string; readonly columns: readonly TableColumn[] }[];
  readonly aggregate: boolean;
}

export type ResultCacheStatistics = Readonly<Record<"hits" | "misses" | "entries" | "bytes" | "maxBytes", number>>;

function refuse(reason: string, remedy: string): never {
  throw new ExtgateError(Errors.badRequest, reason, { remedy });
}

function isCall(source: unknown): source is TableCall {
  return typeof (source as TableCall).routine === "string";
}

function isQuery(source: unknown): source is SqlQuery {
  return typeof (source as SqlQuery).query === "string";
}

function encodeQuery({ query, binds = [] }: SqlQuery): pb.SqlQuery.$Properties {
  return { text: query, binds: encodeCall("the query", binds, {}).arguments };
}

/** Adds the rows that are to be streamed to `streams`. */
function encodeTableCall(call: TableCall, streams: ItemSource<Columns>[]): pb.TableCall.$Properties {
  const { routine, args = [], input, columns = [] } = call;
  const cursors = Object.entries(call.cursors ?? {}).map(([parameter, source]): pb.CursorSource.$Properties => {
    if (isCall(source)) return { parameter, call: encodeTableCall(source, streams) };
    if (isQuery(source)) return { parameter, query: encodeQuery(source) };
    const [rows = {}, more] = encodeRows(source);
    if (more !== undefined) refuse(`the rows of ${parameter} do not fit in one message`, "Give them as `input`.");
    return { parameter, rows };
  });
  if (input !== undefined && isCall(input)) cursors.push({ call: encodeTableCall(input, streams) });
  else if (input !== undefined && isQuery(input)) cursors.push({ query: encodeQuery(input) });
  else if (input !== undefined) {
    if (!(Symbol.asyncIterator in input || Symbol.iterator in input))
      refuse("`input` is not a call, a query or a sequence of parts", "Put the columns in an array: [{ id: [1, 2] }].");
    streams.push(input);
    cursors.push({ streamed: true, columns: [...columns] });
  }
  return { routine, arguments: encodeCall(routine, args, {}).arguments, cursors };
}

export class TableClient {
  constructor(private readonly transport: Transport) {}

  /** The rows in columns, in parts of no set size. The first has no rows. Leaving the loop cancels. */
  async *stream(call: TableCall, options: TableOptions = {}): AsyncGenerator<TablePart> {
    const { parallel: asked = 1 } = options;
    if (!Number.isInteger(asked) || asked < 1) refuse(`parallel is ${asked}`, "Give a whole number, 1 or more.");
    const streams: ItemSource<Columns>[] = [];
    const first = { call: encodeTableCall(call, streams), timeoutMs: encodeTimeout(options.timeoutMs) };
    async function* requests(): AsyncGenerator<pb.QueryRequest.$Properties> {
      yield { ...first, parallel: Math.min(asked, 2 ** 31) };
      for await (const part of streams[0] ?? []) for (const rows of encodeRows(part)) yield { rows };
      yield { endOfRows: true };
    }
    let opening: Pick<TablePart, "heading" | "parallel"> | undefined;
    for await (const { heading, parallel, rows } of this.transport.duplex(tableMethods.query, requests(), options)) {
      opening ??= { heading: decodeTableColumns(heading), parallel };
      const { rowCount = 0, columns = [] } = rows ?? {};
      const outputs = opening.heading.map((_, at) => outputsOf(columns[at] ?? {}, rowCount));
      for (const range of rangesOf(rowCount))
        yield { ...opening, rowCount: range.end - range.start, columns: outputs.map((within) => within(range)) };
    }
  }

  /** The rows one by one, as objects. */
  async *rows(call: TableCall, options?: TableOptions): AsyncGenerator<Record<string, Output>> {
    for await (const { heading, rowCount, columns } of this.stream(call, options)) {
      const blank: Record<string, Output> = Object.fromEntries(heading.map(({ name }) => [name, null]));
      for (let row = 0; row < rowCount; row++) {
        const values = { ...blank };
        for (let at = 0; at < heading.length; at++)
          values[(heading[at] as TableColumn).name] = columns[at]?.[row] ?? null;
        yield values;
      }
    }
  }

  /** The value of an aggregate over `input`, which has one column. */
  async aggregate(routine: string, input: TableCall["input"], options?: TableOptions): Promise<Output> {
    if (!(await this.describe(routine, options)).some(({ aggregate }) => aggregate))
      refuse(`${routine} is not an aggregate`, "Read it as a table.");
    let value: Output = null;
    for await (const { columns } of this.stream({ routine, input }, options)) value = columns[0]?.[0] ?? null;
    return value;
  }

  /** One description for each overload. */
  async describe(routine: string, options?: RequestOptions): Promise<TableDescription[]> {
    const { overloads } = await this.transport.unary(tableMethods.describeTable, { routine }, options);
    return overloads.map(({ heading, cursors = [], aggregate = false }) => ({
      heading: decodeTableColumns(heading),
      cursors: cursors.map(({ parameter = "", columns }) => ({ parameter, columns: decodeTableColumns(columns) })),
      aggregate,
    }));
  }
}

export async function resultCacheOf(transport: Transport, options?: RequestOptions): Promise<ResultCacheStatistics> {
  const { hits, misses, entries, bytes, maxBytes } = await transport.unary(tableMethods.getResultCache, {}, options);
  return {
    hits: fromLong(hits),
    misses: fromLong(misses),
    entries: fromLong(entries),
    bytes: fromLong(bytes),
    maxBytes: fromLong(maxBytes),
  };
}
