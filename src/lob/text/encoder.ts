/**
 * UTF-8 to a character set.
 * Invariant: every code written reads back as its character, or else the caller is told.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";
import { type Charset, UTF16 } from "./charsets.js";

export interface EncodeOptions {
  /** Where the text starts in its LOB, in UTF-16 units from 0. */
  readonly start?: number;
  /** Write `?` for a character that the set lacks, instead of failing. */
  readonly replace?: boolean;
  /** The bytes go on from earlier ones, so UTF16 needs no byte order mark. */
  readonly continues?: boolean;
}

const QUESTION_MARK = Buffer.from("?");

export class Encoder {
  hasReplaced = false;
  private position: number;

  constructor(
    private readonly charset: Charset,
    private readonly options: EncodeOptions = {},
  ) {
    this.position = options.start ?? 0;
  }

  /** Each piece of `source` holds whole characters. */
  async *encode(source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<Uint8Array> {
    if (this.charset === UTF16 && !this.options.continues) yield Buffer.of(0xfe, 0xff);
    for await (const piece of source) {
      const utf8 = asBuffer(piece);
      yield this.charset.form.fromUtf8(utf8) ?? this.oneByOne(utf8.toString());
      if (!this.options.replace) this.position += utf8.toString().length;
    }
  }

  private oneByOne(text: string): Buffer {
    const known = new Map<string, Buffer>();
    const codes: Buffer[] = [];
    for (const character of text) {
      const code =
        known.get(character) ??
        this.charset.form.fromUtf8(Buffer.from(character)) ??
        this.standIn(character, text.indexOf(character));
      known.set(character, code);
      codes.push(code);
    }
    return Buffer.concat(codes);
  }

  private standIn(character: string, index: number): Buffer {
    this.hasReplaced = true;
    if (this.options.replace) return QUESTION_MARK;
    const code = `U+${character.codePointAt(0)?.toString(16).toUpperCase().padStart(4, "0")}`;
    const where = `character ${this.position + index + 1} (offsets start at 1)`;
    throw new ExtgateError(Errors.inconvertibleCharacter, `${this.charset.name} has no ${code}, found at ${where}`, {
      remedy: "Choose a character set that has it, such as AL32UTF8 (--charset on the command line).",
    });
  }
}
