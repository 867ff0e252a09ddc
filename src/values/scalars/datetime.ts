/** DATE and TIMESTAMP values as ISO 8601 text, in Oracle's calendar: Julian until 1582, and no year 0. */
import type { DeclaredSizes, Fitter } from "../types/traits.js";

export interface DateTime {
  readonly year: number;
  readonly month: number;
  readonly day: number;
  readonly hour: number;
  readonly minute: number;
  readonly second: number;
  readonly nanosecond: number;
  /** Minutes east of UTC; absent when the value has no time zone. */
  readonly offset?: number;
}

const ISO =
  /^(-?\d{4})-(\d\d?)-(\d\d?)(?:[T ](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?(Z|UTC|[+-]\d\d?(?::?\d\d)?)?)?$/i;
const OFFSET = /^([+-])(\d\d?):?(\d\d)?$/;
/** In nanoseconds. */
export const SECOND = 1e9;
/** The fields that a rounded second may carry into, each with its least value. */
const CARRIES = [
  ["second", 0],
  ["minute", 0],
  ["hour", 0],
  ["day", 1],
  ["month", 1],
  ["year", 1],
] as const;

export function daysInMonth(year: number, month: number): number {
  if (month !== 2) return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
  return year % 4 === 0 && (year < 1582 || year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

export function isValidDateTime({ year, month, day, hour, minute, second, nanosecond, offset = 0 }: DateTime): boolean {
  const dateIsValid = year >= -4712 && year <= 9999 && year !== 0 && month >= 1 && month <= 12;
  const timeIsValid = hour < 24 && minute < 60 && second < 60 && nanosecond < 1e9;
  return dateIsValid && day >= 1 && day <= daysInMonth(year, month) && timeIsValid && Math.abs(offset) <= 15 * 60;
}

function parseOffset(zone: string): number {
  const [, sign, hours = "0", minutes = "0"] = OFFSET.exec(zone.replace(/^([+-]\d\d?)(\d\d)$/, "$1:$2")) ?? [];
  const offset = Number(minutes) > 59 ? Number.POSITIVE_INFINITY : Number(hours) * 60 + Number(minutes);
  return sign === "-" ? 0 - offset : offset;
}

export function parseFraction(digits = ""): number {
  return Number(digits.padEnd(9, "0"));
}

/** ".25" for 250,000,000 nanoseconds, and nothing for none. */
export function formatFraction(nanosecond: number): string {
  return `.${pad(nanosecond, 9)}`.replace(/\.?0*$/, "");
}

/** Undefined when `text` is not ISO 8601 or names a moment that does not exist. */
export function parseDateTime(text: string): DateTime | undefined {
  const match = ISO.exec(text);
  if (match === null) return undefined;
  const field = (index: number): number => Number(match[index] ?? 0);
  const value: DateTime = {
    year: field(1),
    month: field(2),
    day: field(3),
    hour: field(4),
    minute: field(5),
    second: field(6),
    nanosecond: parseFraction(match[7]),
    offset: match[8] === undefined ? undefined : parseOffset(match[8]),
  };
  return isValidDateTime(value) ? value : undefined;
}

function pad(value: number, width = 2): string {
  return String(Math.abs(value)).padStart(width, "0");
}

function formatOffset(offset: number | undefined): string {
  if (offset === undefined) return "";
  return offset === 0 ? "Z" : `${offset < 0 ? "-" : "+"}${pad(Math.trunc(offset / 60))}:${pad(offset % 60)}`;
}

export function formatDateTime({ year, month, day, hour, minute, second, nanosecond, offset }: DateTime): string {
  const date = `${year < 0 ? "-" : ""}${pad(year, 4)}-${pad(month)}-${pad(day)}`;
  return `${date}T${pad(hour)}:${pad(minute)}:${pad(second)}${formatFraction(nanosecond)}${formatOffset(offset)}`;
}

export function roundNanoseconds(nanoseconds: number, scale: number): number {
  const unit = 10 ** (9 - scale);
  return Math.round(nanoseconds / unit) * unit;
}

function nextSecond(moment: DateTime): DateTime | undefined {
  let next = { ...moment, nanosecond: 0 };
  for (const [field, least] of CARRIES) {
    const stepped = { ...next, [field]: next[field] + 1 || 1 };
    if (isValidDateTime(stepped)) return stepped;
    next = { ...next, [field]: least };
  }
  return undefined;
}

export function timestampFitter({ scale }: DeclaredSizes): Fitter | undefined {
  if (scale === undefined) return undefined;
  return (value) => {
    const moment = parseDateTime(value as string) as DateTime;
    const nanosecond = roundNanoseconds(moment.nanosecond, scale);
    const rounded = nanosecond === SECOND ? nextSecond(moment) : { ...moment, nanosecond };
    return rounded && formatDateTime(rounded);
  };
}

/** Nanoseconds since 1970. */
export function instantOf(text: string): bigint {
  const { year, month, day, hour, minute, second, nanosecond, offset = 0 } = parseDateTime(text) as DateTime;
  const midnight = new Date(0).setUTCFullYear(year < 0 ? year + 1 : year, month - 1, day) / 1000;
  return BigInt(midnight + hour * 3600 + (minute - offset) * 60 + second) * 1_000_000_000n + BigInt(nanosecond);
}
