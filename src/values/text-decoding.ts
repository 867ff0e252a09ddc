/**
 * Text as editors and spreadsheets save it: UTF-8, UTF-16 (each with or without a byte order mark) or Windows-1252.
 * What comes out has no byte order mark; line ends are left as they are.
 * Invariant: no byte is silently replaced, and the one guess, Windows-1252, is told to the caller.
 */
import { isAscii, isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import iconv from "iconv-lite";
import { Errors, ExtgateError } from "../errors/index.js";

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "windows-1252";

export interface TextOptions {
  /** Given a notice for the user, at most once, when the text is taken for Windows-1252. */
  readonly onGuess?: (notice: string) => void;
  /** A name as `TextDecoder` gives it. With one, nothing is guessed. */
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

/** Undefined for the encodings that agree on ASCII. */
function encodingOfHead(head: Buffer): Encoding | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  if (head[0] === 0xfe && head[1] === 0xff) return "utf-16be";
  if (head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf) return "utf-8";
  // ASCII in UTF-16 has a zero in every other byte. One stray NUL is no sign of that.
  const sample = head.subarray(0, 256);
  const zeros = (parity: number): number => sample.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  if (Math.max(zeros(0), zeros(1)) <= sample.length / 8) return undefined;
  return zeros(0) > zeros(1) ? "utf-16be" : "utf-16le";
}

/** Goes by the first character beyond ASCII, which `bytes` starts with. */
function encodingOfCharacter(bytes: Buffer): Encoding {
  return [2, 3, 4].some((length) => isUtf8(bytes.subarray(0, length))) ? "utf-8" : "windows-1252";
}

class Decoder {
  private held: Buffer = Buffer.alloc(0);
  private hasSeenHead: boolean;
  private encoding: string | undefined;
  private unicode: TextDecoder | undefined;
  private line = 1;

  constructor(
    private readonly name: string,
    private readonly options: TextOptions,
  ) {
    this.encoding = options.encoding;
    this.hasSeenHead = options.encoding !== undefined;
  }

  decode(chunk: Uint8Array, isLast: boolean): string {
    const bytes = Buffer.concat([this.held, chunk]);
    this.held = Buffer.alloc(0);
    if (!this.hasSeenHead) {
      if (bytes.length < HEAD_BYTES && !isLast) return this.hold(bytes, 0);
      this.hasSeenHead = true;
      this.encoding = encodingOfHead(bytes);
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
