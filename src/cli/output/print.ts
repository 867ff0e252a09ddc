/** Results go to stdout; notices and errors to stderr. Users' text is shown, never obeyed by the terminal. */

import { stringify } from "lossless-json";
import { Errors, ExtgateError, type SourcePosition } from "../../errors/index.js";
import { escapeControls, escapeControlsInJson } from "../../values/text/controls.js";

/** Spells out control and bidirectional characters. */
export const visible: (text: string) => string = escapeControls;

/** `visible`, but line breaks and tabs stay. */
export function visibleLines(text: string): string {
  return text.replace(/\r\n/g, "\n").replace(/[^\n\t]+/g, visible);
}

/** A terminal is shown the control characters of `text`; a file or a program gets it is. */
export function forStandardOutput(text: string): string {
  return process.stdout.isTTY ? visibleLines(text) : text;
}

export function printLine(text: string): void {
  process.stdout.write(`${forStandardOutput(text)}\n`);
}

export function printNotice(text: string): void {
  process.stderr.write(`${visibleLines(text)}\n`);
}

/** One line of JSON. A bigint is written with all its digits. */
export function toJson(value: unknown): string {
  return escapeControlsInJson(stringify(value) ?? "null");
}

export function printJson(value: unknown): void {
  printLine(toJson(value));
}

export interface PrintedColumn {
  readonly title: string;
  readonly align?: "right";
}

export function formatTable(columns: readonly PrintedColumn[], rows: readonly (readonly string[])[]): string[] {
  const lines = [columns.map((column) => column.title), ...rows].map((row) => row.map(visible));
  const widths = columns.map((_, index) => lines.reduce((most, line) => Math.max(most, line[index]?.length ?? 0), 0));
  return lines.map((line) => {
    const cells = line.map((cell, index) => {
      const width = widths[index] ?? 0;
      return columns[index]?.align === "right" ? cell.padStart(width) : cell.padEnd(width);
    });
    return cells.join("  ").trimEnd();
  });
}

export function printTable(columns: readonly PrintedColumn[], rows: readonly (readonly string[])[]): void {
  for (const line of formatTable(columns, rows)) printLine(line);
}

export function formatPosition({ file, line, column }: SourcePosition): string {
  return file === undefined ? `line ${line}, column ${column}` : `${file}:${line}:${column}`;
}

export function formatError(caught: unknown): string {
  const error =
    caught instanceof ExtgateError
      ? caught
      : new ExtgateError(Errors.internal, "an unexpected fault occurred in extgate", {
          remedy: "Please report it, with the text above.",
          details: caught instanceof Error ? caught.stack : String(caught),
        });
  const where = error.position === undefined ? "" : `${formatPosition(error.position)}: `;
  const details = error.details === undefined ? [] : error.details.trimEnd().split("\n");
  return [`${where}${error.message}`, ...details.map((line) => `  ${line}`), `  -> ${error.remedy}`].join("\n");
}

export function printError(caught: unknown): void {
  printNotice(formatError(caught));
}

/** "1 file", "2 files". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
