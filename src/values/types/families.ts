/**
 * The built-in SQL types, by family: those that behave alike at a call boundary.
 * The parser, conversions, columns, sort keys and the command line all follow from this table. C, Java and PostgreSQL
 * each have one more, and the compiler asks for a new family's entry in each.
 * Invariant: the keys are stored in the catalog and sent to agents, so none is ever renamed.
 */
import { instantOf, timestampFitter } from "../scalars/datetime.js";
import {
  daySecondFitter,
  formatDaySecond,
  formatYearMonth,
  measureDaySecond,
  parseDaySecond,
  parseYearMonth,
  yearMonthFitter,
} from "../scalars/interval.js";
import { numberFitter } from "../scalars/numeric.js";
import type { SqlValue, ValueKind } from "../value.js";
import {
  BFILE_RULE,
  BOOLEAN_RULE,
  dateTimeRule,
  integerRule,
  lobRule,
  numberRule,
  parsingRule,
  RAW_RULE,
  realRule,
  TEXT_RULE,
} from "./rules.js";
import type { FamilyTraits, TypeScriptTypes, TypeTraits } from "./traits.js";

const NATURAL: TypeTraits = { range: [0, Number.POSITIVE_INFINITY] };
const POSITIVE: TypeTraits = { range: [1, Number.POSITIVE_INFINITY] };
const DECIMAL: TypeTraits = { defaultSizes: { precision: 38, scale: 0 } };
const CHAR: TypeTraits = { padded: true, defaultSizes: { length: 1 } };
const UNSIZED: TypeTraits = { defaultSizes: {} };

function numeric(output: string): TypeScriptTypes {
  return { natural: "number | bigint", converted: "string", output, group: "number" };
}

function content(type: string): TypeScriptTypes {
  return { natural: type, output: type, group: "content" };
}

const REAL = { kind: "real", rule: realRule, order: "floating", typescript: numeric("number") } as const;
const DATETIME = {
  kind: "datetime",
  typescript: { natural: "Date", converted: "string", output: "string", group: "date" },
} as const;
const ZONED = {
  ...DATETIME,
  rule: () => dateTimeRule((value) => ({ ...value, offset: value.offset ?? 0 })),
  fitter: timestampFitter,
  order: instantOf,
} as const;
const TEXT_LOB = {
  kind: "lob",
  content: "text",
  rule: () => lobRule(TEXT_RULE),
  order: undefined,
  typescript: content("string | extgate.LobRef"),
} as const;

