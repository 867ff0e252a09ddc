/**
 * DBMS_LOB's rules for arguments. Absent, NULL and out of range are three things: the first takes a default, and a
 * procedure refuses the other two with ORA-06502 and ORA-21560, where a reading function answers NULL.
 * The signatures supply defaults and refuse NULL locators. Numbers and buffers are checked here, once the LOB is
 * found, because their units and the remedy depend on its kind.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { byteOfUnit, checkText, countUnits } from "../../storage/text.js";
import { type LobBuffer, type LobNumber, MAX_BUFFER_BYTES } from "../../values/dbms-lob.js";
import { LOBMAXSIZE, type LobKind, type LobRef } from "../../values/lob.js";
import type { OpenLob } from "../content/open-lob.js";
import type { Part } from "../content/parts.js";

/** Null is a NULL locator. */
export type NullableLob = LobRef | null;

export const MAX_AMOUNT = BigInt(MAX_BUFFER_BYTES);

export function isText(kind: LobKind): boolean {
  return kind === "CLOB" || kind === "NCLOB";
}

export function unitOf(kind: LobKind): string {
  return isText(kind) ? "characters (UTF-16 units)" : "bytes";
}

/** The end of a remedy. */
export function counting(kind: LobKind): string {
  return `In a ${kind}, amounts and offsets count ${unitOf(kind)}, and offsets start at 1.`;
}

export function given(name: string, value: LobNumber): bigint | null {
  if (value !== undefined) return value;
  throw new ExtgateError(Errors.wrongArguments, `${name} is missing, and has no default`, { remedy: `Give ${name}.` });
}

export function nullArgument(name: string): ExtgateError {
  return new ExtgateError(Errors.valueError, `${name} is NULL`, { remedy: `Give ${name} a value.` });
}

export function notNull(name: string, value: LobNumber): bigint {
  const number = given(name, value);
  if (number === null) throw nullArgument(name);
  return number;
}

export function inRange(value: bigint | null, most = LOBMAXSIZE): value is bigint {
  return value !== null && value >= 1n && value <= most;
}

/** A procedure's amount or offset. Above 2^53 the result is inexact, and beyond the end of any LOB. */
export function positive(kind: LobKind, name: string, value: LobNumber, most = LOBMAXSIZE, least = 1n): number {
  const number = notNull(name, value);
  if (number >= least && number <= most) return Number(number);
  throw new ExtgateError(Errors.badLobArgument, `${name} is ${number}, but must be from ${least} to ${most}`, {
    remedy: counting(kind),
  });
}

/** The bytes of a buffer or pattern for a LOB of `kind`: UTF-8 for text. Empty for NULL. */
export function bytesOf(kind: LobKind, name: string, buffer: LobBuffer): Uint8Array {
  if (buffer === null || buffer.length === 0) return new Uint8Array();
  if (typeof buffer !== "string") {
    if (isText(kind)) checkText(buffer, 0);
    return buffer;
  }
  if (isText(kind)) return Buffer.from(buffer);
  throw new ExtgateError(Errors.valueError, `${name} is text, but a ${kind} holds bytes`, {
    remedy: "Give bytes (RAW): encode the text first.",
  });
}

/** The first `amount` units of `buffer`. */
export function dataOf(kind: LobKind, amountName: string, amount: LobNumber, buffer: LobBuffer): Part {
  const bytes = bytesOf(kind, "buffer", buffer);
  if (bytes.length === 0) throw nullArgument("buffer");
  const units = positive(kind, amountName, amount, MAX_AMOUNT);
  if (bytes.length > MAX_BUFFER_BYTES) {
    throw new ExtgateError(Errors.valueError, `buffer has ${bytes.length} bytes, more than ${MAX_BUFFER_BYTES}`, {
      remedy: "Write it in pieces, or use PutLob, which has no limit.",
    });
  }
  const available = isText(kind) ? countUnits(bytes) : bytes.length;
  if (units > available) {
    const fault = units > bytes.length ? Errors.badLobArgument : Errors.bufferTooShort;
    throw new ExtgateError(fault, `${amountName} is ${units}, but buffer has only ${available} ${unitOf(kind)}`, {
      remedy: counting(kind),
    });
  }
  const end = isText(kind) && units < available ? byteOfUnit(bytes, units) : units < available ? units : bytes.length;
  if (end !== undefined) return { data: bytes.subarray(0, end), units };
  throw new ExtgateError(Errors.splitCharacter, `${amountName} ${units} ends inside a surrogate pair of buffer`, {
    remedy: `Count a character above U+FFFF as 2. ${counting(kind)}`,
  });
}

export function checkSameKind({ info: first }: OpenLob, { info: second }: OpenLob): void {
  if (first.kind === second.kind) return;
  throw new ExtgateError(Errors.badLocator, `one LOB is a ${first.kind} and the other a ${second.kind}`, {
    remedy: "Give two of one kind. The CONVERT and LOAD calls go from one kind to another.",
  });
}
