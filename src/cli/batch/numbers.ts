/** Numbers as spreadsheets write them. Invariant: only separators and signs are rewritten, never a digit. */
import { isNumeral } from "../../values/scalars/numeric.js";

export const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** Whole digits in groups of three, or in the Indian groups of two and three; then a fraction and an exponent. */
function spelling(mark: string, grouper: string): RegExp {
  const grouped = String.raw`[1-9]\d{0,2}(?<by>[${grouper} '’])(?:(?:\d{3}\k<by>)*|(?:\d{2}\k<by>)+)\d{3}`;
  return new RegExp(String.raw`^(?<whole>${grouped}|\d*)(?:[${mark}](?<fraction>\d*))?(?<exponent>e[+-]?\d+)?$`, "i");
}

const SPELLINGS = { point: spelling(".", ","), comma: spelling(",", ".") };

/** `cell` as a plain numeral; undefined if it is no number with that decimal mark. */
export function readNumber(cell: string, mark: DecimalMark): string | undefined {
  if (/^-?\d+$/.test(cell)) return cell;
  const text = cell.normalize("NFKC").replaceAll("−", "-");
  const negated = /^(?:-(.*)|\((.*)\)|(.*)-)$/.exec(text);
  const unsigned = negated === null ? text.replace(/^\+/, "") : (negated[1] ?? negated[2] ?? negated[3] ?? "");
  const { whole = "", fraction, exponent = "" } = SPELLINGS[mark].exec(unsigned)?.groups ?? {};
  const numeral = `${negated ? "-" : ""}${whole.replace(/\D/g, "")}${fraction ? `.${fraction}` : ""}${exponent}`;
  return isNumeral(numeral) ? numeral : undefined;
}
