/**
 * Bytes in a character set to UTF-8, as they arrive.
 * Invariant: neither the result nor the offset of a fault depends on where the bytes were cut, and nothing is replaced.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";
import { AL32UTF8, type Charset, UTF16 } from "./charsets.js";
import { type Form, Sizes, UTF8, UTF16_BIG, UTF16_LITTLE } from "./forms.js";

export interface DecodeOptions {
  /** How the caller names another character set, such as "blob_csid". */
  readonly setting: string;
  /** Where the bytes start in their file or LOB, from 0. */
  readonly start?: number;
  /** Leave out a byte order mark at the start. */
  readonly dropMark?: boolean;
  /** For UTF16 read from the middle: the `order` that an earlier part had. */
  readonly order?: number;
  /** Leave an incomplete last character unread, as the source goes on beyond these bytes. */
  readonly isPart?: boolean;
}

/** The values of `lang_context`. */
const ORDERS: readonly (Form | undefined)[] = [undefined, UTF16_BIG, UTF16_LITTLE];
const UTF8_MARK = Buffer.from("\ufeff");
const UTF8_LONGEST = 4;
const NOTHING: Buffer = Buffer.alloc(0);

function orderMarkedIn(bytes: Buffer): Form | undefined {
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return UTF16_BIG;
  return bytes[0] === 0xff && bytes[1] === 0xfe ? UTF16_LITTLE : undefined;
}

/** Read in the other order, a byte order mark is U+FFFE, which Unicode keeps from being a character for this test. */
function hasReversedMark(form: Form | undefined, bytes: Buffer): boolean {
  return (form === UTF16_BIG || form === UTF16_LITTLE) && (orderMarkedIn(bytes) ?? form) !== form;
}

function wholeCharacters(form: Form, bytes: Buffer): number {
  if (form.sizeAt === Sizes.single) return bytes.length;
  // UTF-8 shows where a character starts, so only its end need be walked.
  let at = form === UTF8 ? Math.max(0, bytes.length - UTF8_LONGEST) : 0;
  for (let end = at + form.sizeAt(bytes, at); end <= bytes.length; end += form.sizeAt(bytes, end)) at = end;
  return at;
}

export class Decoder {
  /** The offset, from 0, of the first byte that is not yet decoded. */
  position: number;
  private form: Form | undefined;
  private held = NOTHING;
  private dropsMark: boolean;

  constructor(
    private readonly charset: Charset,
    private readonly options: DecodeOptions,
  ) {
    this.position = options.start ?? 0;
    this.form = charset.form;
    if (charset === UTF16) this.form = this.position === 0 ? undefined : ORDERS[options.order ?? 0];
    this.dropsMark = this.form === undefined || options.dropMark === true;
  }

  /** For UTF16, the byte order found: 1 for big-endian and 2 for little-endian. Otherwise 0. */
  get order(): number {
    return this.charset === UTF16 ? ORDERS.indexOf(this.form) : 0;
  }

  /** Yields whole characters. */
  async *decode(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<Uint8Array> {
    for await (const piece of source) {
      const text = this.take(this.held.length === 0 ? asBuffer(piece) : Buffer.concat([this.held, piece]));
      if (text.length > 0) yield text;
    }
    if (this.held.length > 0 && !this.options.isPart) throw this.invalid(this.held, 0, "it ends inside a character");
  }

  private take(bytes: Buffer): Buffer {
    this.form ??= orderMarkedIn(bytes);
    if (this.form === undefined && bytes.length >= 2) throw this.unmarked();
    if (this.position === 0 && hasReversedMark(this.form, bytes)) throw this.reversed();
    const whole = this.form === undefined ? 0 : wholeCharacters(this.form, bytes);
    this.held = Buffer.from(bytes.subarray(whole));
    if (this.form === undefined || whole === 0) return NOTHING;
    const text = this.form.toUtf8(bytes.subarray(0, whole));
    if (text === undefined) throw this.firstFault(this.form, bytes);
    const isMarked = this.dropsMark && UTF8_MARK.equals(text.subarray(0, UTF8_MARK.length));
    this.dropsMark = false;
    this.position += whole;
    return isMarked ? text.subarray(UTF8_MARK.length) : text;
  }

  private firstFault(form: Form, bytes: Buffer): ExtgateError {
    let at = 0;
    while (at < bytes.length && form.toUtf8(bytes.subarray(at, at + form.sizeAt(bytes, at))) !== undefined) {
      at += form.sizeAt(bytes, at);
    }
    return this.invalid(bytes, at, "no character has that code");
  }

  private invalid(bytes: Buffer, at: number, why: string): ExtgateError {
    const name = this.charset === AL32UTF8 ? "UTF-8" : this.charset.name;
    const where = `byte ${this.position + at + 1} (0x${bytes.toString("hex", at, at + 1)}; offsets start at 1)`;
    const isUtf16 = this.position + at === 0 && orderMarkedIn(bytes) !== undefined;
    const hint = isUtf16 ? "it starts like UTF16" : "such as WE8MSWIN1252 or AL16UTF16LE";
    return new ExtgateError(Errors.invalidText, `the text is not valid ${name} at ${where}: ${why}`, {
      remedy: `Name its character set with ${this.options.setting} (${hint}), or keep it in a BLOB.`,
    });
  }

  private reversed(): ExtgateError {
    const order = this.form === UTF16_BIG ? "little-endian" : "big-endian";
    const reason = `the text is not valid ${this.charset.name} at byte 1: its byte order mark says that it is ${order}`;
    return new ExtgateError(Errors.invalidText, reason, {
      remedy: `Name its character set with ${this.options.setting}: UTF16 follows the mark.`,
    });
  }

  private unmarked(): ExtgateError {
    const reason = `the text has no byte order mark at byte ${this.position + 1}, which UTF16 needs`;
    return new ExtgateError(Errors.invalidText, reason, {
      remedy: `Give AL16UTF16 (big-endian) or AL16UTF16LE (little-endian) as ${this.options.setting}.`,
    });
  }
}
