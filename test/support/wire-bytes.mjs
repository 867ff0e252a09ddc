// Protobuf made as bytes, for messages that would take seconds to build as objects.
import protobuf from "protobufjs/minimal.js";

/** A field of that number, which holds `parts`. */
export function field(number, ...parts) {
  const content = Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part) : part)));
  const head = protobuf.Writer.create().uint32(number * 8 + 2);
  return Buffer.concat([head.uint32(content.length).finish(), content]);
}

export const repeated = (count, bytes) => Buffer.alloc(count * bytes.length, bytes);

/** The `Value`s of a NUMBER's text, and of a collection with `count` of one element. */
export const number = (text) => field(4, text);
export const collection = (count, element) => field(12, repeated(count, field(1, element)));

/** A `CallRequest`, or a `TableCall`. */
export const callOf = (routine, ...values) =>
  Buffer.concat([field(1, routine), ...values.map((value) => field(2, field(2, value)))]);
