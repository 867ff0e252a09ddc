/** The message classes generated from proto/extgate/v1, as `pb.Value` and so on. */
import Long from "long";
import { extgate } from "./generated/messages.js";

export import pb = extgate.v1;

/** A 64-bit field as a number. Exact up to 2^53, which holds for every size and count. */
export function fromLong(value: Long): number {
  return value.toNumber();
}

export function toLong(value: number): Long {
  return Long.fromNumber(value);
}
