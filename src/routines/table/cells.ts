/**
 * Fits an encoded value to a column's type without decoding it.
 * Invariant: what it writes is what the type's codec would give. Whatever needs rounding, or is wrong, is left to that,
 * so the codec stays the one source of errors. A property test holds the two to the same results.
 */
import { isUtf8 } from "node:buffer";
import { SCALAR_BYTES } from "../../agents/protocol/packed.js";
import { type DatumWriter, getInteger, HEAD_BYTES, Tag } from "../../values/datum.js";
import { daysInMonth } from "../../values/scalars/datetime.js";
import { takesAll } from "../../values/types/convert.js";
import { hasLength, isLobType, MAX_SCALAR_BYTES, traitsOf } from "../../values/types/sql-type.js";
import type { SizedType } from "../../values/types/type-definition.js";

/** What `copy` gives for a value that it leaves to the codec. */
export const DECLINED = -1;
export const Char = { space: 32, minus: 45, point: 46, zero: 48, colon: 58, T: 84 } as const;

const Form = { other: 0, boolean: 1, exact: 2, double: 3, single: 4, text: 5, raw: 6, moment: 7 } as const;
/** A NUMBER holds so many digits wherever its point lies, and a double so many of an integer. */
const [EXACT_DIGITS, SAFE_DIGITS] = [38, 15];
/** The lengths of 2024-02-29 and of 2024-02-29T13:05:09. */
const [DAY_BYTES, SECOND_BYTES] = [10, 19];
const MIDNIGHT = Buffer.from("T00:00:00");

/** This is only a short cut: a type that it does not know is left to the codec. */
function formOf(type: SizedType): number {
  const { family } = type;
  if (takesAll(type, "integer")) return traitsOf(type).binaryPrecision ? Form.other : Form.exact;
  if (family === "float" || family === "double") return takesAll(type, "real") ? Form.double : Form.single;
  if (family === "date" || family === "timestamp") return Form.moment;
  return family === "boolean" || family === "text" || family === "raw" ? Form[family] : Form.other;
}

function endOfDigits(from: DataView, start: number, end: number): number {
  let at = start;
  while (at < end && (from.getUint8(at) - Char.zero) >>> 0 < 10) at++;
  return at;
}

/** Where a fraction that begins with the point at `point` ends without its last zeros; `point` if it has only those. */
function endOfFraction(from: DataView, point: number, end: number): number {
  if (point === end) return end;
  if (from.getUint8(point) !== Char.point || point + 1 === end || endOfDigits(from, point + 1, end) < end)
    return DECLINED;
  let at = end;
  while (from.getUint8(at - 1) === Char.zero) at--;
  return at === point + 1 ? point : at;
}

/** Too great for any field unless both are digits. */
function twoDigits(from: DataView, at: number): number {
  const tens = from.getUint8(at) - Char.zero;
  const units = from.getUint8(at + 1) - Char.zero;
  return tens >>> 0 < 10 && units >>> 0 < 10 ? 10 * tens + units : 10_000;
}

function isDay(from: DataView, at: number): boolean {
  const year = 100 * twoDigits(from, at) + twoDigits(from, at + 2);
  const month = twoDigits(from, at + 5);
  const day = twoDigits(from, at + 8);
  if (from.getUint8(at + 4) !== Char.minus || from.getUint8(at + 7) !== Char.minus) return false;
  return year >= 1 && year <= 9999 && month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month);
}

function isTime(from: DataView, at: number): boolean {
  if (from.getUint8(at) !== Char.T || from.getUint8(at + 3) !== Char.colon || from.getUint8(at + 6) !== Char.colon)
    return false;
  return twoDigits(from, at + 1) < 24 && twoDigits(from, at + 4) < 60 && twoDigits(from, at + 7) < 60;
}

export class EncodedValue {
  /** About the most bytes of a value; infinite for an object or collection. */
  readonly mostBytes: number;
  private readonly form: number;
  readonly isScalar: boolean;
  private readonly isNullable: boolean;
  private readonly isPadded: boolean;
  private readonly inCharacters: boolean;
  private readonly length: number;
  /** The most digits before the point and after it, and the least number that has too many. */
  private readonly wholeDigits: number;
  private readonly scale: number;
  private readonly bound: number;

  constructor(type: SizedType, notNull = false) {
    const { family, length = MAX_SCALAR_BYTES, precision, scale } = type;
    const traits = traitsOf(type);
    this.form = formOf(type);
    this.isScalar = family !== "named" && !isLobType(type);
    this.isNullable = !notNull && !traits.notNull;
    this.isPadded = type.length !== undefined && traits.padded === true;
    this.inCharacters = type.inCharacters === true;
    this.length = length;
    const isSized = family === "number" && precision !== undefined;
    this.wholeDigits = isSized ? precision - (scale ?? 0) : EXACT_DIGITS;
    this.bound = Number(`1e${this.wholeDigits}`);
    if (this.form === Form.moment) this.scale = family === "date" ? 0 : Math.min(scale ?? 9, 9);
    else
      this.scale = Math.min(
        isSized ? (scale ?? 0) : EXACT_DIGITS,
        family === "integer" || traits.whole ? 0 : EXACT_DIGITS,
      );
    const scalarBytes = hasLength(type) ? length : EXACT_DIGITS;
    this.mostBytes = this.isScalar ? HEAD_BYTES + scalarBytes : Number.POSITIVE_INFINITY;
  }

