/** INTERVAL values as ISO 8601 durations. Oracle's own spellings, `1-2` and `3 04:05:06.7`, are read too. */
import type { DeclaredSizes, Fitter } from "../types/traits.js";
import { formatFraction, parseFraction, roundNanoseconds, SECOND } from "./datetime.js";

/** Both fields of an INTERVAL DAY TO SECOND have the same sign. */
export interface DaySecond {
  readonly seconds: number;
  readonly nanoseconds: number;
}

/** The leading field has at most nine digits. */
const LEADING_LIMIT = 1e9;
const DAY = 86_400;

const YEAR_MONTH = [/^([+-]?)P(?=\d)(?:(\d+)Y)?(?:(\d+)M)?$/i, /^([+-]?)(\d+)-(\d\d?)$/];
const DAY_SECOND = [
  /^([+-]?)P(?=[\dT])(?:(\d+)D)?(?:T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)(?:[.,](\d{1,9}))?S)?)?$/i,
  /^([+-]?)(\d+) +(\d\d?):(\d\d?):(\d\d?)(?:\.(\d{1,9}))?$/,
];

function firstMatch(patterns: readonly RegExp[], text: string): RegExpExecArray | undefined {
  return patterns.map((pattern) => pattern.exec(text)).find((match) => match !== null);
}

function signed(sign: string | undefined, magnitude: number): number {
  return sign === "-" ? 0 - magnitude : magnitude;
}

/** The number of months. */
export function parseYearMonth(text: string): number | undefined {
  const match = firstMatch(YEAR_MONTH, text);
  if (match === undefined) return undefined;
  const months = Number(match[2] ?? 0) * 12 + Number(match[3] ?? 0);
  return months < LEADING_LIMIT * 12 ? signed(match[1], months) : undefined;
}

export function parseDaySecond(text: string): DaySecond | undefined {
  const match = firstMatch(DAY_SECOND, text);
  if (match === undefined) return undefined;
  const seconds = [DAY, 3600, 60, 1].reduce((sum, unit, index) => sum + unit * Number(match[index + 2] ?? 0), 0);
  if (seconds >= LEADING_LIMIT * DAY) return undefined;
  return { seconds: signed(match[1], seconds), nanoseconds: signed(match[1], parseFraction(match[6])) };
}

function part(amount: number, unit: string): string {
  return amount === 0 ? "" : `${amount}${unit}`;
}

export function formatYearMonth(months: number): string {
  const size = Math.abs(months);
  return `${months < 0 ? "-" : ""}P${part(Math.floor(size / 12), "Y") + part(size % 12, "M") || "0M"}`;
}

export function formatDaySecond({ seconds, nanoseconds }: DaySecond): string {
  const size = Math.abs(seconds);
  const last = size % 60 === 0 && nanoseconds === 0 ? "" : `${size % 60}${formatFraction(Math.abs(nanoseconds))}S`;
  const time = part(Math.floor(size / 3600) % 24, "H") + part(Math.floor(size / 60) % 60, "M") + last;
  const body = part(Math.floor(size / DAY), "D") + (time && `T${time}`);
  return `${seconds < 0 || nanoseconds < 0 ? "-" : ""}P${body || "T0S"}`;
}

/** In nanoseconds. */
export function measureDaySecond(text: string): bigint {
  const { seconds, nanoseconds } = parseDaySecond(text) as DaySecond;
  return BigInt(seconds) * 1_000_000_000n + BigInt(nanoseconds);
}

export function yearMonthFitter({ precision }: DeclaredSizes): Fitter | undefined {
  if (precision === undefined) return undefined;
  return (value) => (Math.abs(parseYearMonth(value as string) ?? 0) < 12 * 10 ** precision ? value : undefined);
}

export function daySecondFitter({ precision, scale = 9 }: DeclaredSizes): Fitter | undefined {
  if (precision === undefined) return undefined;
  return (value) => {
    const span = parseDaySecond(value as string) as DaySecond;
    const sign = span.seconds < 0 || span.nanoseconds < 0 ? -1 : 1;
    const nanoseconds = roundNanoseconds(Math.abs(span.nanoseconds), scale);
    const seconds = Math.abs(span.seconds) + Math.floor(nanoseconds / SECOND);
    if (seconds >= 10 ** precision * DAY) return undefined;
    return formatDaySecond({ seconds: sign * seconds, nanoseconds: sign * (nanoseconds % SECOND) });
  };
}
