/** The few of Oracle's own functions that scripts need to get values into and out of routines. */
import type { Call } from "../../sql/expressions/tree.js";
import { builtInType, type SqlType } from "../../values/types/sql-type.js";
import { NULL_VALUE, type TypedValue } from "../../values/value.js";
import { convertTo, textOf } from "./variables.js";

export function asType(name: string, value: TypedValue, subject: string): TypedValue {
  return convertTo({ type: builtInType(name) as SqlType }, value, subject);
}

export function text(value: string): TypedValue {
  return value === "" ? NULL_VALUE : { kind: "text", value };
}

function hexToRaw(value: TypedValue): TypedValue {
  const hex = textOf(value);
  return asType("RAW", text(hex.length % 2 === 0 ? hex : `0${hex}`), "HEXTORAW");
}

function bytesOf(value: TypedValue): Buffer {
  return value.value instanceof Uint8Array ? Buffer.from(value.value) : Buffer.from(textOf(value));
}

/** By name and number of arguments. */
export const FUNCTIONS = new Map<string, (first: TypedValue, second: TypedValue) => TypedValue>([
  ["HEXTORAW/1", hexToRaw],
  ["RAWTOHEX/1", (value) => text(bytesOf(value).toString("hex").toUpperCase())],
  ["UTL_RAW.CAST_TO_RAW/1", (value) => asType("RAW", { kind: "raw", value: bytesOf(value) }, "CAST_TO_RAW")],
  ["UTL_RAW.CAST_TO_VARCHAR2/1", (value) => text(bytesOf(hexToRaw(value)).toString())],
  ["TO_CHAR/1", (value) => text(textOf(value))],
  ["TO_NUMBER/1", (value) => asType("NUMBER", value, "TO_NUMBER")],
  ["TO_BLOB/1", (value) => asType("BLOB", value, "TO_BLOB")],
  ["TO_CLOB/1", (value) => asType("CLOB", value, "TO_CLOB")],
  ["TO_NCLOB/1", (value) => asType("NCLOB", value, "TO_NCLOB")],
  ["EMPTY_BLOB/0", () => ({ kind: "raw", value: new Uint8Array() })],
  ["EMPTY_CLOB/0", () => ({ kind: "text", value: "" })],
  [
    "BFILENAME/2",
    (directory, name) => ({ kind: "lob", value: { directory: textOf(directory), filename: textOf(name) } }),
  ],
  ["NVL/2", (value, otherwise) => (value.value === null ? otherwise : value)],
]);

/** Each gives what it prints. */
export const PROCEDURES = new Map<string, (first: TypedValue) => string>([
  ["DBMS_OUTPUT.PUT_LINE/1", (value) => `${textOf(value)}\n`],
  ["DBMS_OUTPUT.PUT/1", textOf],
  ["DBMS_OUTPUT.NEW_LINE/0", () => "\n"],
  ["DBMS_OUTPUT.ENABLE/0", () => ""],
  ["DBMS_OUTPUT.ENABLE/1", () => ""],
  // System.out follows SET SERVEROUTPUT, and Java code has every permission.
  ["DBMS_JAVA.SET_OUTPUT/1", () => ""],
  ["DBMS_JAVA.GRANT_PERMISSION/4", () => ""],
]);

/** The key of a call in FUNCTIONS or PROCEDURES. */
export function builtInKey({ name, args }: Call): string {
  return `${name.replace(/^SYS\./, "")}/${args.length}`;
}

export function isBuiltIn(call: Call): boolean {
  return FUNCTIONS.has(builtInKey(call)) || PROCEDURES.has(builtInKey(call));
}
