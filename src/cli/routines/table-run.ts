/** `extgate table` and `extgate aggregate`: a file's rows to the daemon, and a stream of rows to standard output. */

import type {
  ExtgateClient,
  Input,
  Output,
  TableCall,
  TableColumn,
  TableOptions,
  TablePart,
} from "../../client/index.js";
import { builtInType } from "../../values/types/sql-type.js";
import { withRows } from "../batch/input.js";
import { AnyColumns, Parameters } from "../batch/parameters.js";
import { groupsOf } from "../batch/run.js";
import type { FileRow, ReadingFlags } from "../batch/source.js";
import { writeOutput } from "../local-files.js";
import { csvLine } from "../output/csv.js";
import { forStandardOutput, printJson, printLine, printNotice, toJson, visible } from "../output/print.js";
import { formatValue, jsonValue } from "../values.js";

export interface TableFlags extends ReadingFlags {
  readonly input?: string;
  readonly query?: string;
  readonly bind?: Readonly<Record<string, Input>>;
  readonly columns?: readonly TableColumn[];
  readonly parallel?: number;
  readonly timeout?: number;
  readonly json?: boolean;
  readonly csv?: boolean;
}

/** Gives the lines of each part in turn. */
type Report = (part: TablePart, isFirst: boolean) => string[];

function rowsOf({ rowCount, columns }: TablePart): Output[][] {
  return Array.from({ length: rowCount }, (_, row) => columns.map((values) => values[row] ?? null));
}

function shown(value: Output): string {
  return value === null ? "NULL" : formatValue(value);
}

const jsonReport: Report = (part) => {
  const keys = part.heading.map(({ name }) => toJson(name));
  return rowsOf(part).map((row) => `{${row.map((value, at) => `${keys[at]}:${toJson(jsonValue(value))}`).join(",")}}`);
};

const csvReport: Report = (part, isFirst) =>
  [...(isFirst ? [part.heading.map(({ name }) => name)] : []), ...rowsOf(part)].map(csvLine);

/** Rows cannot wait for the widest, so a column widens when a value needs it. */
function textReport(): Report {
  const widths: number[] = [];
  return (part) => {
    if (part.rowCount === 0) return [];
    const titles = widths.length === 0 ? [part.heading.map(({ name }) => name)] : [];
    const lines = [...titles, ...rowsOf(part)].map((row) => row.map((value) => visible(shown(value))));
    for (const line of lines)
      for (const [at, cell] of line.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
    return lines.map((line) =>
      line.map((cell, at) => (at === line.length - 1 ? cell : cell.padEnd(widths[at] ?? 0))).join("  "),
    );
  };
}

function optionsOf({ parallel, timeout }: TableFlags): TableOptions {
  return { parallel, timeoutMs: timeout && timeout * 1000 };
}

async function parametersOf(
  client: ExtgateClient,
  routine: string,
  columns: readonly TableColumn[],
): Promise<Parameters> {
  if (columns.length === 0) return new AnyColumns();
  const parameters = columns.map(({ name, type }) => ({
    name,
    mode: "IN" as const,
    type: type.replace(/\([^)]*\)/g, ""),
  }));
  const isPlain = parameters.every(({ type }) => builtInType(type) !== undefined);
  const types = isPlain ? [] : (await client.describe(routine)).flatMap((overload) => overload.types ?? []);
  return new Parameters([{ parameters, types }], "The cursor's columns");
}

export async function printRows(
  client: ExtgateClient,
  first: TableCall,
  chain: readonly TableCall[],
  flags: TableFlags,
): Promise<void> {
  const report = flags.json ? jsonReport : flags.csv ? csvReport : textReport();
  async function* output(input: TableCall["input"]): AsyncGenerator<Uint8Array> {
    const call = chain.reduce((source, next) => ({ ...next, input: source }), {
      ...first,
      input,
      columns: flags.columns,
    });
    let [isFirst, count] = [true, 0];
    for await (const part of client.tables.stream(call, optionsOf(flags))) {
      if (isFirst && part.parallel < (flags.parallel ?? 1))
        printNotice(`Running at parallel ${part.parallel}: PARALLEL_ENABLE and agents.poolSize allow no more.`);
      const lines = report(part, isFirst);
      if (lines.length > 0) yield Buffer.from(forStandardOutput(`${lines.join("\n")}\n`));
      [isFirst, count] = [false, count + part.rowCount];
    }
    if (count === 0 && !flags.json && !flags.csv) printNotice("There are no rows.");
  }
  if (flags.query !== undefined) return writeOutput("-", output({ query: flags.query, binds: flags.bind }));
  if (flags.input === undefined) return writeOutput("-", output(undefined));
  const [cursor, ...rivals] = (await client.tables.describe(first.routine)).flatMap(({ cursors }) =>
    cursors.slice(0, 1),
  );
  // The daemon says what is wrong with giving rows to a function that has no cursor.
  if (cursor === undefined) return writeOutput("-", output([]));
  const isAgreed = rivals.every(({ columns }) => toJson(columns) === toJson(cursor.columns));
  const columns = isAgreed && cursor.columns.length > 0 ? cursor.columns : (flags.columns ?? []);
  await withRows(flags.input, await parametersOf(client, first.routine, columns), flags, (rows) =>
    writeOutput("-", output(groupsOf(rows))),
  );
}

export async function printAggregate(
  client: ExtgateClient,
  routine: string,
  flags: TableFlags & { readonly column?: string },
): Promise<void> {
  const print = async (input: TableCall["input"]): Promise<void> => {
    const result = await client.tables.aggregate(routine, input, optionsOf(flags));
    if (flags.json) printJson({ result: jsonValue(result) });
    else printLine(shown(result));
  };
  if (flags.query !== undefined) return print({ query: flags.query, binds: flags.bind });
  const described = (await client.tables.describe(routine)).find(({ aggregate }) => aggregate);
  const columns = (described?.cursors[0]?.columns ?? []).map(({ name, type }) => ({
    name: flags.column?.toUpperCase() ?? name,
    type,
  }));
  const reading = { ...flags, ignoreExtraColumns: flags.ignoreExtraColumns ?? flags.column !== undefined };
  await withRows(flags.input ?? "-", await parametersOf(client, routine, columns), reading, async (rows) => {
    async function* unnamed(): AsyncGenerator<FileRow> {
      for await (const row of rows) yield { ...row, names: undefined };
    }
    await print(groupsOf(unnamed()));
  });
}
