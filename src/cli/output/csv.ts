/** CSV for spreadsheets. Invariant: no text that is written can be taken for a formula. */
import type { Output } from "../../client/index.js";
import { isNumeral } from "../../values/scalars/numeric.js";
import { formatValue } from "../values.js";

/** Spreadsheets skip blanks before a formula, and some take the full-width signs too. */
const FORMULA = /^[\s\p{Cc}]*[=+\-@＝＋－＠]|^[\t\r\n]/u;

function field(value: Output): string {
  if (value === null) return "";
  const text = formatValue(value);
  const safe = FORMULA.test(text) && !isNumeral(text) ? `'${text}` : text;
  return /[",;\t\r\n]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

export function csvLine(values: readonly Output[]): string {
  // A wholly empty line would be skipped by most readers, and the row lost.
  return values.map(field).join(",") || '""';
}
