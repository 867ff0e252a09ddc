/** Finds a CSV file's delimiter and header from its first lines and the routine's parameters. */
import { parse } from "csv-parse/sync";
import { quoteValue } from "../../values/types/convert.js";
import { looksLike } from "./cells.js";
import type { Parameters } from "./parameters.js";
import { afterLines, badFile, headOf, LINE_BREAK, type ReadingFlags, type TextSource } from "./source.js";

export interface CsvLayout {
  readonly delimiter: string;
  /** Whether blanks around cells are only there to line them up. */
  readonly isPadded: boolean;
  /** The lines before the first row. */
  readonly skipped: number;
  /** The line on which the header begins. */
  readonly header?: number;
  /** For each column, its parameter's name or position; undefined for one that is not used. */
  readonly columns: readonly (string | number | undefined)[];
  readonly notices: readonly string[];
}

export interface CsvRecord {
  readonly line: number;
  readonly lineCount: number;
  readonly cells: readonly string[];
  readonly raw: string;
}

/** The first records as one delimiter splits them. */
interface Trial {
  readonly delimiter: string;
  readonly records: readonly CsvRecord[];
  /** The index of the header, or -1. */
  readonly header: number;
  readonly score: number;
}

const DELIMITERS = [",", ";", "\t", "|"];
const HEAD_CHARACTERS = 1 << 16;
const HEAD_RECORDS = 50;
const MOST_TITLE_LINES = 10;
export const CSV_OPTIONS = { raw: true, relax_column_count: true, record_delimiter: ["\r\n", "\n", "\r"] };

/** Numbers the records of csv-parse, from the line after `skipped`. */
export function recordCounter(skipped: number): { line: number; next(parsed: unknown): CsvRecord } {
  return {
    line: skipped + 1,
    next(parsed) {
      const { record: cells, raw } = parsed as { record: string[]; raw: string };
      const lineCount = cells.reduce((sum, cell) => sum + (cell.match(LINE_BREAK)?.length ?? 0), 1);
      this.line += lineCount;
      return { line: this.line - lineCount, lineCount, cells, raw };
    },
  };
}

/** The cells up to the last that is not blank. */
export function widthOf({ cells }: Pick<CsvRecord, "cells">): number {
  return cells.findLastIndex((cell) => cell.trim() !== "") + 1;
}

function split(head: string, delimiter: string, skipped: number): CsvRecord[] {
  const counter = recordCounter(skipped);
  const records: CsvRecord[] = [];
  const on_record = (parsed: unknown): null => {
    records.push(counter.next(parsed));
    return null;
  };
  try {
    parse(head, { ...CSV_OPTIONS, delimiter, trim: true, relax_quotes: true, on_record });
  } catch {
    // The head may end inside quotes, or this is the wrong delimiter. Real faults are told when the file is read.
  }
  const whole = head.length >= HEAD_CHARACTERS && records.length > 1 ? records.slice(0, -1) : records;
  return whole.filter((record) => widthOf(record) > 0).slice(0, HEAD_RECORDS);
}

function isData({ cells }: CsvRecord, parameters: Parameters): boolean {
  return cells.every((cell, at) => looksLike(parameters.kindOf(at), cell));
}

function tryDelimiter(delimiter: string, records: CsvRecord[], parameters: Parameters, flags: ReadingFlags): Trial {
  const namesIn = ({ cells }: CsvRecord): number => cells.filter((cell) => parameters.named(cell) !== undefined).length;
  const couldBeRow = (record: CsvRecord): boolean =>
    parameters.misfit(widthOf(record)) === undefined && isData(record, parameters);
  const first = flags.header === false ? -1 : records.slice(0, MOST_TITLE_LINES).findIndex(namesIn);
  // Lines above a header are dropped, so it is only taken for one if none of them could be a row.
  if (first >= 0 && !records.slice(0, first).some(couldBeRow)) {
    return { delimiter, records, header: first, score: 2 + namesIn(records[first] as CsvRecord) };
  }
  const fits = (record: CsvRecord): boolean =>
    record.cells.length > 1 &&
    widthOf(record) <= parameters.most &&
    parameters.misfit(Math.min(record.cells.length, parameters.most)) === undefined;
  const share = (test: (record: CsvRecord) => boolean): number => records.filter(test).length / (records.length || 1);
  const score = share(fits) > 0.5 ? share(fits) + share((record) => isData(record, parameters)) : 0;
  return { delimiter, records, header: -1, score };
}

