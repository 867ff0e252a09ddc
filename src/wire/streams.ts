import { once } from "node:events";
import type { Readable, Writable } from "node:stream";
import { nativeSignal, type Signal } from "../base/cancellation.js";

/** Writes `messages` no faster than the stream takes them. Rejects once `signal` aborts; does not end the stream. */
export async function writeAll<T>(
  stream: Writable,
  messages: AsyncIterable<T> | Iterable<T>,
  signal: Signal,
): Promise<void> {
  for await (const message of messages) {
    signal.throwIfAborted();
    if (!stream.write(message)) await once(stream, "drain", { signal: nativeSignal(signal) });
  }
}

const BULKY_QUEUE_LENGTH = 3;

type Queues = Partial<Record<"_readableState" | "_writableState", { highWaterMark: number }>>;

/**
 * A call's stream queues 16 messages of any size. Large ones would wait there long enough to need a full collection.
 * grpc-js takes no option for this, so it reaches into Node's stream; a test watches it.
 */
export function shortenQueues(call: Readable | Writable): void {
  const { _readableState: readable, _writableState: writable } = call as Queues;
  for (const queue of [readable, writable]) if (queue !== undefined) queue.highWaterMark = BULKY_QUEUE_LENGTH;
}
