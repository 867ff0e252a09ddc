/** Guards the structures that no block id covers. The envelope is the same in every format version. */
import { blake3 } from "@napi-rs/blake-hash";
import { asBuffer, ByteWriter } from "./binary.js";
import { damaged } from "./faults.js";

const CHECKSUM_BYTES = 16;

/** `body` and then its checksum, which also covers `name`: the key that it is stored under. */
export function withChecksum(name: Uint8Array, body: Uint8Array): Buffer {
  return checksummed(name, body.length, (writer) => writer.raw(body));
}

/** `withChecksum` for a body of about `size` bytes that `write` makes in place. */
export function checksummed(name: Uint8Array, size: number, write: (writer: ByteWriter) => void): Buffer {
  const writer = new ByteWriter(Buffer.allocUnsafe(name.length + size + CHECKSUM_BYTES)).raw(name);
  write(writer);
  return writer.raw(checksumOf(writer.finish())).finish().subarray(name.length);
}

/** The body of what `withChecksum` made. */
export function verified(name: Uint8Array, stored: Uint8Array, what: string): Buffer {
  const body = asBuffer(stored).subarray(0, -CHECKSUM_BYTES);
  if (!checksumOf(Buffer.concat([name, body])).equals(stored.subarray(body.length)))
    throw damaged(`${what} fails its checksum`);
  return body;
}

function checksumOf(named: Buffer): Buffer {
  return blake3(named).subarray(0, CHECKSUM_BYTES);
}
