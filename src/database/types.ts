/**
 * Each SQL type in PostgreSQL: what it is sent as, and what each of PostgreSQL's types is read as.
 * Invariant: a value that its SQL type cannot hold is an error, never a guess.
 */
import type { FieldDef } from "pg";
import type { Datum } from "../values/datum.js";
import { formatDateTime, formatFraction, parseDateTime, parseFraction } from "../values/scalars/datetime.js";
import {
  type DaySecond,
  formatDaySecond,
  formatYearMonth,
  parseDaySecond,
  parseYearMonth,
} from "../values/scalars/interval.js";
import { isNumeral, numeralToNumber } from "../values/scalars/numeric.js";
import { builtInType, type SqlType, type TypeFamily } from "../values/types/sql-type.js";
import type { SizedType } from "../values/types/type-definition.js";

/** The numbers of PostgreSQL's built-in types. */
export const Oid = {
  /** Leaves a parameter's type to the statement, as a quoted literal does. */
  unknown: 0,
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  oid: 26,
  float4: 700,
  float8: 701,
  bpchar: 1042,
  varchar: 1043,
  date: 1082,
  timestamp: 1114,
  timestamptz: 1184,
  interval: 1186,
  numeric: 1700,
} as const;

interface ParameterForm {
  readonly oid: number;
  /** Absent where PostgreSQL reads the value's own text. */
  readonly write?: (text: string) => string;
}

export interface ColumnReader {
  readonly type: SizedType;
  /** Undefined for a value that does not fit. */
  read(text: string): Datum | undefined;
}

/** parameters.ts narrows an exact number by its value and its use. */
const PARAMETER_FORMS: Record<TypeFamily, ParameterForm> = {
  boolean: { oid: Oid.bool },
  integer: { oid: Oid.numeric },
  number: { oid: Oid.numeric },
  float: { oid: Oid.float8 },
  double: { oid: Oid.float8 },
  text: { oid: Oid.unknown },
  raw: { oid: Oid.bytea },
  date: { oid: Oid.timestamp, write: writeDateTime },
  timestamp: { oid: Oid.timestamp, write: writeDateTime },
  timestampTz: { oid: Oid.timestamptz, write: writeDateTime },
  timestampLtz: { oid: Oid.timestamptz, write: writeDateTime },
  intervalYm: { oid: Oid.interval, write: (text) => `${parseYearMonth(text)} months` },
  intervalDs: { oid: Oid.interval, write: writeDaySecond },
  blob: { oid: Oid.bytea },
  clob: { oid: Oid.unknown },
  nclob: { oid: Oid.unknown },
  bfile: { oid: Oid.bytea },
  named: { oid: Oid.unknown },
};

const INTERVAL =
  /^(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:([+-]?)(\d+):(\d\d):(\d\d)(?:\.(\d+))?)?$/;
/** The bits of an interval's type modifier that stand for MONTH and YEAR. */
const YEAR_MONTH_FIELDS = 0b110;
const BILLION = 1_000_000_000n;

export function parameterFormOf({ name, family }: SqlType): ParameterForm {
  return name === "BINARY_FLOAT" ? { oid: Oid.float4 } : PARAMETER_FORMS[family];
}

function writeDateTime(text: string): string {
  return text.startsWith("-") ? `${text.slice(1)} BC` : text;
}

function writeDaySecond(text: string): string {
  const { seconds, nanoseconds } = parseDaySecond(text) as DaySecond;
  const sign = seconds < 0 || nanoseconds < 0 ? "-" : "+";
  const size = Math.abs(seconds);
  return `${sign}${Math.floor(size / 86_400)} days ${sign}${size % 86_400}${formatFraction(Math.abs(nanoseconds))} seconds`;
}

function readNumber(text: string): Datum | undefined {
  return isNumeral(text) ? numeralToNumber(text) : undefined;
}