  /** Writes the datum at `at`, and gives its end; or writes nothing and gives DECLINED. */
  copy(from: DataView, at: number, out: DatumWriter): number {
    const tag = from.getUint8(at);
    if (tag === Tag.integer || tag === Tag.real) {
      if (!this.takesNumber(from, at + 1, tag)) return DECLINED;
      out.copyScalar(from, at);
      return at + SCALAR_BYTES;
    }
    if (tag === Tag.null) return this.copyNull(at + 1, out);
    if (tag <= Tag.true) {
      if (this.form !== Form.boolean) return DECLINED;
      out.u8(tag);
      return at + 1;
    }
    const { form } = this;
    if (tag !== (form === Form.raw ? Tag.bytes : Tag.text)) return DECLINED;
    const start = at + HEAD_BYTES;
    const end = start + from.getUint32(at + 1, true);
    if (start === end) return this.isScalar ? this.copyNull(end, out) : DECLINED;
    // Throws if the datum is cut short, and costs far less than asking for the view's length.
    from.getUint8(end - 1);
    if (form === Form.exact) return this.copyNumeral(from, start, end, out);
    if (form === Form.moment) return this.copyMoment(from, start, end, out);
    return form === Form.text || form === Form.raw ? this.copyString(tag, from, start, end, out) : DECLINED;
  }

  private copyNull(end: number, out: DatumWriter): number {
    if (!this.isNullable) return DECLINED;
    out.u8(Tag.null);
    return end;
  }

  private takesNumber(from: DataView, at: number, tag: number): boolean {
    const { form } = this;
    if (form === Form.exact) {
      const rounded = from.getInt32(at + 4, true) * 2 ** 32 + from.getUint32(at, true);
      return tag === Tag.integer && this.scale >= 0 && Math.abs(rounded) < this.bound;
    }
    const value = tag === Tag.real ? from.getFloat64(at, true) : getInteger(from, at);
    return (
      typeof value === "number" && (form === Form.double || (form === Form.single && Math.fround(value) === value))
    );
  }

  private copyNumeral(from: DataView, start: number, end: number, out: DatumWriter): number {
    const first = from.getUint8(start) === Char.minus ? start + 1 : start;
    const point = endOfDigits(from, first, end);
    const last = endOfFraction(from, point, end);
    if (point === first || last === DECLINED || last - first > EXACT_DIGITS) return DECLINED;
    const whole = from.getUint8(first) === Char.zero ? 0 : point - first;
    const places = Math.max(last - point - 1, 0);
    if ((whole === 0 && point > first + 1) || whole > this.wholeDigits || places > this.scale) return DECLINED;
    if (places > 0) out.head(Tag.text, last - start).copy(from, start, last);
    else if (whole > SAFE_DIGITS) return DECLINED;
    else {
      let value = 0;
      for (let at = first; at < point; at++) value = 10 * value + (from.getUint8(at) - Char.zero);
      out.datum(first > start ? 0 - value : value);
    }
    return end;
  }

  private copyMoment(from: DataView, start: number, end: number, out: DatumWriter): number {
    const size = end - start;
    if ((size !== DAY_BYTES && size < SECOND_BYTES) || !isDay(from, start)) return DECLINED;
    if (size === DAY_BYTES) {
      out.head(Tag.text, SECOND_BYTES).copy(from, start, end).append(MIDNIGHT);
      return end;
    }
    const point = start + SECOND_BYTES;
    const last = endOfFraction(from, point, end);
    if (!isTime(from, start + DAY_BYTES) || last === DECLINED) return DECLINED;
    if (end - point - 1 > 9 || last - point - 1 > this.scale) return DECLINED;
    out.head(Tag.text, last - start).copy(from, start, last);
    return end;
  }

  private copyString(tag: number, from: DataView, start: number, end: number, out: DatumWriter): number {
    let size = end - start;
    if (size > MAX_SCALAR_BYTES) return DECLINED;
    if (tag === Tag.text) {
      let at = start;
      while (at + 4 <= end && (from.getInt32(at) & 0x80808080) === 0) at += 4;
      while (at < end && from.getUint8(at) < 0x80) at++;
      if (at < end && !isUtf8(new Uint8Array(from.buffer, from.byteOffset + at, end - at))) return DECLINED;
      for (; this.inCharacters && at < end; at++) if ((from.getUint8(at) & 0xc0) === 0x80) size--;
    }
    if (size > this.length) return DECLINED;
    const padding = this.isPadded ? this.length - size : 0;
    out.head(tag, end - start + padding).copy(from, start, end);
    for (let left = padding; left > 0; left--) out.u8(Char.space);
    return end;
  }
}
