/** Guards the structures that no block id covers. The envelope is the same in every format version. */
import { blake3 } from "@napi-rs/blake-hash";
import { asBuffer } from "./binary.js";
import { damaged } from "./faults.js";

const CHECKSUM_BYTES = 16;

/** `body` and then its checksum, which also covers `name`: the key that it is stored under. */
export function withChecksum(name: Uint8Array, body: Uint8Array): Buffer {
  return Buffer.concat([body, checksumOf(name, body)]);
}

/** The body of what `withChecksum` made. */
export function verified(name: Uint8Array, stored: Uint8Array, what: string): Buffer {
  const body = asBuffer(stored).subarray(0, -CHECKSUM_BYTES);
  if (!checksumOf(name, body).equals(stored.subarray(body.length))) throw damaged(`${what} fails its checksum`);
  return body;
}

function checksumOf(name: Uint8Array, body: Uint8Array): Buffer {
  return blake3(Buffer.concat([name, body])).subarray(0, CHECKSUM_BYTES);
}