function readDateTime(text: string): Datum | undefined {
  const iso = text.endsWith(" BC") ? `-${text.slice(0, -3)}` : text;
  // Before standard time, a zone's offset has seconds, which only UTC can do without.
  const [, local, sign, hours, minutes, seconds] = /^(\d.*)([+-])(\d\d):(\d\d):(\d\d)$/.exec(iso) ?? [];
  if (local !== undefined) {
    const east = Number(`${sign}1`) * (Number(hours) * 3600 + Number(minutes) * 60 + Number(seconds));
    const utc = new Date(Date.parse(`${local.slice(0, 19).replace(" ", "T")}Z`) - east * 1000);
    return readDateTime(`${utc.toISOString().slice(0, 19)}${local.slice(19)}Z`);
  }
  const parsed = parseDateTime(iso);
  return parsed && formatDateTime(parsed);
}

function partsOfInterval(text: string): { months: number; nanoseconds: bigint } | undefined {
  const match = INTERVAL.exec(text);
  if (match === null) return undefined;
  const field = (at: number): number => Number(match[at] ?? 0);
  const time = BigInt(field(5) * 3600 + field(6) * 60 + field(7)) * BILLION + BigInt(parseFraction(match[8]));
  const nanoseconds = BigInt(field(3) * 86_400) * BILLION + (match[4] === "-" ? -time : time);
  return { months: field(1) * 12 + field(2), nanoseconds };
}

function readYearMonth(text: string): Datum | undefined {
  const parts = partsOfInterval(text);
  return parts?.nanoseconds === 0n ? formatYearMonth(parts.months) : undefined;
}

function readDaySecond(text: string): Datum | undefined {
  const parts = partsOfInterval(text);
  if (parts?.months !== 0) return undefined;
  const { nanoseconds } = parts;
  return formatDaySecond({ seconds: Number(nanoseconds / BILLION), nanoseconds: Number(nanoseconds % BILLION) });
}

function readBytes(text: string): Datum | undefined {
  if (!text.startsWith("\\x")) return undefined;
  return text.length === 2 ? null : Buffer.from(text.slice(2), "hex");
}

/** `samples` are its first values. They decide the kind of an interval that was declared as neither. */
export function readerOf(
  { dataTypeID, dataTypeModifier }: FieldDef,
  samples: () => readonly (string | null)[],
): ColumnReader {
  const as = (name: string, read: ColumnReader["read"], sizes?: Partial<SizedType>): ColumnReader => ({
    type: { ...(builtInType(name) as SqlType), ...sizes },
    read,
  });
  const size = dataTypeModifier - 4;
  switch (dataTypeID) {
    case Oid.bool:
      return as("BOOLEAN", (text) => text === "t");
    case Oid.int2:
    case Oid.int4:
    case Oid.int8:
    case Oid.oid:
      return as("NUMBER", readNumber);
    case Oid.numeric: {
      const [precision, scale] = [size >> 16, size & 0xffff];
      return as("NUMBER", readNumber, size >= 0 && precision <= 38 && scale <= 127 ? { precision, scale } : {});
    }
    case Oid.float4:
      return as("BINARY_FLOAT", (text) => Math.fround(Number(text)));
    case Oid.float8:
      return as("BINARY_DOUBLE", Number);
    case Oid.bytea:
      return as("RAW", readBytes);
    case Oid.date:
      return as("DATE", readDateTime);
    case Oid.timestamp:
      return as("TIMESTAMP", readDateTime);
    case Oid.timestamptz:
      return as("TIMESTAMP WITH TIME ZONE", readDateTime);
    case Oid.interval: {
      const isYearMonth =
        ((dataTypeModifier >> 16) & ~YEAR_MONTH_FIELDS) === 0 ||
        samples().some((text) => partsOfInterval(text ?? "")?.months);
      return isYearMonth ? as("INTERVAL YEAR TO MONTH", readYearMonth) : as("INTERVAL DAY TO SECOND", readDaySecond);
    }
    default:
      return as("VARCHAR2", (text) => text || null);
  }
}