const TABLE = {
  boolean: {
    types: { BOOLEAN: {} },
    kind: "boolean",
    rule: () => BOOLEAN_RULE,
    order: "boolean",
    typescript: { natural: "boolean", output: "boolean", group: "boolean" },
  },
  integer: {
    types: {
      PLS_INTEGER: {},
      BINARY_INTEGER: {},
      SIMPLE_INTEGER: { notNull: true },
      NATURAL,
      NATURALN: { ...NATURAL, notNull: true },
      POSITIVE,
      POSITIVEN: { ...POSITIVE, notNull: true },
      SIGNTYPE: { range: [-1, 1] },
    },
    kind: "integer",
    rule: integerRule,
    order: "exact",
    typescript: numeric("number | bigint"),
  },
  number: {
    types: {
      NUMBER: {},
      DEC: DECIMAL,
      DECIMAL,
      NUMERIC: DECIMAL,
      INT: { whole: true },
      INTEGER: { whole: true },
      SMALLINT: { whole: true },
    },
    kind: "number",
    rule: numberRule,
    sizes: "digits",
    fitter: numberFitter,
    order: "exact",
    typescript: numeric("string"),
  },
  float: {
    ...REAL,
    types: {
      FLOAT: { storedAsNumber: true, binaryPrecision: true },
      REAL: { storedAsNumber: true },
      BINARY_FLOAT: { single: true },
      SIMPLE_FLOAT: { single: true, notNull: true },
    },
  },
  double: {
    ...REAL,
    types: { "DOUBLE PRECISION": { storedAsNumber: true }, BINARY_DOUBLE: {}, SIMPLE_DOUBLE: { notNull: true } },
  },
  text: {
    types: {
      VARCHAR2: { synonyms: ["CHARACTER VARYING", "CHAR VARYING"] },
      VARCHAR: {},
      STRING: {},
      CHAR,
      CHARACTER: CHAR,
      NCHAR: { ...CHAR, national: true, synonyms: ["NATIONAL CHARACTER", "NATIONAL CHAR"] },
      NVARCHAR2: { national: true, synonyms: ["NCHAR VARYING", "NATIONAL CHARACTER VARYING", "NATIONAL CHAR VARYING"] },
      LONG: UNSIZED,
      ROWID: UNSIZED,
    },
    kind: "text",
    rule: () => TEXT_RULE,
    sizes: "length",
    order: "binary",
    typescript: content("string"),
  },
  raw: {
    types: { RAW: {}, "LONG RAW": UNSIZED },
    kind: "raw",
    rule: () => RAW_RULE,
    sizes: "length",
    order: "binary",
    typescript: content("Uint8Array"),
  },
  date: {
    ...DATETIME,
    types: { DATE: {} },
    rule: () => dateTimeRule((value) => ({ ...value, nanosecond: 0, offset: undefined })),
    order: "localTime",
  },
  timestamp: {
    ...DATETIME,
    types: { TIMESTAMP: {}, TIMESTAMP_UNCONSTRAINED: {} },
    rule: () => dateTimeRule((value) => ({ ...value, offset: undefined })),
    sizes: { start: "TIMESTAMP", afterStart: "scale" },
    fitter: timestampFitter,
    order: "localTime",
  },
  timestampTz: {
    ...ZONED,
    types: { "TIMESTAMP WITH TIME ZONE": {}, TIMESTAMP_TZ_UNCONSTRAINED: {} },
    sizes: { start: "TIMESTAMP", afterStart: "scale", end: "WITH TIME ZONE" },
  },
  timestampLtz: {
    ...ZONED,
    types: { "TIMESTAMP WITH LOCAL TIME ZONE": {}, TIMESTAMP_LTZ_UNCONSTRAINED: {} },
    sizes: { start: "TIMESTAMP", afterStart: "scale", end: "WITH LOCAL TIME ZONE" },
  },
  intervalYm: {
    types: { "INTERVAL YEAR TO MONTH": {}, YMINTERVAL_UNCONSTRAINED: {} },
    kind: "interval",
    rule: () => parsingRule(parseYearMonth, formatYearMonth, "an ISO 8601 duration, such as P1Y2M"),
    sizes: { start: "INTERVAL YEAR", afterStart: "precision", end: "TO MONTH" },
    fitter: yearMonthFitter,
    order: (text) => parseYearMonth(text) as number,
    typescript: content("string"),
  },
  intervalDs: {
    types: { "INTERVAL DAY TO SECOND": {}, DSINTERVAL_UNCONSTRAINED: {} },
    kind: "interval",
    rule: () => parsingRule(parseDaySecond, formatDaySecond, "an ISO 8601 duration, such as P3DT4H5M6.7S"),
    sizes: { start: "INTERVAL DAY", afterStart: "precision", end: "TO SECOND", afterEnd: "scale" },
    fitter: daySecondFitter,
    order: measureDaySecond,
    typescript: content("string"),
  },
  blob: {
    types: { BLOB: {} },
    kind: "lob",
    content: "raw",
    rule: () => lobRule(RAW_RULE),
    order: undefined,
    typescript: content("Uint8Array | extgate.LobRef"),
  },
  clob: { ...TEXT_LOB, types: { CLOB: {} } },
  nclob: { ...TEXT_LOB, types: { NCLOB: { national: true } } },
  bfile: {
    types: { BFILE: {} },
    kind: "lob",
    rule: () => BFILE_RULE,
    order: undefined,
    typescript: content("extgate.LobRef"),
  },
} satisfies Record<string, FamilyTraits>;

export type BuiltInFamily = keyof typeof TABLE;

export const FAMILIES: Readonly<Record<BuiltInFamily, FamilyTraits>> = TABLE;

/** The name of the type that a value has where nothing declares one. */
export function typeNameOfValue(kind: ValueKind, value: SqlValue): string {
  if (kind === "datetime") return /:.*[Z+-]/i.test(String(value)) ? "TIMESTAMP WITH TIME ZONE" : "TIMESTAMP";
  if (kind === "interval") return /[DTW]/i.test(String(value)) ? "INTERVAL DAY TO SECOND" : "INTERVAL YEAR TO MONTH";
  if (kind === "integer" || kind === "number") return "NUMBER";
  if (kind === "real") return "BINARY_DOUBLE";
  return kind === "boolean" ? "BOOLEAN" : kind === "raw" ? "RAW" : "VARCHAR2";
}
