/** How the characters of each family of character sets are laid out in bytes. */
import { isUtf8 } from "node:buffer";
import iconv from "iconv-lite";

/** The size of the character that starts at `at`. It may reach past the end of `bytes`. */
type SizeAt = (bytes: Buffer, at: number) => number;

export interface Form {
  readonly sizeAt: SizeAt;
  /** Whole characters as UTF-8, or undefined if any is invalid. */
  toUtf8(bytes: Buffer): Buffer | undefined;
  /** Undefined if any character has no code that reads back as itself. */
  fromUtf8(utf8: Buffer): Buffer | undefined;
}

const REPLACEMENT = "\ufffd";
const LONE_SURROGATE = /\p{Surrogate}/u;

function within(byte: number | undefined, low: number, high: number): boolean {
  return byte !== undefined && byte >= low && byte <= high;
}

function utf8Size(bytes: Buffer, at: number): number {
  if (within(bytes[at], 0xc2, 0xdf)) return 2;
  if (within(bytes[at], 0xe0, 0xef)) return 3;
  return within(bytes[at], 0xf0, 0xf4) ? 4 : 1;
}

function utf8Of(text: string): Buffer | undefined {
  return LONE_SURROGATE.test(text) ? undefined : Buffer.from(text);
}

export const UTF8: Form = {
  sizeAt: utf8Size,
  toUtf8: (bytes) => (isUtf8(bytes) ? bytes : undefined),
  fromUtf8: (utf8) => utf8,
};

export const CESU8: Form = {
  sizeAt: (bytes, at) => (bytes[at] === 0xed && within(bytes[at + 1], 0xa0, 0xaf) ? 6 : utf8Size(bytes, at)),
  toUtf8(bytes) {
    const text = iconv.decode(bytes, "cesu8", { stripBOM: false });
    return iconv.encode(text, "cesu8").equals(bytes) ? utf8Of(text) : undefined;
  },
  fromUtf8: (utf8) => iconv.encode(utf8.toString(), "cesu8"),
};

export const UTF16_LITTLE: Form = {
  sizeAt: (bytes, at) => (within(bytes[at + 1], 0xd8, 0xdb) ? 4 : 2),
  toUtf8: (bytes) => utf8Of(bytes.toString("utf16le")),
  fromUtf8: (utf8) => Buffer.from(utf8.toString(), "utf16le"),
};

export const UTF16_BIG: Form = {
  sizeAt: (bytes, at) => (within(bytes[at], 0xd8, 0xdb) ? 4 : 2),
  toUtf8: (bytes) => UTF16_LITTLE.toUtf8(Buffer.from(bytes).swap16()),
  fromUtf8: (utf8) => UTF16_LITTLE.fromUtf8(utf8)?.swap16(),
};

export const Sizes = {
  single: () => 1,
  double: (bytes, at) => (within(bytes[at], 0x81, 0xfe) ? 2 : 1),
  shiftJis: (bytes, at) => (within(bytes[at], 0x81, 0x9f) || within(bytes[at], 0xe0, 0xfc) ? 2 : 1),
  eucJp: (bytes, at) => (bytes[at] === 0x8f ? 3 : within(bytes[at], 0x8e, 0xfe) ? 2 : 1),
  gb18030: (bytes, at) => (!within(bytes[at], 0x81, 0xfe) ? 1 : within(bytes[at + 1], 0x30, 0x39) ? 4 : 2),
} satisfies Record<string, SizeAt>;

/** A set that iconv-lite has a table for. That library marks a fault with U+FFFD, which only GB 18030 can really hold. */
export function tableForm(encoding: string, sizeAt: SizeAt): Form {
  const holdsReplacement = encoding === "gb18030";
  return {
    sizeAt,
    toUtf8(bytes) {
      const text = iconv.decode(bytes, encoding, { stripBOM: false });
      const isValid = !text.includes(REPLACEMENT) || (holdsReplacement && iconv.encode(text, encoding).equals(bytes));
      return isValid ? utf8Of(text) : undefined;
    },
    fromUtf8(utf8) {
      const text = utf8.toString();
      if (!holdsReplacement && text.includes(REPLACEMENT)) return undefined;
      const bytes = iconv.encode(text, encoding);
      return iconv.decode(bytes, encoding, { stripBOM: false }) === text ? bytes : undefined;
    },
  };
}
