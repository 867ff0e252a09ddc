/** The rows of a JSON Lines file: an array of arguments in order, or an object of them by name, on each line. */

import { typedValueOf } from "../../client/routines/values.js";
import { ExtgateError } from "../../errors/index.js";
import { quoteValue } from "../../values/types/convert.js";
import { parseJsonArguments } from "../values.js";
import type { Parameters } from "./parameters.js";
import { badFile, type FileRow, linesOf, type ReadingFlags, type TextSource } from "./source.js";
import { Spellings } from "./spellings.js";

function rowOf(text: string, line: number, source: TextSource, parameters: Parameters, flags: ReadingFlags): FileRow {
  if (/^[[{]$/.test(text) || (/^\[\s*[[{]/.test(text) && !parameters.takesJson(0))) {
    const remedy =
      "Put each row's array or object on a line of its own. `jq -c '.[]'` does that to a JSON array of rows.";
    throw badFile(source, line, "this is nested or indented JSON, not JSON Lines", remedy);
  }
  const isWanted = (key: string): boolean => !flags.ignoreExtraColumns || parameters.named(key) !== undefined;
  const args = parseJsonArguments(text, `${source.name}, line ${line}`, isWanted);
  const nameOf = (key: string): string => {
    const name = parameters.named(key);
    if (name !== undefined) return name;
    const remedy = `${parameters.remedy} Rename the key, or give --ignore-extra-columns.`;
    throw badFile(source, line, `the key ${quoteValue(key)} names no parameter`, remedy);
  };
  const names = Array.isArray(args) ? undefined : Object.keys(args).map(nameOf);
  const values = Object.values(args);
  const misfit = parameters.misfit(names ?? values.length);
  if (misfit !== undefined) throw badFile(source, line, misfit, `${parameters.remedy} Give null for NULL.`);
  try {
    values.forEach(typedValueOf);
  } catch (error) {
    throw error instanceof ExtgateError ? badFile(source, line, error.reason, "Correct its \\u escapes.") : error;
  }
  return { line, names, values };
}

async function* rowsOf(source: TextSource, parameters: Parameters, flags: ReadingFlags): AsyncGenerator<FileRow> {
  let line = 0;
  let names: FileRow["names"];
  for await (const lines of linesOf(source.read())) {
    for (const text of lines) {
      // Trimming also drops the byte order marks of files that were joined end to end.
      if (++line <= (flags.skipLines ?? 0) || text.trim() === "") continue;
      const row = rowOf(text.trim(), line, source, parameters, flags);
      if (row.names?.join("\0") !== names?.join("\0")) names = row.names;
      yield { ...row, names };
    }
  }
}

/** Reads the whole file once, to check it and learn its spellings, and then gives its rows. */
export async function checkedJsonRows(
  source: TextSource,
  parameters: Parameters,
  flags: ReadingFlags,
): Promise<AsyncIterable<FileRow>> {
  const spellings = new Spellings(source, parameters, flags, ",");
  for await (const { line, names, values } of rowsOf(source, parameters, flags)) {
    for (const [at, value] of values.entries()) spellings.observe(names?.[at] ?? at, value, line);
  }
  spellings.settle();
  async function* rows(): AsyncGenerator<FileRow> {
    for await (const { line, names, values } of rowsOf(source, parameters, flags)) {
      yield { line, names, values: values.map((value, at) => spellings.read(names?.[at] ?? at, value)) };
    }
  }
  return rows();
}
