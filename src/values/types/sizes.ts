/** Fits a scalar to the sizes of an attribute or element. Invariant: fractions are rounded, and nothing is cut. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { type DateTime, formatDateTime, isValidDateTime, parseDateTime } from "../scalars/datetime.js";
import { type DaySecond, formatDaySecond, parseDaySecond, parseYearMonth } from "../scalars/interval.js";
import { roundToDigits, roundToScale } from "../scalars/numeric.js";
import type { SqlValue } from "../value.js";
import { type Converter, converterFor, quoteValue } from "./convert.js";
import { formatType, type SizedType } from "./type-definition.js";

/** Takes a converted value that is not NULL. Undefined if it does not fit. */
type Fitter = (value: SqlValue) => SqlValue | undefined;

const SECOND = 1e9;
const SECONDS_A_DAY = 86_400;
/** The fields that a rounded second may carry into, each with its least value. */
const CARRIES = [
  ["second", 0],
  ["minute", 0],
  ["hour", 0],
  ["day", 1],
  ["month", 1],
  ["year", 1],
] as const;

function roundNanoseconds(nanoseconds: number, scale: number): number {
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

function timestampFitter(scale: number): Fitter {
  return (value) => {
    const moment = parseDateTime(value as string) as DateTime;
    const nanosecond = roundNanoseconds(moment.nanosecond, scale);
    const rounded = nanosecond === SECOND ? nextSecond(moment) : { ...moment, nanosecond };
    return rounded && formatDateTime(rounded);
  };
}

function daySecondFitter(precision: number, scale: number): Fitter {
  return (value) => {
    const span = parseDaySecond(value as string) as DaySecond;
    const sign = span.seconds < 0 || span.nanoseconds < 0 ? -1 : 1;
    const nanoseconds = roundNanoseconds(Math.abs(span.nanoseconds), scale);
    const seconds = Math.abs(span.seconds) + Math.floor(nanoseconds / SECOND);
    if (seconds >= 10 ** precision * SECONDS_A_DAY) return undefined;
    return formatDaySecond({ seconds: sign * seconds, nanoseconds: sign * (nanoseconds % SECOND) });
  };
}

function numberFitter(precision: number, scale: number): Fitter {
  const bound = 10 ** (precision - scale);
  return (value) => {
    if (typeof value === "number" && scale >= 0 && Math.abs(value) < bound) return value;
    return roundToScale(String(value), precision, scale);
  };
}

export function isPadded({ name }: SizedType): boolean {
  return /^N?CHAR(ACTER)?$/.test(name);
}

function lengthFitter(type: SizedType, length: number): Fitter {
  const [{ inCharacters }, pads] = [type, isPadded(type)];
  return (value) => {
    const size = inCharacters ? [...(value as string)].length : Buffer.byteLength(value as string | Uint8Array);
    if (size > length) return undefined;
    return pads ? (value as string) + " ".repeat(length - size) : value;
  };
}

function fitterOf(type: SizedType): Fitter | undefined {
  const { family, length, precision, scale } = type;
  if (length !== undefined) return lengthFitter(type, length);
  if (family.startsWith("timestamp")) return scale === undefined ? undefined : timestampFitter(scale);
  if (precision === undefined) return undefined;
  if (family === "intervalDs") return daySecondFitter(precision, scale ?? 9);
  if (family === "intervalYm") {
    return (value) => (Math.abs(parseYearMonth(value as string) ?? 0) < 12 * 10 ** precision ? value : undefined);
  }
  if (family !== "number") return undefined;
  if (type.name !== "FLOAT") return numberFitter(precision, scale ?? 0);
  // A FLOAT's precision counts binary digits.
  return (value) => roundToDigits(String(value), Math.ceil(precision * Math.log10(2)));
}

/** Like `converterFor`, and then fits the value to the type's sizes. */
export function sizedConverterFor(type: SizedType, subject: string): Converter {
  const convert = converterFor(type, subject);
  const fit = fitterOf(type);
  if (fit === undefined) return convert;
  return (given) => {
    const value = convert(given);
    const fitted = value === null ? null : fit(value);
    if (fitted !== undefined) return fitted;
    throw new ExtgateError(Errors.valueError, `${subject}: ${quoteValue(value)} does not fit in ${formatType(type)}`, {
      remedy: "Give a smaller value, or declare the type larger.",
    });
  };
}
