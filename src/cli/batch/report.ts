/** The lines that `call --batch` prints. Invariant: every row that has an outcome gets one, in the file's order. */
import type { CallOutcome, Output, RoutineDescription } from "../../client/index.js";
import { csvLine } from "../output/csv.js";
import { toJson, visible } from "../output/print.js";
import { formatValue, jsonOfResult } from "../values.js";

export interface ReportedRow {
  readonly line: number;
  readonly outcome: CallOutcome;
}

/** Gives the lines for the next rows, after the heading if they are the first. */
export type RowFormatter = (rows: readonly ReportedRow[]) => string[];

const WIDEST_PADDING = 40;

export const jsonReport: RowFormatter = (rows) =>
  rows.map(({ line, outcome }) =>
    toJson(outcome.error ? { line, error: outcome.error.toJSON() } : jsonOfResult(outcome)),
  );

/** The same columns for every row, whichever overload it chose. */
function outputsOf(overloads: readonly RoutineDescription[]): { titles: string[]; of(outcome: CallOutcome): Output[] } {
  const hasResult = overloads.some(({ returns }) => returns !== undefined);
  const outs = overloads.flatMap(({ parameters }) => parameters.filter(({ mode }) => mode !== "IN"));
  const names = [...new Set(outs.map(({ name }) => name))];
  return {
    titles: hasResult ? ["RESULT", ...names] : names,
    of: ({ result = null, out }) => [...(hasResult ? [result] : []), ...names.map((name) => out?.[name] ?? null)],
  };
}

export function csvReport(overloads: readonly RoutineDescription[]): RowFormatter {
  const outputs = outputsOf(overloads);
  const heading = [csvLine([...outputs.titles, "ERROR"])];
  return (rows) => [
    ...heading.splice(0),
    ...rows.map(({ outcome }) => csvLine([...outputs.of(outcome), outcome.error?.message ?? null])),
  ];
}

/** The first rows set the widths, as the later ones are not known yet. */
export function tableReport(overloads: readonly RoutineDescription[]): RowFormatter {
  const outputs = outputsOf(overloads);
  const heading = [["LINE", ...outputs.titles, "STATUS"]];
  let widths: number[] | undefined;
  const cellsOf = ({ line, outcome }: ReportedRow): string[] => [
    String(line),
    ...outputs.of(outcome).map((value) => (outcome.error ? "" : value === null ? "NULL" : formatValue(value))),
    outcome.error?.code ?? "ok",
  ];
  return (rows) => {
    const lines = [...heading.splice(0), ...rows.map(cellsOf)].map((cells) => cells.map(visible));
    widths ??= lines[0]?.map((_, at) =>
      Math.min(
        WIDEST_PADDING,
        lines.reduce((most, cells) => Math.max(most, cells[at]?.length ?? 0), 0),
      ),
    );
    return lines.map((cells) =>
      cells
        .map((cell, at) => cell.padEnd(widths?.[at] ?? 0))
        .join("  ")
        .trimEnd(),
    );
  };
}
