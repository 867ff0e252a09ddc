import { once } from "node:events";
import type { Writable } from "node:stream";
import { nativeSignal, type Signal } from "../errors/index.js";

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
