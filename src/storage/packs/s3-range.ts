/**
 * Ranged GETs: which reads share one, and where the bytes of its reply go.
 * Invariant: bytes are placed by what the reply says that it holds, not by what was asked: HTTP lets a server ignore
 * a range. A reply that holds less than it should is a fault of the transfer, never a short object.
 */
import type { IncomingMessage } from "node:http";
import type { GetObjectCommandOutput } from "@aws-sdk/client-s3";

/** Passing over this much takes less time than another request. */
const MAX_GAP_BYTES = 256 * 1024;
/** Beyond this, two connections are quicker than one. */
const MAX_MERGED_BYTES = 8 * 1024 * 1024;

/** Memory that waits for an object's bytes from `offset` on. */
export interface ReadTarget {
  readonly offset: number;
  readonly into: Uint8Array;
}

/** What one request asks for: the bytes from `start` up to but not including `end`. */
export interface RangeRequest<Part extends ReadTarget = ReadTarget> {
  readonly start: number;
  end: number;
  readonly targets: Part[];
}

export function stretchOf<Part extends ReadTarget>(target: Part): RangeRequest<Part> {
  return { start: target.offset, end: target.offset + target.into.length, targets: [target] };
}

/** The targets, all of one object, may overlap and come in any order. */
export function mergeTargets<Part extends ReadTarget>(targets: readonly Part[]): RangeRequest<Part>[] {
  const stretches: RangeRequest<Part>[] = [];
  for (const target of targets.toSorted((a, b) => a.offset - b.offset)) {
    const next = stretchOf(target);
    const last = stretches.at(-1);
    if (last !== undefined && next.start - last.end <= MAX_GAP_BYTES && next.end - last.start <= MAX_MERGED_BYTES) {
      last.end = Math.max(last.end, next.end);
      last.targets.push(target);
    } else stretches.push(next);
  }
  return stretches;
}

/** Fills as much of the targets as the object has, and returns the size of the whole object. */
export async function receiveRange(reply: GetObjectCommandOutput, wanted: RangeRequest): Promise<number> {
  const body = reply.Body as IncomingMessage;
  try {
    const { start, size } = placeOf(reply);
    const end = Math.min(wanted.end, size);
    if (end <= wanted.start) return size;
    if (start > wanted.start) throw new Error(`the reply starts at byte ${start}, not ${wanted.start}`);
    let position = start;
    for await (const piece of body as AsyncIterable<Buffer>) {
      for (const { offset, into } of wanted.targets) {
        const from = Math.max(position, offset);
        const to = Math.min(position + piece.length, offset + into.length);
        if (from < to) into.set(piece.subarray(from - position, to - position), from - offset);
      }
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
