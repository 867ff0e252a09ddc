/** PostgreSQL's results as SQL values. */
import type { FieldDef } from "pg";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Datum } from "../values/datum.js";
import { quoteValue } from "../values/types/convert.js";
import { type ColumnReader, readerOf } from "./types.js";

export type TextRow = readonly (string | null)[];

export interface ResultColumn extends ColumnReader {
  readonly name: string;
}

/** A name that PostgreSQL folded to lower case is in upper case, as Oracle would have folded it. */
export function columnsOf(fields: readonly FieldDef[], firstRows: readonly TextRow[]): ResultColumn[] {
  return fields.map((field, at) => ({
    name: field.name === field.name.toLowerCase() ? field.name.toUpperCase() : field.name,
    ...readerOf(field, () => firstRows.map((row) => row[at] ?? null)),
  }));
}

export function readRow(columns: readonly ResultColumn[], row: TextRow): Datum[] {
  return columns.map(({ name, type, read }, at) => {
    const text = row[at] ?? null;
    const value = text === null ? null : read(text);
    if (value !== undefined) return value;
    throw new ExtgateError(Errors.valueError, `column ${name}: ${quoteValue(text)} is not a valid ${type.name}`, {
      remedy: "Cast the column in the query, for example to text.",
    });
  });
}
