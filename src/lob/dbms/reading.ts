/** GETLENGTH, READ, SUBSTR, INSTR and COMPARE, on every kind of LOB. */

import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { countUnits } from "../../storage/text.js";
import { joined } from "../../storage/values/read.js";
import { type LobBuffer, type LobNumber, MAX_BUFFER_BYTES } from "../../values/dbms-lob.js";
import { LOBMAXSIZE, type LobRef } from "../../values/lob.js";
import type { OpenLob } from "../content/open-lob.js";
import type { UnitRange } from "../content/range.js";
import { Snapshot } from "../content/snapshot.js";
import type { LobScope } from "../workspace/scope.js";
import {
  bytesOf,
  checkSameKind,
  counting,
  given,
  inRange,
  isText,
  MAX_AMOUNT,
  type NullableLob,
  positive,
  unitOf,
} from "./arguments.js";
import { compareRanges, search, splitsPair, toWholeCharacter } from "./scan.js";

const MAX_PATTERN_BYTES = 16383;
/** What a surrogate pair takes in UTF-8. */
const PAIR_BYTES = 4;
const MUST_BE_OPEN = true;

function clipped({ info: { length } }: OpenLob, offset: number | bigint, amount: number | bigint): UnitRange {
  const start = Math.min(Number(offset) - 1, length);
  return { start, end: Math.min(start + Number(amount), length) };
}

function gather(lob: OpenLob, span: UnitRange, signal: Signal): Promise<Buffer> {
  if (!(lob instanceof Snapshot)) return joined(lob.read(span, signal));
  return lob.value.readShort({ offset: span.start, length: span.end - span.start }, signal);
}

export async function getLength(scope: LobScope, lob: NullableLob): Promise<number | null> {
  return lob === null ? null : scope.read(lob, async ({ info }) => info.length);
}

export async function read(
  scope: LobScope,
  lob: LobRef,
  amount: LobNumber,
  offset: LobNumber,
): Promise<{ amount: number; buffer: LobBuffer }> {
  const work = async (opened: OpenLob): Promise<{ amount: number; buffer: LobBuffer }> => {
    const { kind, length } = opened.info;
    const span = clipped(opened, positive(kind, "offset", offset), positive(kind, "amount", amount, MAX_AMOUNT));
    if (span.start === length) {
      throw new ExtgateError(Errors.noDataFound, `offset is ${offset}, but the LOB has ${length} ${unitOf(kind)}`, {
        remedy: `A loop that reads a LOB ends here. ${counting(kind)}`,
      });
    }
    const whole = await toWholeCharacter(opened, span, scope.signal);
    let bytes = await gather(opened, whole, scope.signal);
    // The character that the amount cuts is left for the next read if the buffer has no room for it.
    if (whole.end > span.end && bytes.length > MAX_BUFFER_BYTES) bytes = bytes.subarray(0, -PAIR_BYTES);
    if (bytes.length > MAX_BUFFER_BYTES) {
      const reason = `the ${countUnits(bytes)} ${unitOf(kind)} found take ${bytes.length} bytes, more than a buffer's ${MAX_BUFFER_BYTES}`;
      throw new ExtgateError(Errors.badLobArgument, reason, {
        remedy: `Read at most 10922 at a time, or use GetLob, which has no limit. ${counting(kind)}`,
      });
    }
    const buffer = isText(kind) ? bytes.toString() : bytes;
    return { amount: buffer.length, buffer };
  };
  return scope.read(lob, work, MUST_BE_OPEN);
}

/** As many whole characters of the range as fit a buffer. */
async function textThatFits(lob: OpenLob, span: UnitRange, signal: Signal): Promise<string> {
  // A pair that the end splits does no harm if the text is cut short before it anyway.
  const mayOverflow = 3 * (span.end - span.start + 1) > MAX_BUFFER_BYTES;
  const widened = mayOverflow && (await splitsPair(lob, span.end, signal));
  let bytes = await gather(lob, widened ? { ...span, end: span.end + 1 } : span, signal);
  if (widened && bytes.length <= MAX_BUFFER_BYTES) bytes = await gather(lob, span, signal);
  let end = Math.min(bytes.length, MAX_BUFFER_BYTES);
  while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
  return bytes.toString("utf8", 0, end);
}

export async function substr(
  scope: LobScope,
  lob: NullableLob,
  amount: bigint | null,
  offset: bigint | null,
): Promise<LobBuffer> {
  if (lob === null || !inRange(amount, MAX_AMOUNT) || !inRange(offset)) return null;
  const work = async (opened: OpenLob): Promise<LobBuffer> => {
    const span = clipped(opened, offset, amount);
    if (span.start === span.end) return null;
    return isText(opened.info.kind) ? textThatFits(opened, span, scope.signal) : gather(opened, span, scope.signal);
  };
  return scope.read(lob, work, MUST_BE_OPEN);
}

export async function instr(
  scope: LobScope,
  lob: NullableLob,
  patternBuffer: LobBuffer,
  offset: bigint | null,
  nth: bigint | null,
): Promise<number | null> {
  if (lob === null || !inRange(offset) || !inRange(nth)) return null;
  const work = async (opened: OpenLob): Promise<number | null> => {
    const pattern = bytesOf(opened.info.kind, "pattern", patternBuffer);
    if (pattern.length === 0 || pattern.length > MAX_PATTERN_BYTES) return null;
    const found = await search(opened, { pattern, start: Number(offset) - 1, nth: Number(nth) }, scope.signal);
    return found === undefined ? 0 : found + 1;
  };
  return scope.read(lob, work, MUST_BE_OPEN);
}

export async function compare(
  scope: LobScope,
  lob1: NullableLob,
  lob2: NullableLob,
  amount: LobNumber,
  offset1: bigint | null,
  offset2: bigint | null,
): Promise<number | null> {
  if (lob1 === null || lob2 === null || !inRange(offset1) || !inRange(offset2)) return null;
  const work = async (first: OpenLob, second: OpenLob): Promise<number | null> => {
    checkSameKind(first, second);
    const most = amount === undefined && first.info.kind !== "BFILE" ? LOBMAXSIZE : given("amount", amount);
    if (!inRange(most)) return null;
    const left = { lob: first, span: clipped(first, offset1, most) };
    const right = { lob: second, span: clipped(second, offset2, most) };
    return compareRanges(left, right, scope.signal);
  };
  return scope.read(lob1, (first) => scope.read(lob2, (second) => work(first, second), MUST_BE_OPEN), MUST_BE_OPEN);
}
