/** Searching and comparing. Invariant: time is linear in what is read, and memory does not grow with it. */

import type { Signal } from "../../base/cancellation.js";
import { isTurnOver, pause } from "../../base/steps.js";
import { Errors, isError } from "../../errors/index.js";
import { countUnits } from "../../storage/text.js";
import { asBuffer } from "../../values/bytes.js";
import type { OpenLob } from "../content/open-lob.js";
import type { UnitRange } from "../content/range.js";
import { isText } from "./arguments.js";

/** Whether `position` is the second half of a surrogate pair. */
export async function splitsPair(lob: OpenLob, position: number, signal: Signal): Promise<boolean> {
  const { length, byteLength } = lob.info;
  if (length === byteLength || position <= 0 || position >= length) return false;
  try {
    for await (const _ of lob.read({ start: position, end: length }, signal)) break;
    return false;
  } catch (caught) {
    if (isError(caught, Errors.splitCharacter)) return true;
    throw caught;
  }
}

/** A read whose amount ends inside a surrogate pair takes the whole character. */
export async function toWholeCharacter(lob: OpenLob, span: UnitRange, signal: Signal): Promise<UnitRange> {
  return span.start < span.end && (await splitsPair(lob, span.end, signal)) ? { ...span, end: span.end + 1 } : span;
}

async function* pieces(lob: OpenLob, span: UnitRange, signal: Signal): AsyncGenerator<Buffer, void> {
  if (span.start >= span.end) return;
  for await (const piece of lob.read(span, signal)) {
    yield asBuffer(piece);
    // Holes and cached blocks come without any wait, which would keep other requests and a cancel out.
    await pause(signal);
  }
}

/** The native search can take as long as the text times the pattern, so it is given only so much of the pattern. */
const HEAD_BYTES = 16;
const MATCHES_A_STEP = 8192;

/** Knuth-Morris-Pratt over pieces, with the native search doing the stretches where no match has begun. */
class Matcher {
  /** For each prefix of the pattern, the length of its longest proper prefix that is also its suffix. */
  private readonly borders: Int32Array;
  private matched = 0;

  constructor(private readonly pattern: Uint8Array) {
    this.borders = new Int32Array(pattern.length + 1);
    for (let size = 1; size < pattern.length; size++) {
      this.borders[size + 1] = this.extend(this.borders[size] as number, pattern[size] as number);
    }
  }

  /** Yields the index just after each match that ends in `piece`. */
  *ends(piece: Buffer): Iterable<number> {
    const { pattern } = this;
    const head = pattern.subarray(0, HEAD_BYTES);
    const tail = piece.length - head.length + 1;
    for (let index = 0; index < piece.length; ) {
      if (this.matched === 0 && index < tail) {
        const found = piece.indexOf(head, index);
        this.matched = found < 0 ? 0 : head.length;
        index = found < 0 ? tail : found + head.length;
      } else {
        this.matched = this.extend(this.matched, piece[index++] as number);
      }
      if (this.matched < pattern.length) continue;
      this.matched = this.borders[pattern.length] as number;
      yield index;
    }
  }

  private extend(matched: number, byte: number): number {
    let size = matched;
    while (size > 0 && this.pattern[size] !== byte) size = this.borders[size] as number;
    return this.pattern[size] === byte ? size + 1 : 0;
  }
}

/** Where the `nth` match from `start` begins, counted from 0. A match of UTF-8 bytes is a match of characters. */
export async function search(
  lob: OpenLob,
  { pattern, start, nth }: { pattern: Uint8Array; start: number; nth: number },
  signal: Signal,
): Promise<number | undefined> {
  const measure = isText(lob.info.kind) ? countUnits : (bytes: Uint8Array): number => bytes.length;
  const matcher = new Matcher(pattern);
  let position = (await splitsPair(lob, start, signal)) ? start + 1 : start;
  let left = nth;
  for await (const piece of pieces(lob, { start: position, end: lob.info.length }, signal)) {
    for (const end of matcher.ends(piece)) {
      if (--left === 0) return position + measure(piece.subarray(0, end)) - measure(pattern);
      if (left % MATCHES_A_STEP === 0 && isTurnOver()) await pause(signal);
    }
    position += measure(piece);
  }
  return undefined;
}

/** The range as bytes that sort as its units do: big-endian UTF-16 for text, where it may split a pair. */
async function* sortable(lob: OpenLob, span: UnitRange, signal: Signal): AsyncGenerator<Buffer, void> {
  if (!isText(lob.info.kind) || span.start >= span.end) return yield* pieces(lob, span, signal);
  const start = (await splitsPair(lob, span.start, signal)) ? span.start - 1 : span.start;
  const end = (await splitsPair(lob, span.end, signal)) ? span.end + 1 : span.end;
  let position = start;
  for await (const piece of pieces(lob, { start, end }, signal)) {
    const units = Buffer.from(piece.toString(), "utf16le").swap16();
    yield units.subarray(2 * Math.max(0, span.start - position), 2 * (span.end - position));
    position += units.length / 2;
  }
}

export interface Range {
  readonly lob: OpenLob;
  readonly span: UnitRange;
}

export async function compareRanges(first: Range, second: Range, signal: Signal): Promise<number> {
  const lefts = sortable(first.lob, first.span, signal);
  const rights = sortable(second.lob, second.span, signal);
  const none = Buffer.alloc(0);
  try {
    for (let left: Buffer = none, right: Buffer = none; ; ) {
      if (left.length === 0) left = (await lefts.next()).value ?? none;
      if (right.length === 0) right = (await rights.next()).value ?? none;
      const size = Math.min(left.length, right.length);
      if (size === 0) return Math.sign(left.length - right.length);
      const order = left.compare(right, 0, size, 0, size);
      if (order !== 0) return order;
      left = left.subarray(size);
      right = right.subarray(size);
    }
  } finally {
    await Promise.all([lefts.return(), rights.return()]);
  }
}
