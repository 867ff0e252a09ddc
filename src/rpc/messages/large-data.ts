import type { Signal } from "../../base/cancellation.js";
import { isTurnOver, pause } from "../../base/steps.js";

/** Text of up to this size is decoded in one go. */
export const PIECE_BYTES = 1 << 20;

/** The data of one message, a piece at a time, with others' requests in between. Empty data is one piece. */
export async function* inPieces(data: Uint8Array, signal: Signal): AsyncGenerator<Uint8Array> {
  yield data.subarray(0, PIECE_BYTES);
  for (let at = PIECE_BYTES; at < data.length; at += PIECE_BYTES) {
    if (isTurnOver()) await pause(signal);
    yield data.subarray(at, at + PIECE_BYTES);
  }
}
