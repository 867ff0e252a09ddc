/** The rows of a CSV file. Invariant: no cell that holds something is dropped unless a flag says so. */
import { pipeline, Readable } from "node:stream";
import { CsvError, parse } from "csv-parse";
import { type Input, sql } from "../../client/index.js";
import { quoteValue } from "../../values/types/convert.js";
import { printNotice } from "../output/print.js";
import { CSV_OPTIONS, type CsvLayout, type CsvRecord, findLayout, recordCounter, widthOf } from "./csv-layout.js";
import type { Parameters } from "./parameters.js";
import {
  afterLines,
  badFile,
  type FileRow,
  MOST_ROW_CHARACTERS,
  type ReadingFlags,
  type TextSource,
} from "./source.js";
import { Spellings } from "./spellings.js";
import { refuseSpool } from "./spool.js";

async function* recordsOf(
  source: TextSource,
  { delimiter, isPadded, skipped, columns }: CsvLayout,
): AsyncGenerator<CsvRecord> {
  const counter = recordCounter(skipped);
  const on_record = (parsed: unknown): never => counter.next(parsed) as never;
  const parser = parse({ ...CSV_OPTIONS, delimiter, trim: isPadded, max_record_size: MOST_ROW_CHARACTERS, on_record });
  // A failure to read reaches the loop below through the parser.
  pipeline(Readable.from(afterLines(source.read(), skipped)), parser, () => {});
  try {
    for await (const record of parser as AsyncIterable<CsvRecord>) {
      // In a file of one column, "" is how a NULL is told from an empty line.
      if (widthOf(record) > 0 || (columns.length === 1 && /^"\s*"$/.test(record.raw.trim()))) yield record;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = error.code === "CSV_QUOTE_NOT_CLOSED" || error.code === "CSV_MAX_RECORD_SIZE";
    const remedy =
      'Put a cell that holds a quote wholly in quotes, and double the quote inside: "5"" disk". Or check --delimiter.';
    throw badFile(source, counter.line, isOpen ? "a quote is never closed" : "a quote is out of place", remedy);
  }
}

const TOTAL = /^((grand|sub) ?)?(totals?|totale|sum|summe|gesamt):?$/i;

/** A spreadsheet's sums are not a row to be run, but only the user knows whether the last row is that. */
async function* withoutTotal(
  source: TextSource,
  layout: CsvLayout,
  { totalRow }: ReadingFlags,
): AsyncGenerator<CsvRecord> {
  let last: CsvRecord | undefined;
  for await (const record of recordsOf(source, layout)) {
    if (last !== undefined) yield last;
    last = record;
  }
  if (last === undefined) return;
  const label = last.cells.find((cell) => cell.trim() !== "")?.trim() ?? "";
  if (totalRow === "run" || widthOf(last) < 2 || !TOTAL.test(label)) yield last;
  else if (totalRow !== "skip") {
    throw badFile(
      source,
      last.line,
      `the last row, ${quoteValue(label)}, may be a total`,
      "Give --total-row skip or --total-row run.",
    );
  }
}

function untyped(value: Input): Input {
  return value === "" ? null : typeof value === "string" ? sql.untyped(value) : value;
}

/** A spool is told as such, and not by the fault that its decoration causes. */
async function checkedLayout(source: TextSource, parameters: Parameters, flags: ReadingFlags): Promise<CsvLayout> {
  if (flags.spoolCheck === false) return findLayout(source, parameters, flags);
  const layout = await findLayout(source, parameters, flags).catch(async (caught: unknown) => {
    await refuseSpool(source, flags.skipLines ?? 0);
    throw caught;
  });
  await refuseSpool(source, layout.header === undefined ? layout.skipped : layout.header - 1, layout.header);
  return layout;
}

/** Reads the whole file, to check it and learn its spellings, and then gives its rows. */
export async function checkedCsvRows(
  source: TextSource,
  parameters: Parameters,
  flags: ReadingFlags,
): Promise<AsyncIterable<FileRow>> {
  const layout = await checkedLayout(source, parameters, flags);
  const { columns, delimiter } = layout;
  const used = columns.flatMap((column, at) => (column === undefined ? [] : [{ at, column }]));
  const spellings = new Spellings(source, parameters, flags, delimiter);
  const needed = (used.at(-1)?.at ?? -1) + 1;
  for await (const { cells, line } of withoutTotal(source, layout, flags)) {
    if (cells.length < needed) {
      const remedy =
        "Give every row all its cells; an empty one is NULL. Remove lines that are not rows, such as totals.";
      throw badFile(source, line, `the row has only ${cells.length} of its ${needed} cells`, remedy);
    }
    const stray = cells.findIndex((cell, at) => columns[at] === undefined && cell.trim() !== "");
    if (stray >= 0 && !(flags.ignoreExtraColumns && stray < columns.length && widthOf({ cells }) <= columns.length)) {
      const remedy = `Put quotes around a cell that holds ${quoteValue(delimiter)}, or check --delimiter. To pass over a column, give it a heading and --ignore-extra-columns.`;
      throw badFile(
        source,
        line,
        `cell ${stray + 1}, ${quoteValue(cells[stray] ?? "")}, belongs to no parameter`,
        remedy,
      );
    }
    for (const { at, column } of used) spellings.observe(column, cells[at] ?? "", line);
  }
  spellings.settle();
  for (const notice of layout.notices) printNotice(`${source.name}: notice: ${notice}`);

  const names = typeof used[0]?.column === "string" ? used.map(({ column }) => String(column)) : undefined;
  async function* rows(): AsyncGenerator<FileRow> {
    for await (const { cells, line } of withoutTotal(source, layout, flags)) {
      yield { line, names, values: used.map(({ at, column }) => untyped(spellings.read(column, cells[at] ?? ""))) };
    }
  }
  return rows();
}
