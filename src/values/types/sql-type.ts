/** SQL types that behave alike at a call boundary. */
export type TypeFamily =
  | "boolean"
  | "integer"
  | "number"
  | "float"
  | "double"
  | "text"
  | "raw"
  | "date"
  | "timestamp"
  | "timestampTz"
  | "timestampLtz"
  | "intervalYm"
  | "intervalDs"
  | "blob"
  | "clob"
  | "nclob"
  | "bfile"
  /** Not built in: an object, collection or cursor type. */
  | "named";

/** The type of a parameter or result, which has no length or precision. Stored in the catalog as it stands. */
export interface SqlType {
  /** As written, in upper case with single spaces: `PLS_INTEGER`, `TIMESTAMP WITH TIME ZONE`. */
  readonly name: string;
  readonly family: TypeFamily;
}

/** The most bytes that a VARCHAR2 or RAW holds. */
export const MAX_SCALAR_BYTES = 32767;

const NAMES: Record<Exclude<TypeFamily, "named">, readonly string[]> = {
  boolean: ["BOOLEAN"],
  integer: [
    ...["PLS_INTEGER", "BINARY_INTEGER", "SIMPLE_INTEGER"],
    ...["NATURAL", "NATURALN", "POSITIVE", "POSITIVEN", "SIGNTYPE"],
  ],
  number: ["NUMBER", "DEC", "DECIMAL", "NUMERIC", "INT", "INTEGER", "SMALLINT"],
  float: ["FLOAT", "REAL", "BINARY_FLOAT", "SIMPLE_FLOAT"],
  double: ["DOUBLE PRECISION", "BINARY_DOUBLE", "SIMPLE_DOUBLE"],
  text: ["VARCHAR2", "VARCHAR", "STRING", "CHAR", "CHARACTER", "NCHAR", "NVARCHAR2", "LONG", "ROWID"],
  raw: ["RAW", "LONG RAW"],
  date: ["DATE"],
  timestamp: ["TIMESTAMP", "TIMESTAMP_UNCONSTRAINED"],
  timestampTz: ["TIMESTAMP WITH TIME ZONE", "TIMESTAMP_TZ_UNCONSTRAINED"],
  timestampLtz: ["TIMESTAMP WITH LOCAL TIME ZONE", "TIMESTAMP_LTZ_UNCONSTRAINED"],
  intervalYm: ["INTERVAL YEAR TO MONTH", "YMINTERVAL_UNCONSTRAINED"],
  intervalDs: ["INTERVAL DAY TO SECOND", "DSINTERVAL_UNCONSTRAINED"],
  blob: ["BLOB"],
  clob: ["CLOB"],
  nclob: ["NCLOB"],
  bfile: ["BFILE"],
};

const BUILT_IN = new Map(
  Object.entries(NAMES).flatMap(([family, names]) =>
    names.map((name): [string, SqlType] => [name, { name, family: family as TypeFamily }]),
  ),
);

export function builtInType(name: string): SqlType | undefined {
  return BUILT_IN.get(name);
}

export function builtInTypeNames(): string[] {
  return [...BUILT_IN.keys()];
}

export function isLobType({ family }: SqlType): boolean {
  return family === "blob" || family === "clob" || family === "nclob" || family === "bfile";
}

/** Oracle's own opaque types. A definition may mention one, but its values do not cross. */
export function isOpaque(name: string): boolean {
  return /^(SYS\.)?(XMLTYPE|ANYDATA|ANYDATASET|ANYTYPE)$/.test(name);
}

/** `REF T` and `T%ROWTYPE` are types that need tables. */
export function isAnchoredOrRef(name: string): boolean {
  return /^REF |%(ROW)?TYPE$/.test(name);
}
