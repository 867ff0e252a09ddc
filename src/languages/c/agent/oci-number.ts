/** OCINumber's 22 bytes: a count, an exponent, and up to twenty base-100 digits. No digit passes through a double. */

const MOST_PAIRS = 20;
const ZERO = 0x80;
const POSITIVE_BIAS = 193;
const NEGATIVE_BIAS = 62;
const NEGATIVE_END = 102;

export const NUMBER_BYTES = 22;

/** `numeral` is in range and has at most twenty pairs of digits, as the daemon's conversion leaves it. */
export function writeNumber(numeral: string, bytes: Buffer): void {
  const [, minus, whole = "", fraction = "", power = "0"] = /^(-?)(\d*)\.?(\d*)(?:e(.+))?$/i.exec(numeral) ?? [];
  const significant = (whole + fraction).replace(/^0+/, "");
  const point = significant.length - fraction.length + Number(power);
  const digits = (point % 2 === 0 ? significant : `0${significant}`).replace(/0+$/, "");
  const exponent = Math.ceil(point / 2) - 1;
  let end = 2;
  bytes.fill(0, 0, NUMBER_BYTES);
  bytes[1] = digits === "" ? ZERO : minus ? NEGATIVE_BIAS - exponent : POSITIVE_BIAS + exponent;
  for (let index = 0; index < digits.length; index += 2) {
    const pair = 10 * Number(digits[index]) + Number(digits[index + 1] ?? 0);
    bytes[end++] = minus ? 101 - pair : pair + 1;
  }
  if (minus && digits !== "" && end < NUMBER_BYTES) bytes[end++] = NEGATIVE_END;
  bytes[0] = end - 1;
}

/** The same for a safe integer, without the cost of spelling it. */
export function writeWhole(whole: number, bytes: Buffer): void {
  let pairs = 0;
  let end = 2;
  for (let at = 0; at < NUMBER_BYTES; at++) bytes[at] = 0;
  for (let rest = Math.abs(whole); rest > 0; rest = Math.floor(rest / 100)) pairs++;
  for (let rest = Math.abs(whole), at = pairs + 1; rest > 0; at--) {
    const pair = rest % 100;
    rest = (rest - pair) / 100;
    if (pair > 0) end = Math.max(end, at + 1);
    if (at < end) bytes[at] = whole < 0 ? 101 - pair : pair + 1;
  }
  bytes[1] = whole === 0 ? ZERO : whole < 0 ? NEGATIVE_BIAS - (pairs - 1) : POSITIVE_BIAS + (pairs - 1);
  if (whole < 0) bytes[end++] = NEGATIVE_END;
  bytes[0] = end - 1;
}

/** A numeral; undefined for an infinity, and for bytes that are no number. */
export function readNumber(bytes: Buffer): string | undefined {
  const head = bytes.readUInt8(1);
  let pairs = bytes.readUInt8(0) - 1;
  if (pairs === 0 && head === ZERO) return "0";
  if (pairs > MOST_PAIRS) return undefined;
  const isNegative = head < ZERO;
  if (isNegative && bytes[pairs + 1] === NEGATIVE_END) pairs--;
  if (pairs < 1) return undefined;
  let digits = "";
  for (const byte of bytes.subarray(2, 2 + pairs)) {
    const pair = isNegative ? 101 - byte : byte - 1;
    if (pair < 0 || pair > 99) return undefined;
    digits += pair < 10 ? `0${pair}` : pair;
  }
  const zeros = 2 * ((isNegative ? NEGATIVE_BIAS - head : head - POSITIVE_BIAS) + 1 - pairs);
  return `${isNegative ? "-" : ""}${digits.replace(/^0/, "")}${zeros < 0 ? `e${zeros}` : "0".repeat(zeros)}`;
}
