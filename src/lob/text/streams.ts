/** The character sets of whole values on their way in and out. */
import { isUtf8 } from "node:buffer";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { LobKind } from "../../values/lob.js";
import { AL32UTF8, type Charset, findCharset } from "./charsets.js";
import { Decoder } from "./decoder.js";
import { Encoder } from "./encoder.js";

type Bytes = AsyncIterable<Uint8Array>;

/** A value whole, or as a stream. */
export type Incoming = Uint8Array | Bytes;

/** Undefined for binary data. Empty text stands for "not given". */
export function charsetFor(kind: LobKind, wanted: string): Charset | undefined {
  if (kind === "CLOB" || kind === "NCLOB") return findCharset(wanted);
  if (wanted === "") return undefined;
  throw new ExtgateError(Errors.badLocator, `a ${kind} holds bytes, so it takes no character set`, {
    remedy: "Leave the character set out, or use a store of CLOBs.",
  });
}

/** What to store for `data`. A byte order mark is kept as U+FEFF, except in UTF16, so the bytes come back the same. */
export function incoming(charset: Charset | undefined, data: Incoming): Bytes | Uint8Array[] {
  const isWhole = data instanceof Uint8Array;
  const pieces = isWhole ? [data] : data;
  if (charset === undefined || (isWhole && charset === AL32UTF8 && isUtf8(data))) return pieces;
  return new Decoder(charset, { setting: "--charset or `charset`" }).decode(pieces);
}

/** What to send for `stored`, which starts at the unit `start` of its LOB. */
export function outgoing(charset: Charset | undefined, stored: Bytes, start: number): Bytes {
  return charset === undefined || charset === AL32UTF8 ? stored : new Encoder(charset, { start }).encode(stored);
}
