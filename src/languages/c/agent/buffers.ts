/**
 * Carriers of STRING and RAW. An OUT buffer ends at a write-protected page, so an overrun is caught exactly, at no cost
 * to a call that behaves.
 * Invariant: C never sees bytes of an earlier call, and returned memory is only copied.
 */
import { isUtf8 } from "node:buffer";
import { Errors, ExtgateError } from "../../../errors/index.js";
import type { SqlValue } from "../../../values/value.js";
import type { ArgumentPosition, Carrier } from "./carrier.js";
import { bufferAt } from "./memory.js";
import { copyFrom, stringLength } from "./native.js";

const CANARY = 0xa5;

export function decodeText(bytes: Buffer, subject: string): string {
  if (isUtf8(bytes)) return bytes.toString();
  const valid = Buffer.from(bytes.toString());
  const offset = bytes.findIndex((byte, index) => byte !== valid[index]);
  throw new ExtgateError(
    Errors.valueError,
    `${subject}: the routine left text that is not UTF-8, near byte ${offset + 1}`,
    {
      remedy: "Have it write UTF-8, or declare the value as RAW to get the bytes as they are.",
    },
  );
}

function checkLength(length: number, { subject, parameter }: ArgumentPosition): number {
  if (length >= 0 && length <= parameter.capacity) return length;
  throw new ExtgateError(
    Errors.badLength,
    `${subject}: the routine left LENGTH at ${length}, outside 0 to ${parameter.capacity}`,
    {
      remedy: "Have it set LENGTH to the bytes it wrote, and check that the LENGTH entry's type is the C argument's.",
    },
  );
}

function measure(text: bigint, { subject, parameter }: ArgumentPosition): number {
  const length = stringLength(text, parameter.capacity + 1);
  if (length <= parameter.capacity) return length;
  throw new ExtgateError(
    Errors.valueError,
    `${subject}: the routine left a string of more than ${parameter.capacity} bytes`,
    {
      remedy: "Have it keep within MAXLEN and end the string with a NUL.",
    },
  );
}

function refuseNul(text: string, { subject }: ArgumentPosition): void {
  if (!text.includes("\0")) return;
  throw new ExtgateError(Errors.valueError, `${subject}: the text holds a NUL, where C would take it to end`, {
    remedy: "Remove the NUL, or pass the parameter with its LENGTH.",
  });
}

/** With `endsInNul`, the buffer has room for a NUL after its capacity. */
export function bufferCarrier(
  external: "STRING" | "RAW",
  place: ArgumentPosition,
  endsInNul = external === "STRING",
): Carrier {
  const isText = external === "STRING";
  const size = place.parameter.capacity + Number(endsInNul);
  const { address, bytes } = bufferAt(place.position, size);
  return {
    ffiType: "void *",
    pack(value: SqlValue) {
      bytes.fill(0, 0, size);
      for (let index = size; index < bytes.length; index++) bytes[index] = CANARY;
      if (typeof value === "string") {
        if (!place.hasLength) refuseNul(value, place);
        bytes.write(value);
      } else if (value !== null) bytes.set(value as Uint8Array);
      return address;
    },
    unpack(from, stated) {
      if (from === null) return null;
      const length = stated === undefined ? measure(from as bigint, place) : checkLength(stated, place);
      if (from !== address) copyFrom(address, from as bigint, length);
      return isText ? decodeText(bytes.subarray(0, length), place.subject) : bytes.subarray(0, length);
    },
    isOverrun() {
      for (let index = size; index < bytes.length; index++) if (bytes[index] !== CANARY) return true;
      return false;
    },
  };
}
