/** Dates as people and spreadsheets write them, to ISO 8601. */
import { formatDateTime, parseDateTime } from "../../values/scalars/datetime.js";

export const DATE_ORDERS = ["dmy", "mdy", "ymd"] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MONTHS = "january february march april may june july august september october november december".split(" ");
const WEEKDAY = /^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const PART = String.raw`(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?`;
const GAP = "[-/., ]{1,2}";
const TIME = String.raw`(\d\d?)([:.]\d\d)([:.]\d\d)?([.,]\d+)? ?([ap]m)? ?(.*)`;
const SPELLING = new RegExp(`^${PART}${GAP}${PART}${GAP}${PART}\\.?(?:(?:,? +|T)${TIME})?$`, "i");

function monthOf(part: string): number {
  return /^\d/.test(part) ? Number(part) : MONTHS.findIndex((name) => name.startsWith(part.toLowerCase())) + 1;
}

function timeOf([hours, minutes, seconds = "", fraction = "", half, zone = ""]: readonly (
  | string
  | undefined
)[]): string {
  if (hours === undefined) return "";
  const hour = half === undefined || Number(hours) > 12 ? hours : (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0);
  return `T${hour}${`${minutes}${seconds}`.replaceAll(".", ":")}${fraction}${zone.replace(/^(GMT|UTC)(?=.)/i, "").replace(/^GMT$/i, "Z")}`;
}

/**
 * `cell` in ISO 8601; undefined if it is no date in that order. A year of four digits in front, and a month's name,
 * say the order themselves. A year of two digits is put in the hundred years from `firstYear`, or is no date without it.
 */
export function readDate(cell: string, order: DateOrder, firstYear: number | undefined): string | undefined {
  if (parseDateTime(cell) !== undefined) return cell;
  const text = cell
    .normalize("NFKC")
    .replace(WEEKDAY, "")
    .replace(/^(\d{4})(\d\d)(\d\d)$/, "$1-$2-$3");
  const match = SPELLING.exec(text);
  if (match === null) return undefined;
  const [, first = "", second = ""] = match;
  const stated = /^\d{4}$/.test(first)
    ? "ymd"
    : /^\D/.test(first)
      ? "mdy"
      : /^\D/.test(second) && order === "mdy"
        ? "dmy"
        : order;
  const [year = "", month = "", day = ""] = [..."ymd"].map((letter) => match[1 + stated.indexOf(letter)]);
  const fullYear =
    year.length === 2 && firstYear !== undefined ? firstYear + ((Number(year) + 100 - (firstYear % 100)) % 100) : year;
  const parsed = parseDateTime(`${fullYear}-${monthOf(month)}-${day}${timeOf(match.slice(4))}`);
  return parsed && formatDateTime(parsed);
}
