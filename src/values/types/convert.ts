/**
 * Makes any value a value of one SQL type, or refuses it with ORA-06502.
 * Invariant: nothing is wrapped or cut. Only what Oracle would round is rounded.
 */

import { Errors, ExtgateError } from "../../errors/index.js";
import { isBfile, isLocator } from "../lob.js";
import { formatLobRef } from "../lob-words.js";
import { type DateTime, formatDateTime, parseDateTime } from "../scalars/datetime.js";
import { formatDaySecond, formatYearMonth, parseDaySecond, parseYearMonth } from "../scalars/interval.js";
import { doubleToFloat, isNumeral, numeralToInteger, numeralToNumber, textToDouble } from "../scalars/numeric.js";
import { isComposite, isLobRef, ObjectValue, type SqlValue } from "../value.js";
import { isLobType, MAX_SCALAR_BYTES, type SqlType } from "./sql-type.js";

export type Converter = (value: SqlValue) => SqlValue;

type Present = Exclude<SqlValue, null>;

interface Rule {
  /** Undefined when `value` cannot be one of these. */
  convert(value: Present): Present | undefined;
  /** Completes "The value must be ...". */
  readonly expected: string;
}

const NOT_NULL = /^(SIMPLE_|NATURALN$|POSITIVEN$)/;
const WHOLE_NUMERIC = ["INT", "INTEGER", "SMALLINT"];
const INTEGER_RANGES: Record<string, readonly [number, number]> = {
  NATURAL: [0, Number.POSITIVE_INFINITY],
  NATURALN: [0, Number.POSITIVE_INFINITY],
  POSITIVE: [1, Number.POSITIVE_INFINITY],
  POSITIVEN: [1, Number.POSITIVE_INFINITY],
  SIGNTYPE: [-1, 1],
};
const TRUTHS = new Map([
  ...["true", "t", "yes", "y", "on", "1"].map((word): [string, boolean] => [word, true]),
  ...["false", "f", "no", "n", "off", "0"].map((word): [string, boolean] => [word, false]),
]);

export function truthOf(word: string): boolean | undefined {
  return TRUTHS.get(word.trim().toLowerCase());
}

/** A value as an error shows it: short, quoted, and on one line. */
export function quoteValue(value: SqlValue): string {
  if (value instanceof Uint8Array) return `a RAW of ${value.length} bytes`;
  if (isComposite(value) || Array.isArray(value)) return value instanceof ObjectValue ? "an object" : "an array";
  if (isLobRef(value)) return `the LOB ${JSON.stringify(formatLobRef(value))}`;
  if (typeof value !== "string") return value === null ? "NULL" : String(value);
  return JSON.stringify(value.length > 60 ? `${value.slice(0, 57)}...` : value);
}

/** Empty for what no number, date or truth value could be. */
function textOf(value: Present): string {
  if (typeof value === "string") return value.length > MAX_SCALAR_BYTES ? "" : value.trim();
  return typeof value === "object" || typeof value === "boolean" ? "" : String(value);
}

function fromNumeral<T>(value: Present, read: (numeral: string) => T | undefined): T | undefined {
  const text = textOf(value);
  return isNumeral(text) ? read(text) : undefined;
}

function integerRule(name: string): Rule {
  const [least, most] = INTEGER_RANGES[name] ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const range = Number.isFinite(most) ? `from ${least} to ${most}` : `of ${least} or more`;
  return {
    convert(value) {
      const integer = Number.isSafeInteger(value) ? (value as number) : fromNumeral(value, numeralToInteger);
      return integer !== undefined && integer >= least && integer <= most ? integer : undefined;
    },
    expected: `a number ${Number.isFinite(least) ? range : "that fits in 64 bits"}`,
  };
}

function numberRule(name: string): Rule {
  const isWhole = WHOLE_NUMERIC.includes(name);
  const read = (numeral: string): Present | undefined => numeralToNumber(numeral, isWhole);
  return {
    convert: (value) => (Number.isSafeInteger(value) ? value : fromNumeral(value, read)),
    expected: "a number below 1e126, with a point for decimals and no separators, such as -1234.5",
  };
}

function realRule(name: string): Rule {
  const isSingle = name.endsWith("_FLOAT");
  return {
    convert(value) {
      const double = typeof value === "number" ? value : textToDouble(textOf(value));
      return isSingle && double !== undefined ? doubleToFloat(double) : double;
    },
    expected: `a number of size up to ${isSingle ? "3.4e38" : "1.8e308"}, such as -1234.5, or NaN or Infinity`,
  };
}

function dateTimeRule(adjust: (value: DateTime) => DateTime): Rule {
  return {
    convert(value) {
      const parsed = parseDateTime(textOf(value));
      return parsed && formatDateTime(adjust(parsed));
    },
    expected: "a real date in ISO 8601, year first, such as 2024-02-29 or 2024-02-29T13:05:09",
  };
}

function intervalRule<T>(parse: (text: string) => T | undefined, format: (span: T) => string, example: string): Rule {
  return {
    convert(value) {
      const span = parse(textOf(value));
      return span === undefined ? undefined : format(span);
    },
    expected: `an ISO 8601 duration, such as ${example}`,
  };
}

