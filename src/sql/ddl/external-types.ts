/**
 * Each SQL type in C: the external types that go with it and with its properties, and how C source spells them.
 * In each list the default comes first.
 */

import type { ExternalType, IntegerExternalType, Property } from "../../catalog/model/routine-spec.js";
import type { BuiltInFamily } from "../../values/types/families.js";
import { type SqlType, type TypeFamily, traitsOf } from "../../values/types/sql-type.js";

export type Choices = readonly [ExternalType, ...ExternalType[]];

const OTHER_INTEGERS: readonly ExternalType[] = [
  ...(["CHAR", "UNSIGNED CHAR", "SHORT", "UNSIGNED SHORT", "LONG", "UNSIGNED LONG"] as const),
  ...(["SB1", "UB1", "SB2", "UB2", "SB4", "UB4", "SIZE_T"] as const),
];
const INTEGERS: Choices = ["INT", "UNSIGNED INT", ...OTHER_INTEGERS];
const UNSIGNED_FIRST: Choices = ["UNSIGNED INT", "INT", ...OTHER_INTEGERS];

interface CFamily {
  readonly externals: Choices;
  /** As a struct member (see native/oci/objects/types.c). It ends in a space or a star, ready for a name. */
  readonly member: string;
  /** The OCI_DTYPE of a datetime or an interval. */
  readonly descriptor?: number;
}

const DATETIME: CFamily = { externals: ["OCIDATETIME"], member: "OCIDateTime *" };
const INTERVAL: CFamily = { externals: ["OCIINTERVAL"], member: "OCIInterval *" };
const LOB: CFamily = { externals: ["OCILOBLOCATOR"], member: "OCILobLocator *" };

export const C_FAMILIES: Record<BuiltInFamily, CFamily> = {
  boolean: { externals: INTEGERS, member: "boolean " },
  integer: { externals: INTEGERS, member: "int " },
  number: { externals: ["OCINUMBER"], member: "OCINumber " },
  float: { externals: ["FLOAT"], member: "float " },
  double: { externals: ["DOUBLE"], member: "double " },
  text: { externals: ["STRING", "OCISTRING"], member: "OCIString *" },
  raw: { externals: ["RAW", "OCIRAW"], member: "OCIRaw *" },
  date: { externals: ["OCIDATE"], member: "OCIDate " },
  timestamp: { ...DATETIME, descriptor: 68 },
  timestampTz: { ...DATETIME, descriptor: 69 },
  timestampLtz: { ...DATETIME, descriptor: 70 },
  intervalYm: { ...INTERVAL, descriptor: 62 },
  intervalDs: { ...INTERVAL, descriptor: 63 },
  blob: LOB,
  clob: LOB,
  nclob: LOB,
  bfile: LOB,
};
const OF_NAMED_TYPES: Choices = ["POINTER", "OCICOLL", "OCIREF", "OCIREFCURSOR"];

/** Each as an IN argument, and as one passed by reference. */
export const C_SPELLINGS: Record<Exclude<ExternalType, IntegerExternalType>, readonly [string, string]> = {
  FLOAT: ["float ", "float *"],
  DOUBLE: ["double ", "double *"],
  STRING: ["char *", "char *"],
  RAW: ["unsigned char *", "unsigned char *"],
  OCINUMBER: ["OCINumber *", "OCINumber *"],
  OCIDATE: ["OCIDate *", "OCIDate *"],
  OCISTRING: ["OCIString *", "OCIString *"],
  OCIRAW: ["OCIRaw *", "OCIRaw *"],
  OCIDATETIME: ["OCIDateTime *", "OCIDateTime *"],
  OCIINTERVAL: ["OCIInterval *", "OCIInterval *"],
  OCILOBLOCATOR: ["OCILobLocator *", "OCILobLocator **"],
  POINTER: ["void *", "void *"],
  OCICOLL: ["OCIColl *", "OCIColl **"],
  OCIREF: ["OCIRef *", "OCIRef **"],
  OCIREFCURSOR: ["OCIStmt **", "OCIStmt **"],
  OCITYPE: ["OCIType *", "OCIType *"],
  OCIDURATION: ["OCIDuration ", "OCIDuration *"],
};

export function externalTypesOf(type: SqlType): Choices {
  if (type.family === "named") return OF_NAMED_TYPES;
  // As in Oracle, every integer type with a range of its own is unsigned by default, even SIGNTYPE.
  return traitsOf(type).range === undefined ? C_FAMILIES[type.family].externals : UNSIGNED_FIRST;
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
  ...new Set([
    ...Object.values(C_FAMILIES).flatMap(({ externals }) => externals),
    ...OF_NAMED_TYPES,
    "OCITYPE",
    "OCIDURATION",
    ...NEVER_SUITABLE,
  ]),
].filter((name) => name !== "POINTER");
