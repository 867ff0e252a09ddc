/** Constants in SQL text. Whether one fits its parameter is judged where values are converted. */

import type { Literal } from "../../catalog/model/routine-spec.js";
import type { Cursor } from "../text/cursor.js";

const NULL: Literal = { kind: "null", value: null };
const DATE = /^\d{4}-\d\d-\d\d$/;
const TIMESTAMP = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d(?:\.\d{1,9})?) ?([+-]\d\d:\d\d)?$/;
const HEX = /^[\da-f]*$/i;

function matching(cursor: Cursor, pattern: RegExp, what: string): RegExpExecArray {
  const { kind, value } = cursor.peek();
  const match = kind === "string" ? pattern.exec(value) : null;
  if (match === null) throw cursor.unexpected(what);
  cursor.next();
  return match;
}

function numeric(cursor: Cursor): Literal | undefined {
  const sign = cursor.peek(1).kind === "number" ? cursor.acceptAny(["-", "+"]) : undefined;
  if (cursor.peek().kind !== "number") return undefined;
  const digits = cursor
    .next()
    .value.replace(/[fd]$/i, "")
    .replace(/^\./, "0.")
    .replace(/\.(?!\d)/, "");
  return { kind: "number", value: sign === "-" ? `-${digits}` : digits };
}

/** Takes nothing unless a literal comes next. */
export function acceptLiteral(cursor: Cursor): Literal | undefined {
  if (cursor.accept("NULL")) return NULL;
  if (cursor.accept("TRUE")) return { kind: "boolean", value: true };
  if (cursor.accept("FALSE")) return { kind: "boolean", value: false };
  if (cursor.accept("DATE")) {
    return { kind: "datetime", value: `${matching(cursor, DATE, "a date like '2024-02-29'")[0]}T00:00:00` };
  }
  if (cursor.accept("TIMESTAMP")) {
    const [, day, time, zone = ""] = matching(cursor, TIMESTAMP, "a timestamp like '2024-02-29 13:05:09'");
    return { kind: "datetime", value: `${day}T${time}${zone}` };
  }
  const isHex = cursor.sees("HEXTORAW (") && cursor.peek(2).kind === "string" && cursor.peek(3).value === ")";
  if (isHex && cursor.accept("HEXTORAW (")) {
    const [hex] = matching(cursor, HEX, "hexadecimal digits in single quotes");
    cursor.expect(")");
    return hex === "" ? NULL : { kind: "raw", value: (hex.length % 2 === 0 ? hex : `0${hex}`).toUpperCase() };
  }
  if (cursor.peek().kind !== "string") return numeric(cursor);
  const { value } = cursor.next();
  return value === "" ? NULL : { kind: "text", value };
}
