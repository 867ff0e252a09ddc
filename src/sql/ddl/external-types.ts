/** Which external types go with which SQL types and properties. In each list the default comes first. */

import type { ExternalType, Property } from "../../catalog/model/routine-spec.js";
import type { SqlType, TypeFamily } from "../../values/types/sql-type.js";

export type Choices = readonly [ExternalType, ...ExternalType[]];

const OTHER_INTEGERS: readonly ExternalType[] = [
  ...(["CHAR", "UNSIGNED CHAR", "SHORT", "UNSIGNED SHORT", "LONG", "UNSIGNED LONG"] as const),
  ...(["SB1", "UB1", "SB2", "UB2", "SB4", "UB4", "SIZE_T"] as const),
];
const INTEGERS: Choices = ["INT", "UNSIGNED INT", ...OTHER_INTEGERS];
const UNSIGNED_FIRST: Choices = ["UNSIGNED INT", "INT", ...OTHER_INTEGERS];
const UNSIGNED_BY_DEFAULT = ["NATURAL", "NATURALN", "POSITIVE", "POSITIVEN", "SIGNTYPE"];

const BY_FAMILY: Record<TypeFamily, Choices> = {
  boolean: INTEGERS,
  integer: INTEGERS,
  number: ["OCINUMBER"],
  float: ["FLOAT"],
  double: ["DOUBLE"],
  text: ["STRING", "OCISTRING"],
  raw: ["RAW", "OCIRAW"],
  date: ["OCIDATE"],
  timestamp: ["OCIDATETIME"],
  timestampTz: ["OCIDATETIME"],
  timestampLtz: ["OCIDATETIME"],
  intervalYm: ["OCIINTERVAL"],
  intervalDs: ["OCIINTERVAL"],
  blob: ["OCILOBLOCATOR"],
  clob: ["OCILOBLOCATOR"],
  nclob: ["OCILOBLOCATOR"],
  bfile: ["OCILOBLOCATOR"],
  named: ["POINTER", "OCICOLL", "OCIREF", "OCIREFCURSOR"],
};

export function externalTypesOf(type: SqlType): Choices {
  return UNSIGNED_BY_DEFAULT.includes(type.name) ? UNSIGNED_FIRST : BY_FAMILY[type.family];
}

interface PropertyRule {
  readonly externals: Choices;
  /** Absent where any type will do. */
  readonly appliesTo?: { readonly families: readonly TypeFamily[]; readonly description: string };
  /** A pointer even for an IN parameter. */
  readonly alwaysByReference?: true;
}

const SIZE: PropertyRule = {
  externals: [
    "INT",
    "UNSIGNED INT",
    "SHORT",
    "UNSIGNED SHORT",
    "LONG",
    "UNSIGNED LONG",
    "SB2",
    "UB2",
    "SB4",
    "UB4",
    "SIZE_T",
  ],
  appliesTo: { families: ["text", "raw"], description: "character and RAW types" },
};
const CHARSET: PropertyRule = {
  externals: ["UNSIGNED INT", "UNSIGNED SHORT", "UNSIGNED LONG", "INT", "LONG", "UB2", "UB4"],
  appliesTo: { families: ["text", "clob", "nclob"], description: "character types and CLOBs" },
};
const NAMED = { families: ["named"], description: "object and collection types" } as const;

/** INDICATOR STRUCT comes before INDICATOR, so that the keys can be tried in order. */
export const PROPERTIES: Record<Property, PropertyRule> = {
  "INDICATOR STRUCT": { externals: ["POINTER"], appliesTo: NAMED, alwaysByReference: true },
  INDICATOR: { externals: ["SHORT", "INT", "LONG", "SB2", "SB4"] },
  LENGTH: SIZE,
  MAXLEN: SIZE,
  CHARSETID: CHARSET,
  CHARSETFORM: CHARSET,
  TDO: { externals: ["OCITYPE"], appliesTo: NAMED, alwaysByReference: true },
  DURATION: { externals: ["OCIDURATION"], appliesTo: NAMED },
};

/** Oracle's grammar has these too, but no SQL type goes with them. */
const NEVER_SUITABLE = ["ARRAY", "OCIROWID", "ORLANY", "ORLVARY", "STRUCT", "VALIST", "VOID"];

/** Every external type that can be written. */
export const EXTERNAL_TYPE_NAMES: readonly string[] = [
  ...new Set([...Object.values(BY_FAMILY).flat(), "OCITYPE", "OCIDURATION", ...NEVER_SUITABLE]),
].filter((name) => name !== "POINTER");
