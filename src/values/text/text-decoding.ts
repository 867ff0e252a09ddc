/**
 * Text as editors and spreadsheets save it: UTF-8, UTF-16 (each with or without a byte order mark) or Windows-1252.
 * What comes out has no byte order mark; line ends are left as they are.
 * Invariant: no byte is silently replaced, and the one guess, Windows-1252, is told to the caller.
 */

import { isAscii, isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import iconv from "iconv-lite";
import { Errors, ExtgateError } from "../../errors/index.js";
import { FORM_NAMES, markedForm, misreadForm } from "./text-form.js";

export interface TextOptions {
  /** Given a notice for the user, at most once, when the text is taken for Windows-1252 or does not fit `encoding`. */
  readonly onGuess?: (notice: string) => void;
  /** A name as `TextDecoder` gives it. With one, nothing is guessed; only a byte order mark overrules it. */
  readonly encoding?: string;
  /** Do not take for Windows-1252 what looks like another script, or like UTF-8 with a stray byte. */
  readonly isWary?: boolean;
}

/** Enough to hold a byte order mark, or two characters of UTF-16. */
const HEAD_BYTES = 4;
const UTF8_LONGEST = 4;
const LINE_FEED = 0x0a;
/** Western text does not have four such characters in a row, nor the `Ã©` that UTF-8 turns into. */
const NOT_WESTERN = /[\xa1-\xff]{4}|\xc3[\xa0-\xbf]/;

/** Goes by the first character beyond ASCII, which `bytes` starts with. */
function encodingOfCharacter(bytes: Buffer): "utf-8" | "windows-1252" {
  return [2, 3, 4].some((length) => isUtf8(bytes.subarray(0, length))) ? "utf-8" : "windows-1252";
}

class Decoder {
  private held: Buffer = Buffer.alloc(0);
  private hasSeenHead = false;
  private encoding: string | undefined;
  private unicode: TextDecoder | undefined;
  private line = 1;

  constructor(
    private readonly name: string,
    private readonly options: TextOptions,
  ) {}

  decode(chunk: Uint8Array, isLast: boolean): string {
    const bytes = Buffer.concat([this.held, chunk]);
    this.held = Buffer.alloc(0);
    if (!this.hasSeenHead) {
      if (bytes.length < HEAD_BYTES && !isLast) return this.hold(bytes, 0);
      this.hasSeenHead = true;
      this.encoding = this.encodingOfHead(bytes);
    }
    if (this.encoding === undefined) {
      if (isAscii(bytes)) return this.hold(bytes, bytes.length);
      const first = bytes.findIndex((byte) => byte > 0x7f);
      if (bytes.length - first < UTF8_LONGEST && !isLast) return this.hold(bytes, first);
      this.encoding = encodingOfCharacter(bytes.subarray(first));
      if (this.encoding === "windows-1252") {
        this.options.onGuess?.(
          `${this.name}: notice: this is not UTF-8, so it is read as Windows-1252; --encoding names another`,
        );
      }
    }
    return this.counted(this.encoding === "windows-1252" ? this.western(bytes) : this.strict(bytes, isLast));
  }

  /** Undefined when none is named and the head fits those that agree on ASCII. */
  private encodingOfHead(head: Buffer): string | undefined {
    const { encoding, onGuess } = this.options;
    const [marked, seeming] = [markedForm(head), misreadForm(head, encoding ?? "utf-8")];
    if (seeming === "utf-32") {
      throw new ExtgateError(Errors.localFile, `cannot read ${this.name}: it is in UTF-32`, {
        remedy: "Save the whole file as UTF-8 text.",
      });
    }
    if (encoding === undefined) return marked ?? seeming;
    if (seeming !== undefined) {
      const form = FORM_NAMES[seeming];
      onGuess?.(
        marked === undefined
          ? `${this.name}: warning: this is read as ${encoding}, but looks like ${form}; check --encoding`
          : `${this.name}: notice: this is read as ${form}, as its byte order mark says, and not as ${encoding}`,
      );
    }
    return marked ?? encoding;
  }

  /** Returns the ASCII before `from`, and keeps the rest until more is known. */
  private hold(bytes: Buffer, from: number): string {
    this.held = bytes.subarray(from);
    return this.counted(bytes.toString("latin1", 0, from));
  }

  private counted(text: string): string {
    for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) this.line++;
    return text;
  }

  /** Node's own decoder takes Windows-1252 for Latin-1 in some releases. */
  private western(bytes: Buffer): string {
    const text = iconv.decode(bytes, "windows-1252");
    if (text.includes("\uFFFD")) throw this.invalid(text);
    const doubt = this.options.isWary && this.options.encoding === undefined ? text.search(NOT_WESTERN) : -1;
    if (doubt < 0) return text;
    this.counted(text.slice(0, doubt));
    const reason = `cannot read ${this.name}: it is not UTF-8, and line ${this.line} does not look like Windows-1252`;
    throw new ExtgateError(Errors.localFile, reason, {
      remedy: "Name its encoding with --encoding, such as windows-1251 or gbk, or save the whole file as UTF-8.",
    });
  }

  private strict(bytes: Buffer, isLast: boolean): string {
    this.unicode ??= new TextDecoder(this.encoding, { fatal: true });
    try {
      return this.unicode.decode(bytes, { stream: !isLast });
    } catch {
      // The chunk may begin inside a character, so a fault in its first line cannot be told from that.
      const from = this.encoding === "utf-8" ? bytes.indexOf(LINE_FEED) : 0;
      throw this.invalid(new TextDecoder(this.encoding).decode(bytes.subarray(Math.max(from, 0))));
    }
  }

  /** `lossy` has U+FFFD for the fault. */
  private invalid(lossy: string): ExtgateError {
    this.counted(lossy.slice(0, Math.max(0, lossy.indexOf("\uFFFD"))));
    const reason = `cannot read ${this.name}: line ${this.line} is not valid ${this.encoding?.toUpperCase()}`;
    const remedy = `${this.options.encoding === undefined ? "Save" : "Check --encoding, or save"} the whole file as UTF-8 text.`;
    return new ExtgateError(Errors.localFile, reason, { remedy });
  }
}

/** Decodes as the bytes arrive. `name` stands for them in messages. */
export async function* decodeText(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  name: string,
  options: TextOptions = {},
): AsyncGenerator<string> {
  const decoder = new Decoder(name, options);
  for await (const chunk of chunks) {
    const text = decoder.decode(chunk, false);
    if (text !== "") yield text;
  }
  const rest = decoder.decode(Buffer.alloc(0), true);
  if (rest !== "") yield rest;
}
