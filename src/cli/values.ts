/** Values as the command line reads and prints them. Invariant: no number passes through a double on the way in. */

import { isLosslessNumber, LosslessNumber, parse, stringify } from "lossless-json";
import { type CallResult, type Input, type Output, sql } from "../client/index.js";
import { Typed } from "../client/routines/values.js";
import { Errors, ExtgateError, messageOf } from "../errors/index.js";
import { valueOfJson } from "../values/composites/composite-json.js";
import { isBfile } from "../values/lob.js";
import { formatLobRef, parseBfileName, parseLobRef } from "../values/lob-words.js";
import { isLobRef } from "../values/value.js";

function inputOfJson(json: unknown, where: string): Input {
  if (json === null || typeof json === "boolean" || typeof json === "string") return json;
  if (isLosslessNumber(json)) return /^(0|-?[1-9]\d*)$/.test(json.value) ? BigInt(json.value) : sql.number(json.value);
  const [[key, name] = [], ...more] = Object.entries(json as object);
  if (typeof name === "string" && more.length === 0) {
    if (key === "lob") return parseLobRef(name);
    if (key === "bfile") return parseBfileName(name);
  }
  try {
    const { kind, value } = valueOfJson(json);
    return new Typed(kind, value);
  } catch (error) {
    throw error instanceof ExtgateError ? error.amend({ reason: `${where}: ${error.reason}` }) : error;
  }
}

/** A JSON array of arguments in order, or an object of them by name. `where` names the text in errors. */
export function parseJsonArguments(
  text: string,
  where: string,
  isWanted: (key: string) => boolean = () => true,
): Input[] | Record<string, Input> {
  const remedy = `Write a JSON array, such as [100, "text", null], or an object with the parameters' names as keys.`;
  let json: unknown;
  try {
    json = parse(text);
  } catch (cause) {
    throw new ExtgateError(Errors.badRequest, `${where} is not JSON: ${messageOf(cause)}`, { remedy });
  }
  if (Array.isArray(json)) return json.map((item) => inputOfJson(item, where));
  if (typeof json !== "object" || json === null || isLosslessNumber(json)) {
    throw new ExtgateError(Errors.badRequest, `${where} is a single value, not a list of arguments`, { remedy });
  }
  return Object.fromEntries(
    Object.entries(json)
      .filter(([key]) => isWanted(key))
      .map(([name, item]) => [name, inputOfJson(item, where)]),
  );
}

/** RAW is hex, and objects and collections are JSON. NULL is the caller's to spell. */
export function formatValue(value: Exclude<Output, null>): string {
  if (value instanceof Uint8Array) return Buffer.from(value).toString("hex");
  if (isLobRef(value)) return formatLobRef(value);
  if (typeof value === "object") return stringify(jsonValue(value)) ?? "";
  return Object.is(value, -0) ? "-0" : String(value);
}

/** For `toJson`. JSON has no NaN or infinity, so those are strings. */
export function jsonValue(value: Output): unknown {
  if (Object.is(value, -0)) return new LosslessNumber("-0");
  if (isLobRef(value)) return { [isBfile(value) ? "bfile" : "lob"]: formatLobRef(value) };
  if (Array.isArray(value)) return value.map(jsonValue);
  if (typeof value === "object" && value !== null && !(value instanceof Uint8Array)) {
    return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, jsonValue(member)]));
  }
  const isText = value instanceof Uint8Array || (typeof value === "number" && !Number.isFinite(value));
  return isText ? formatValue(value) : value;
}

export function jsonOfResult({ result, out }: CallResult): object {
  return {
    result: jsonValue(result ?? null),
    out: Object.fromEntries(Object.entries(out).map(([name, value]) => [name, jsonValue(value)])),
  };
}
