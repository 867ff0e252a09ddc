/**
 * The reply to a ranged GET.
 * Invariant: bytes are placed by what the reply says that it holds, not by what was asked: HTTP lets a server ignore
 * a range. A reply that holds less than it should is a fault of the transfer, never a short object.
 */
import type { IncomingMessage } from "node:http";
import type { GetObjectCommandOutput } from "@aws-sdk/client-s3";

/** Fills as much of `into` as the object has from `offset` on, and returns the size of the whole object. */
export async function receiveRange(reply: GetObjectCommandOutput, offset: number, into: Uint8Array): Promise<number> {
  const body = reply.Body as IncomingMessage;
  try {
    const { start, size } = placeOf(reply);
    const end = Math.min(offset + into.length, size);
    if (end <= offset) return size;
    if (start > offset) throw new Error(`the reply starts at byte ${start}, not ${offset}`);
    let position = start;
    for await (const piece of body as AsyncIterable<Buffer>) {
      const from = Math.max(position, offset);
      const to = Math.min(position + piece.length, end);
      if (from < to) into.set(piece.subarray(from - position, to - position), from - offset);
      position += piece.length;
      // A body that ends here is read to its end, which keeps the connection.
      if (position > end) break;
    }
    if (position < end) throw new Error(`the reply ends at byte ${position}, not ${end}`);
    return size;
  } finally {
    if (!body.readableEnded) body.destroy();
  }
}

function placeOf({ ContentRange, ContentLength, $metadata }: GetObjectCommandOutput): { start: number; size: number } {
  const range = /^bytes (\d+)-\d+\/(\d+)$/.exec(ContentRange ?? "");
  if (range !== null) return { start: Number(range[1]), size: Number(range[2]) };
  if ($metadata.httpStatusCode === 200 && ContentLength !== undefined) return { start: 0, size: ContentLength };
  throw new Error("the reply does not say which bytes it holds");
}