const BOOLEAN_RULE: Rule = {
  convert: (value) => (typeof value === "boolean" ? value : truthOf(textOf(value))),
  expected: "true or false",
};

const TEXT_RULE: Rule = {
  convert(value) {
    if (typeof value === "string") return /\p{Surrogate}/u.test(value) ? undefined : value;
    return typeof value === "object" ? undefined : String(value);
  },
  expected: "text, in valid Unicode",
};

const RAW_RULE: Rule = {
  convert(value) {
    if (value instanceof Uint8Array) return value;
    const isHex = typeof value === "string" && value.length % 2 === 0 && !/[^0-9a-f]/i.test(value);
    return isHex ? Buffer.from(value, "hex") : undefined;
  },
  expected: "bytes, or text with two hexadecimal digits for each byte, such as cafe01",
};

function lobRule(content: Rule): Rule {
  return {
    convert: (value) => (isLobRef(value) ? (isBfile(value) ? undefined : value) : content.convert(value)),
    expected: `a locator, a stored LOB (lob:STORE/KEY on the command line), or ${content.expected}`,
  };
}

const BFILE_RULE: Rule = {
  convert: (value) => (isLobRef(value) && (isBfile(value) || isLocator(value)) ? value : undefined),
  expected: "a DIRECTORY and a file name (DIR/FILE on the command line), or the locator of a BFILE",
};

function ruleFor({ name, family }: SqlType): Rule {
  switch (family) {
    case "boolean":
      return BOOLEAN_RULE;
    case "integer":
      return integerRule(name);
    case "number":
      return numberRule(name);
    case "float":
    case "double":
      return realRule(name);
    case "text":
      return TEXT_RULE;
    case "raw":
      return RAW_RULE;
    case "date":
      return dateTimeRule((value) => ({ ...value, nanosecond: 0, offset: undefined }));
    case "timestamp":
      return dateTimeRule((value) => ({ ...value, offset: undefined }));
    case "timestampTz":
    case "timestampLtz":
      return dateTimeRule((value) => ({ ...value, offset: value.offset ?? 0 }));
    case "intervalYm":
      return intervalRule(parseYearMonth, formatYearMonth, "P1Y2M");
    case "intervalDs":
      return intervalRule(parseDaySecond, formatDaySecond, "P3DT4H5M6.7S");
    case "blob":
      return lobRule(RAW_RULE);
    case "clob":
    case "nclob":
      return lobRule(TEXT_RULE);
    case "bfile":
      return BFILE_RULE;
    default:
      throw new ExtgateError(Errors.typeCannotCross, `values of type ${name} are not supported in calls`, {
        remedy: "Publish the routine with numbers, text, RAW, dates, intervals and LOBs.",
      });
  }
}

/** Whether the type takes every 64-bit value of that kind just as it is, so that a column of them needs no converting. */
export function takesAll({ name, family }: SqlType, kind: "integer" | "real"): boolean {
  if (family === "float" || family === "double") return kind === "real" && !name.endsWith("_FLOAT");
  return kind === "integer" && (family === "number" || (family === "integer" && INTEGER_RANGES[name] === undefined));
}

/** Completes "The value must be ...". */
export function expectedOf(type: SqlType): string {
  return ruleFor(type).expected;
}

export function takesNull({ name }: SqlType): boolean {
  return !NOT_NULL.test(name);
}

/** Whether an exact numeric type rounds every value to an integer. */
export function isWholeType({ name, family }: SqlType): boolean {
  return family === "integer" || WHOLE_NUMERIC.includes(name);
}

export function tooLong(subject: string, bytes: number, capacity: number): ExtgateError {
  return new ExtgateError(Errors.valueError, `${subject}: ${bytes} bytes do not fit in ${capacity}`, {
    remedy: capacity < MAX_SCALAR_BYTES ? "Give the variable a greater length." : "Pass it in shorter pieces.",
  });
}

/** `subject` names the parameter in errors. `capacity` bounds the bytes of text and RAW. */
export function converterFor(type: SqlType, subject: string, capacity = MAX_SCALAR_BYTES): Converter {
  const rule = ruleFor(type);
  const isNullable = takesNull(type);
  const isSized = type.family === "text" || type.family === "raw";
  const refuse = (value: SqlValue): never => {
    throw new ExtgateError(Errors.valueError, `${subject}: ${quoteValue(value)} is not a valid ${type.name}`, {
      remedy: `The value must be ${rule.expected}.`,
    });
  };
  // An empty LOB is not NULL.
  if (isLobType(type)) return (value) => (value === null ? null : (rule.convert(value) ?? refuse(value)));
  return (value) => {
    if (value === null || value === "" || (value instanceof Uint8Array && value.length === 0)) {
      return isNullable ? null : refuse(null);
    }
    if (isSized && typeof value === "string" && value.length > 2 * MAX_SCALAR_BYTES)
      throw tooLong(subject, type.family === "raw" ? value.length >> 1 : Buffer.byteLength(value), capacity);
    const converted = rule.convert(value) ?? refuse(value);
    if (isSized) {
      const bytes = Buffer.byteLength(converted as string | Uint8Array);
      if (bytes > capacity) throw tooLong(subject, bytes, capacity);
    }
    return converted;
  };
}
