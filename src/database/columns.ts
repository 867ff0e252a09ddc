/** PostgreSQL's results as SQL values. Invariant: a value that its SQL type cannot hold is an error, never a guess. */
import type { FieldDef } from "pg";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Datum } from "../values/datum.js";
import { formatDateTime, parseDateTime, parseFraction } from "../values/scalars/datetime.js";
import { formatDaySecond, formatYearMonth } from "../values/scalars/interval.js";
import { isNumeral, numeralToNumber } from "../values/scalars/numeric.js";
import { quoteValue } from "../values/types/convert.js";
import { builtInType, type SqlType } from "../values/types/sql-type.js";
import type { Attribute, SizedType } from "../values/types/type-definition.js";
import { Oid } from "./oids.js";

export type TextRow = readonly (string | null)[];

export interface ResultColumn extends Attribute {
  /** Undefined for a value that does not fit. */
  read(text: string): Datum | undefined;
}

const INTERVAL =
  /^(?:([+-]?\d+) years? ?)?(?:([+-]?\d+) mons? ?)?(?:([+-]?\d+) days? ?)?(?:([+-]?)(\d+):(\d\d):(\d\d)(?:\.(\d+))?)?$/;
/** The bits of an interval's type modifier that stand for MONTH and YEAR. */
const YEAR_MONTH_FIELDS = 0b110;
const BILLION = 1_000_000_000n;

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
function typeOf({ dataTypeID, dataTypeModifier }: FieldDef, samples: () => TextRow): Omit<ResultColumn, "name"> {
  const as = (name: string, read: ResultColumn["read"], sizes?: Partial<SizedType>): Omit<ResultColumn, "name"> => ({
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

/** A name that PostgreSQL folded to lower case is in upper case, as Oracle would have folded it. */
export function columnsOf(fields: readonly FieldDef[], firstRows: readonly TextRow[]): ResultColumn[] {
  return fields.map((field, at) => ({
    name: field.name === field.name.toLowerCase() ? field.name.toUpperCase() : field.name,
    ...typeOf(field, () => firstRows.map((row) => row[at] ?? null)),
  }));
}

export function readRow(columns: readonly ResultColumn[], row: TextRow): Datum[] {
  return columns.map(({ name, type, read }, at) => {
    const text = row[at] ?? null;
    const value = text === null ? null : read(text);
    if (value !== undefined) return value;
    throw new ExtgateError(Errors.valueError, `column ${name}: ${quoteValue(text)} is not a valid ${type.name}`, {
      remedy: "Cast the column in the query, for example to text.",
    });
  });
}
