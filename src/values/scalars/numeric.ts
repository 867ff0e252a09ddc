/** Exact numbers. Invariant: no digit passes through a double on its way. */
import { Decimal } from "decimal.js";
import type { DeclaredSizes, Fitter, TypeTraits } from "../types/traits.js";
import { narrowInteger } from "../value.js";

const Exact = Decimal.clone({ rounding: Decimal.ROUND_HALF_UP });
const NUMERAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const SHORT_INTEGER = /^-?[1-9]\d{0,14}$|^0$/;
/** Just as a NUMBER is spelled, and too short to need rounding. */
const SHORT_FRACTION = /^-?(0|[1-9]\d{0,17})\.\d{0,19}[1-9]$/;
const NON_FINITE: Record<string, number> = {
  nan: Number.NaN,
  inf: Number.POSITIVE_INFINITY,
  infinity: Number.POSITIVE_INFINITY,
};

/** NUMBER's magnitudes lie from 10^-130 up to, but not including, 10^126. */
const LEAST_EXPONENT = -130;
const GREATEST_EXPONENT = 125;

export function isNumeral(text: string): boolean {
  return NUMERAL.test(text);
}

/** `numeral` rounded half away from zero; undefined beyond what any 64-bit integer holds. */
export function numeralToInteger(numeral: string): number | bigint | undefined {
  if (SHORT_INTEGER.test(numeral)) return Number(numeral);
  const rounded = new Exact(numeral).round();
  if (rounded.lt("-9223372036854775808") || rounded.gt("18446744073709551615")) return undefined;
  return narrowInteger(BigInt(rounded.toFixed()));
}

/** `numeral` as a NUMBER holds it, in twenty base-100 digits; undefined when it is too large. */
export function numeralToNumber(numeral: string, isWhole = false): number | bigint | string | undefined {
  if (SHORT_INTEGER.test(numeral)) return Number(numeral);
  if (!isWhole && SHORT_FRACTION.test(numeral)) return numeral;
  const exact = isWhole ? new Exact(numeral).round() : new Exact(numeral);
  if (!exact.isFinite()) return undefined;
  const stored = exact.toSignificantDigits(exact.e % 2 === 0 ? 39 : 40);
  if (stored.e > GREATEST_EXPONENT) return undefined;
  if (stored.isZero() || stored.e < LEAST_EXPONENT) return 0;
  const text = stored.toFixed();
  if (!stored.isInteger() || stored.e > 18) return text;
  const whole = BigInt(text);
  return BigInt.asIntN(64, whole) === whole ? narrowInteger(whole) : text;
}

/** A numeral, or NaN or an infinity by name; undefined for other text and for a numeral that overflows. */
export function textToDouble(text: string): number | undefined {
  if (isNumeral(text)) return Number.isFinite(Number(text)) ? Number(text) : undefined;
  const name = text.replace(/^[+-]/, "").toLowerCase();
  if (!Object.hasOwn(NON_FINITE, name)) return undefined;
  return (text.startsWith("-") ? -1 : 1) * (NON_FINITE[name] ?? 0);
}

/** `value` rounded to a 4-byte float; undefined when it overflows one. */
export function doubleToFloat(value: number): number | undefined {
  const float = Math.fround(value);
  return Number.isFinite(float) || !Number.isFinite(value) ? float : undefined;
}

/** `numeral` as a NUMBER(precision, scale) holds it; undefined when it has too many digits before the point. */
function roundToScale(numeral: string, precision: number, scale: number): number | bigint | string | undefined {
  const rounded = new Exact(numeral).toNearest(`1e${-scale}`, Exact.ROUND_HALF_UP);
  return rounded.abs().lt(`1e${precision - scale}`) ? numeralToNumber(rounded.toFixed()) : undefined;
}

function roundToDigits(numeral: string, digits: number): number | bigint | string | undefined {
  return numeralToNumber(new Exact(numeral).toSignificantDigits(digits).toFixed());
}

export function numberFitter({ precision, scale = 0 }: DeclaredSizes, type: TypeTraits): Fitter | undefined {
  if (precision === undefined) return undefined;
  if (type.binaryPrecision) return (value) => roundToDigits(String(value), Math.ceil(precision * Math.log10(2)));
  const bound = 10 ** (precision - scale);
  return (value) => {
    if (typeof value === "number" && scale >= 0 && Math.abs(value) < bound) return value;
    return roundToScale(String(value), precision, scale);
  };
}
