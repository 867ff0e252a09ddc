/** Tells from its first bytes whether text is in UTF-16, and whether an encoding would garble it. */
import { isUtf8 } from "node:buffer";

export type ByteOrder = "utf-16le" | "utf-16be";
export type TextForm = ByteOrder | "utf-8" | "utf-32";

/** As many bytes as the functions here look at. */
export const SAMPLE_BYTES = 1024;

export const FORM_NAMES: Readonly<Record<TextForm, string>> = {
  "utf-8": "UTF-8",
  "utf-16le": "little-endian UTF-16",
  "utf-16be": "big-endian UTF-16",
  "utf-32": "UTF-32",
};

const MARKS: readonly (readonly [hex: string, form: TextForm])[] = [
  ["fffe0000", "utf-32"],
  ["0000feff", "utf-32"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
  ["efbbbf", "utf-8"],
];

/** What the byte order mark at the start says, if there is one. */
export function markedForm(head: Buffer): TextForm | undefined {
  const start = head.toString("hex", 0, 4);
  return MARKS.find(([hex]) => start.startsWith(hex))?.[1];
}

/**
 * The order of UTF-16 that has no mark. The high byte of a Latin, Greek, Cyrillic, Hebrew or Arabic letter is below 9,
 * which no text in bytes has. `share` of the pairs must show that, and one stray NUL is no sign of it.
 */
export function unmarkedOrder(head: Buffer, share = 1 / 4): ByteOrder | undefined {
  const sample = head.subarray(0, SAMPLE_BYTES);
  const lowAt = (parity: number): number => sample.filter((byte, at) => byte < 9 && at % 2 === parity).length;
  const [even, odd] = [lowAt(0), lowAt(1)];
  const [most, least] = [Math.max(even, odd), Math.min(even, odd)];
  if (most <= (share * sample.length) / 2 || least > most / 2 || (most === 1 && sample.length !== 2)) return undefined;
  return even > odd ? "utf-16be" : "utf-16le";
}

function isUnmarkedUtf32(sample: Buffer): boolean {
  const hex = sample.toString("hex", 0, 16);
  return /^((?!0000)....0000){2,}$|^(0000(?!0000)....){2,}$/.test(hex);
}

/** Whether bytes that are to be read in pairs look like text of one byte a letter. */
function isTextInBytes(sample: Buffer, text: string): boolean {
  // Both bytes of most kana are ASCII.
  if ((text.match(/[\u3041-\u30ff]/g)?.length ?? 0) > text.length / 3) return false;
  if (sample.some((byte) => byte < 9 || (byte > 13 && byte < 26))) return false;
  const isWhole = sample.length < SAMPLE_BYTES;
  const isUnicode = (isWhole ? [0] : [0, 1, 2, 3]).some((cut) => isUtf8(sample.subarray(0, sample.length - cut)));
  return isUnicode || sample.filter((byte) => byte > 0x7f).length <= sample.length / 8;
}

function formReadInPairs(sample: Buffer, order: ByteOrder): TextForm | undefined {
  const pairs = Buffer.from(sample.subarray(0, sample.length & ~1));
  const text = (order === "utf-16be" ? pairs.swap16() : pairs).toString("utf16le");
  // U+0A00 is no character, but a line feed with its bytes swapped.
  if (text.includes("\u0a00") && !text.includes("\n")) return order === "utf-16be" ? "utf-16le" : "utf-16be";
  // The low byte of an ideograph can be anything, so more evidence is needed here.
  return unmarkedOrder(sample, 1 / 2) ?? (text !== "" && isTextInBytes(sample, text) ? "utf-8" : undefined);
}

/**
 * The form that `head` seems to be in, if reading it as `encoding` would garble it. "utf-8" also stands for other text
 * in bytes, and the encoding "utf-16" follows the byte order mark.
 */
export function misreadForm(head: Buffer, encoding: string): TextForm | undefined {
  const sample = head.subarray(0, SAMPLE_BYTES);
  const marked = markedForm(sample) ?? (isUnmarkedUtf32(sample) ? "utf-32" : undefined);
  if (encoding === "utf-16") return marked === "utf-32" ? marked : undefined;
  const isInPairs = encoding === "utf-16le" || encoding === "utf-16be";
  const form = marked ?? (isInPairs ? formReadInPairs(sample, encoding) : unmarkedOrder(sample));
  return form === (encoding === "cesu-8" ? "utf-8" : encoding) ? undefined : form;
}
