/** `extgate call --batch`: a file's rows to the daemon, and their outcomes to standard output. */

import type { BatchPart, CallOutcome, Columns, ExtgateClient, Input } from "../../client/index.js";
import { weightOfInput } from "../../client/routines/columns.js";
import { ExtgateError } from "../../errors/index.js";
import { AlreadyReported } from "../context.js";
import { writeOutput } from "../local-files.js";
import { forStandardOutput, printError, printNotice } from "../output/print.js";
import { withRows } from "./input.js";
import { Parameters } from "./parameters.js";
import { csvReport, jsonReport, type ReportedRow, tableReport } from "./report.js";
import type { FileRow, ReadingFlags } from "./source.js";

export interface BatchFlags extends ReadingFlags {
  readonly onError?: "stop" | "continue";
  readonly json?: boolean;
  readonly csv?: boolean;
}

const GROUP_ROWS = 4096;
const GROUP_WEIGHT = 1 << 20;
const MOST_ERRORS_SHOWN = 20;

/** The lines of the rows that have been sent and have no outcome yet. */
class SentLines {
  private readonly groups: number[][] = [];

  add(rows: readonly FileRow[]): void {
    this.groups.push(rows.map(({ line }) => line).reverse());
  }

  take(): number | undefined {
    if (this.groups[0]?.length === 0) this.groups.shift();
    return this.groups[0]?.pop();
  }
}

function columnsOf(rows: readonly FileRow[]): Columns {
  const [{ names, values }] = rows as [FileRow];
  if (values.length === 0) return rows.length;
  const columns = values.map((_, at) => rows.map((row): Input => row.values[at] ?? null));
  // In quotes, a name is taken exactly as it is stored.
  return names === undefined ? columns : Object.fromEntries(columns.map((column, at) => [`"${names[at]}"`, column]));
}

export async function* groupsOf(rows: AsyncIterable<FileRow>, sent?: SentLines): AsyncGenerator<Columns> {
  let group: FileRow[] = [];
  let weight = 0;
  const close = (): Columns => {
    const closed = group;
    [group, weight] = [[], 0];
    sent?.add(closed);
    return columnsOf(closed);
  };
  for await (const row of rows) {
    const [first = row] = group;
    const isAlike = first.names === row.names && first.values.length === row.values.length;
    if (!isAlike || group.length === GROUP_ROWS || weight >= GROUP_WEIGHT) yield close();
    group.push(row);
    for (const value of row.values) weight += weightOfInput(value);
  }
  if (group.length > 0) yield close();
}

function outcomesOf({ firstRow, rowCount, result, out, errors }: BatchPart): CallOutcome[] {
  const outs = Object.entries(out);
  const outcomes = Array.from(
    { length: rowCount },
    (_, row): CallOutcome => ({
      result: result?.[row],
      out: Object.fromEntries(outs.map(([name, values]) => [name, values[row] ?? null])),
    }),
  );
  for (const { row, error } of errors) outcomes[row - firstRow] = { error };
  return outcomes;
}

export async function runBatch(
  client: ExtgateClient,
  routine: string,
  file: string,
  flags: BatchFlags,
  timeoutMs: number | undefined,
): Promise<void> {
  // A batch of no rows refuses a name that can be described but not called, such as a package's.
  await client.batch(routine, 0);
  const overloads = await client.describe(routine);
  const report = flags.json ? jsonReport : (flags.csv ? csvReport : tableReport)(overloads);
  const sent = new SentLines();
  let [done, failed, lastLine] = [0, 0, 0];

  async function* output(rows: AsyncIterable<FileRow>, name: string): AsyncGenerator<Uint8Array> {
    const bytesOf = (outcomes: ReportedRow[]): Uint8Array =>
      Buffer.from(
        report(outcomes)
          .map((text) => `${forStandardOutput(text)}\n`)
          .join(""),
      );
    for await (const part of client.streamBatch(routine, groupsOf(rows, sent), { onError: flags.onError, timeoutMs })) {
      const outcomes = outcomesOf(part).map((outcome) => ({ line: sent.take() ?? 0, outcome }));
      yield bytesOf(outcomes);
      for (const {
        line,
        outcome: { error },
      } of outcomes) {
        [done, lastLine] = [done + 1, line];
        if (error && ++failed <= MOST_ERRORS_SHOWN)
          printError(error.amend({ reason: `${name}, line ${line}: ${error.reason}` }));
      }
    }
    if (done === 0) yield bytesOf([]);
  }

  try {
    await withRows(file, new Parameters(overloads), flags, (rows, name) => writeOutput("-", output(rows, name)));
  } catch (error) {
    if (done > 0 && error instanceof ExtgateError)
      printNotice(`The last row with a known outcome is on line ${lastLine}.`);
    throw error;
  }
  if (done === 0) printNotice("There are no rows.");
  if (failed === 0) return;
  if (flags.onError === "continue") printNotice(`${failed} of ${done} rows failed.`);
  else printNotice(`Stopped at line ${lastLine}: no later row was run. With --on-error continue, every row is tried.`);
  throw new AlreadyReported();
}
