/**
 * The messages of an upload.
 * Invariant: `finish` is sent only once the source has ended without a fault.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { PIECE_BYTES, piecesOf } from "../../wire/lob.js";
import type { pb } from "../../wire/pb.js";

/** Bytes, text to be stored as UTF-8, or a sequence of either, such as a Readable or a web stream. */
export type LobSource = Uint8Array | string | Iterable<Uint8Array | string> | AsyncIterable<Uint8Array | string>;

type Message = pb.PutLobRequest.$Properties;

/** UTF-8 cannot hold half a surrogate pair, and encoding one would put U+FFFD in its place. */
export function isWellFormed(text: string): boolean {
  return !/\p{Cs}/u.test(text);
}

function bytesOf(part: unknown, { charset }: pb.PutLobHeader.$Properties): Uint8Array {
  if (part instanceof Uint8Array) return part;
  if (typeof part === "string" && charset) {
    throw new ExtgateError(Errors.badRequest, `a string is sent as UTF-8, so it cannot be read as ${charset}`, {
      remedy: "Give bytes, or leave `charset` out.",
    });
  }
  if (typeof part === "string" && isWellFormed(part)) return Buffer.from(part);
  const what = typeof part === "string" ? "text with half a surrogate pair" : "something other than bytes or text";
  throw new ExtgateError(Errors.badRequest, `the value to store holds ${what}`, {
    remedy: "Give a Uint8Array, a string of whole characters, or a stream of them.",
  });
}

function* wholeValue(header: pb.PutLobHeader.$Properties, bytes: Uint8Array): Iterable<Message> {
  const pieces = [...piecesOf(bytes)];
  for (const [index, data] of pieces.entries()) {
    yield { header: index === 0 ? header : undefined, data, finish: index === pieces.length - 1 };
  }
}

/** Gathers parts into full pieces. They are copied, so the source may use its buffer again. */
async function* streamedValue(
  header: pb.PutLobHeader.$Properties,
  parts: Iterable<unknown> | AsyncIterable<unknown>,
): AsyncIterable<Message> {
  yield { header };
  let piece = Buffer.allocUnsafe(PIECE_BYTES);
  let filled = 0;
  for await (const part of parts) {
    for (let rest = bytesOf(part, header); rest.length > 0; ) {
      const taken = rest.subarray(0, PIECE_BYTES - filled);
      piece.set(taken, filled);
      filled += taken.length;
      rest = rest.subarray(taken.length);
      if (filled < PIECE_BYTES) continue;
      yield { data: piece };
      piece = Buffer.allocUnsafe(PIECE_BYTES);
      filled = 0;
    }
  }
  yield { data: piece.subarray(0, filled), finish: true };
}

function isSequence(source: LobSource): source is Exclude<LobSource, Uint8Array | string> {
  if (typeof source !== "object" || source === null || source instanceof Uint8Array) return false;
  return Symbol.asyncIterator in source || Symbol.iterator in source;
}

/** The bytes of a source that is all here and fits one message. */
export function smallValue(header: pb.PutLobHeader.$Properties, source: LobSource): Uint8Array | undefined {
  if (isSequence(source) || source?.length > PIECE_BYTES) return undefined;
  const bytes = bytesOf(source, header);
  return bytes.length <= PIECE_BYTES ? bytes : undefined;
}

export async function* uploadMessages(
  header: pb.PutLobHeader.$Properties,
  source: LobSource,
  onProgress?: (bytes: number) => void,
): AsyncIterable<Message> {
  let sent = 0;
  for await (const message of isSequence(source)
    ? streamedValue(header, source)
    : wholeValue(header, bytesOf(source, header))) {
    sent += message.data?.length ?? 0;
    onProgress?.(sent);
    yield message;
  }
}
