/** The conversion rules that families.ts is built from. Invariant: only what Oracle would round is rounded. */
import { isBfile, isLocator } from "../lob.js";
import { type DateTime, formatDateTime, parseDateTime } from "../scalars/datetime.js";
import { doubleToFloat, isNumeral, numeralToInteger, numeralToNumber, textToDouble } from "../scalars/numeric.js";
import { isLobRef } from "../value.js";
import { type ConversionRule, MAX_SCALAR_BYTES, type NonNullValue, type TypeTraits } from "./traits.js";

const TRUTHS = new Map([
  ...["true", "t", "yes", "y", "on", "1"].map((word): [string, boolean] => [word, true]),
  ...["false", "f", "no", "n", "off", "0"].map((word): [string, boolean] => [word, false]),
]);

export function truthOf(word: string): boolean | undefined {
  return TRUTHS.get(word.trim().toLowerCase());
}

/** Empty for what no number, date or truth value could be. */
function textOf(value: NonNullValue): string {
  if (typeof value === "string") return value.length > MAX_SCALAR_BYTES ? "" : value.trim();
  return typeof value === "object" || typeof value === "boolean" ? "" : String(value);
}

function fromNumeral<T>(value: NonNullValue, read: (numeral: string) => T | undefined): T | undefined {
  const text = textOf(value);
  return isNumeral(text) ? read(text) : undefined;
}

export function integerRule(type: TypeTraits): ConversionRule {
  const [least, most] = type.range ?? [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  const range = Number.isFinite(most) ? `from ${least} to ${most}` : `of ${least} or more`;
  return {
    convert(value) {
      const integer = Number.isSafeInteger(value) ? (value as number) : fromNumeral(value, numeralToInteger);
      return integer !== undefined && integer >= least && integer <= most ? integer : undefined;
    },
    expected: `a number ${Number.isFinite(least) ? range : "that fits in 64 bits"}`,
  };
}

export function numberRule({ whole }: TypeTraits): ConversionRule {
  const read = (numeral: string): NonNullValue | undefined => numeralToNumber(numeral, whole);
  return {
    convert: (value) => (Number.isSafeInteger(value) ? value : fromNumeral(value, read)),
    expected: "a number below 1e126, with a point for decimals and no separators, such as -1234.5",
  };
}

export function realRule({ single }: TypeTraits): ConversionRule {
  return {
    convert(value) {
      const double = typeof value === "number" ? value : textToDouble(textOf(value));
      return single && double !== undefined ? doubleToFloat(double) : double;
    },
    expected: `a number of size up to ${single ? "3.4e38" : "1.8e308"}, such as -1234.5, or NaN or Infinity`,
  };
}

/** For a type whose values are text in one canonical spelling. */
export function parsingRule<T>(
  parse: (text: string) => T | undefined,
  format: (parsed: T) => string,
  expected: string,
): ConversionRule {
  return {
    convert(value) {
      const parsed = parse(textOf(value));
      return parsed === undefined ? undefined : format(parsed);
    },
    expected,
  };
}

export function dateTimeRule(adjust: (value: DateTime) => DateTime): ConversionRule {
  const expected = "a real date in ISO 8601, year first, such as 2024-02-29 or 2024-02-29T13:05:09";
  return parsingRule(parseDateTime, (parsed) => formatDateTime(adjust(parsed)), expected);
}

export const BOOLEAN_RULE: ConversionRule = {
  convert: (value) => (typeof value === "boolean" ? value : truthOf(textOf(value))),
  expected: "true or false",
};

export const TEXT_RULE: ConversionRule = {
  convert(value) {
    if (typeof value === "string") return /\p{Surrogate}/u.test(value) ? undefined : value;
    return typeof value === "object" ? undefined : String(value);
  },
  expected: "text, in valid Unicode",
};

export const RAW_RULE: ConversionRule = {
  convert(value) {
    if (value instanceof Uint8Array) return value;
    const isHex = typeof value === "string" && value.length % 2 === 0 && !/[^0-9a-f]/i.test(value);
    return isHex ? Buffer.from(value, "hex") : undefined;
  },
  expected: "bytes, or text with two hexadecimal digits for each byte, such as cafe01",
};

export function lobRule(content: ConversionRule): ConversionRule {
  return {
    convert: (value) => (isLobRef(value) ? (isBfile(value) ? undefined : value) : content.convert(value)),
    expected: `a locator, a stored LOB (lob:STORE/KEY on the command line), or ${content.expected}`,
  };
}

export const BFILE_RULE: ConversionRule = {
  convert: (value) => (isLobRef(value) && (isBfile(value) || isLocator(value)) ? value : undefined),
  expected: "a DIRECTORY and a file name (DIR/FILE on the command line), or the locator of a BFILE",
};