function chooseTrial(trials: readonly Trial[], source: TextSource, parameters: Parameters): Trial {
  const most = Math.max(...trials.map(({ score }) => score));
  const [best, rival] = trials.filter(({ score }) => score === most) as [Trial, Trial?];
  if (rival === undefined) return best;
  const heading = best.records[best.header];
  if (heading === undefined && most > 0) {
    const choices = [best, rival].map(
      ({ delimiter }) => `--delimiter ${delimiter === "\t" ? "tab" : `'${delimiter}'`}`,
    );
    const reason = `the cells may be separated by ${quoteValue(best.delimiter)} or by ${quoteValue(rival.delimiter)}`;
    throw badFile(source, best.records[0]?.line ?? 1, reason, `Give ${choices.join(" or ")}.`);
  }
  // Under a single heading, a spreadsheet that separates with semicolons leaves decimal commas unquoted.
  const isNumeric =
    heading?.cells.length === 1 && parameters.kindOf(parameters.named(heading.cells[0] ?? "") ?? 0) === "number";
  const hasCommas = best.records.slice(best.header + 1).some((record) => widthOf(record) > 1);
  return isNumeric && hasCommas ? rival : best;
}

function namedColumns(
  heading: CsvRecord,
  source: TextSource,
  parameters: Parameters,
  flags: ReadingFlags,
): (string | undefined)[] {
  const cells = heading.cells.slice(0, widthOf(heading));
  const columns = cells.map((cell) => parameters.named(cell));
  const unknown = cells.find((cell, at) => cell !== "" && columns[at] === undefined);
  if (unknown !== undefined && !flags.ignoreExtraColumns) {
    const remedy = `${parameters.remedy} Rename the column, or give --ignore-extra-columns; or --no-header if this line is a row.`;
    throw badFile(source, heading.line, `the heading ${quoteValue(unknown)} names no parameter`, remedy);
  }
  const misfit = parameters.misfit(columns.filter((name) => name !== undefined));
  if (misfit === undefined) return columns;
  throw badFile(
    source,
    heading.line,
    misfit,
    `${parameters.remedy} Give each one column; or --no-header if this line is a row.`,
  );
}

function positionalColumns(
  { records }: Trial,
  source: TextSource,
  parameters: Parameters,
  flags: ReadingFlags,
): number[] {
  const [first] = records;
  if (first === undefined) return Array.from({ length: parameters.most }, (_, at) => at);
  const width = Math.max(widthOf(first), Math.min(first.cells.length, parameters.most));
  const lateHeader = records
    .slice(0, MOST_TITLE_LINES)
    .find(({ cells }) => cells.every((cell) => parameters.named(cell)));
  if (flags.header !== false && lateHeader !== undefined) {
    const remedy = `Give --skip-lines ${lateHeader.line - 1} if it is the header, or --no-header if it is a row.`;
    throw badFile(source, lateHeader.line, `${quoteValue(lateHeader.raw.trim())} may be a header or a row`, remedy);
  }
  const misfit = parameters.misfit(width);
  if (misfit !== undefined || (flags.header !== false && !isData(first, parameters))) {
    const reason = `${quoteValue(first.raw.trim())} is not a header of parameters' names, and not a row: ${misfit ?? "a value does not fit its type"}`;
    const remedy = `${parameters.remedy} Give --skip-lines ${first.line} to pass over this line, --no-header to take it as a row, or --delimiter.`;
    throw badFile(source, first.line, reason, remedy);
  }
  return Array.from({ length: width }, (_, at) => at);
}

export async function findLayout(source: TextSource, parameters: Parameters, flags: ReadingFlags): Promise<CsvLayout> {
  const [, stated] = /^"?sep=(.)"?[,;\t]*[\r\n]/i.exec(await headOf(source.read(), 64)) ?? [];
  const skipped = Math.max(flags.skipLines ?? 0, stated === undefined ? 0 : 1);
  const head = await headOf(afterLines(source.read(), skipped), HEAD_CHARACTERS);
  const given = flags.delimiter ?? stated;
  const trials = (given === undefined ? DELIMITERS : [given]).map((delimiter) =>
    tryDelimiter(delimiter, split(head, delimiter, skipped), parameters, flags),
  );
  const trial = chooseTrial(trials, source, parameters);
  const { delimiter, records, header } = trial;
  const heading = records[header];
  const hasPadding = ({ raw }: CsvRecord): boolean => raw.includes(`${delimiter} `) || raw.includes(` ${delimiter}`);
  if (heading === undefined) {
    const columns = positionalColumns(trial, source, parameters, flags);
    const isTold = flags.header === false || records.length === 0;
    const notices = isTold ? [] : [`there is no header, so every line is a row, with the parameters in order`];
    return { delimiter, isPadded: columns.length > 1 && records.every(hasPadding), skipped, columns, notices };
  }
  return {
    delimiter,
    isPadded: hasPadding(heading) && records.every(hasPadding),
    skipped: heading.line + heading.lineCount - 1,
    header: heading.line,
    columns: namedColumns(heading, source, parameters, flags),
    notices: records.slice(0, header).map(({ line }) => `line ${line} is above the header, and is passed over`),
  };
}
