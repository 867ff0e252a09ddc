import { createGunzip, createInflate } from "node:zlib";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";

const INFLATERS = new Map([
  ["gzip", createGunzip],
  ["deflate", createInflate],
]);
const PIECE_BYTES = 64 << 10;

/** Inflates a message off the event loop. `admit` is told of each piece before it is kept, and stops it by throwing. */
export async function inflate(
  message: Buffer,
  encoding: string,
  admit: (more: number, total: number) => void,
): Promise<Buffer> {
  const inflater = INFLATERS.get(encoding)?.({ chunkSize: PIECE_BYTES });
  if (inflater === undefined) {
    throw new ExtgateError(Errors.unsupported, `a message is compressed with ${JSON.stringify(encoding)}`, {
      remedy: "Use gzip, deflate or no compression.",
    });
  }
  const pieces: Buffer[] = [];
  let total = 0;
  try {
    for await (const piece of inflater.end(message) as AsyncIterable<Buffer>) {
      total += piece.length;
      admit(piece.length, total);
      pieces.push(piece);
    }
  } catch (cause) {
    if (cause instanceof ExtgateError) throw cause;
    throw new ExtgateError(Errors.badRequest, `a compressed message cannot be inflated: ${messageOf(cause)}`, {
      remedy: "Check that the header grpc-encoding names the compression that was used.",
      cause,
    });
  }
  return Buffer.concat(pieces, total);
}
