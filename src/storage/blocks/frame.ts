/**
 * A block is a chunk of a value or a node of its tree. A frame is a block as it lies in a pack.
 * Invariant: a block's id is the hash of its plain bytes, so it holds wherever and however the block is stored.
 */

import { Blake3Hasher, blake3 } from "@napi-rs/blake-hash";
import { asBuffer, ByteReader, ByteWriter } from "../binary.js";
import { damaged } from "../faults.js";
import { KEY_ID_BYTES, type Key, keyedHasher, SEAL_BYTES } from "../keys.js";

/** 64 hex digits. */
export type BlockId = string;

export const ID_BYTES = 32;
export const SALT_BYTES = 32;
export const MAX_BLOCK_BYTES = 256 * 1024;
export const MAX_FRAME_BYTES = MAX_BLOCK_BYTES + 256;
const FORMAT = 1;

export const Encoding = { plain: 0, zstd: 1 } as const;
/** Added to the encoding of a frame whose payload is encrypted. */
const ENCRYPTED = 2;

export interface Encryption {
  readonly keyId: string;
  readonly seal: Uint8Array;
}

export interface Frame {
  readonly encoding: number;
  /** Of the plain bytes. */
  readonly size: number;
  /** Empty, or the random key of the hash, which keeps the block apart from others with the same bytes. */
  readonly salt: Uint8Array;
  readonly encryption?: Encryption;
  readonly payload: Uint8Array;
}

export const NO_SALT: Uint8Array = new Uint8Array(0);

/** With a key, the id tells nothing of the bytes, not even whether a guess at them is right. */
export function blockIdOf(plain: Uint8Array, salt: Uint8Array, key?: Key): BlockId {
  if (key !== undefined) {
    return keyedHasher(key).update(new ByteWriter().sized(salt).finish()).update(asBuffer(plain)).digest("hex");
  }
  if (salt.length === 0) return blake3(asBuffer(plain)).toString("hex");
  return Blake3Hasher.newKeyed(asBuffer(salt)).update(asBuffer(plain)).digest("hex");
}

/** The frame's bytes in parts, so that the payload is not copied. */
export function encodeFrame({ encoding, size, salt, encryption, payload }: Frame): Uint8Array[] {
  const header = new ByteWriter().uint(FORMAT).uint(encoding + (encryption ? ENCRYPTED : 0));
  header.uint(size).sized(salt);
  if (encryption) header.hex(encryption.keyId).raw(encryption.seal);
  return [header.finish(), payload];
}

/** A frame is reached only through an index row of a known format, so any other version here is damage. */
export function decodeFrame(bytes: Uint8Array, what: string): Frame {
  const reader = new ByteReader(bytes, what);
  const format = reader.uint();
  const encoding = reader.uint();
  const isEncrypted = encoding >= ENCRYPTED;
  const frame = {
    encoding: isEncrypted ? encoding - ENCRYPTED : encoding,
    size: reader.uint(),
    salt: reader.sized(),
    encryption: isEncrypted ? { keyId: reader.hex(KEY_ID_BYTES), seal: reader.raw(SEAL_BYTES) } : undefined,
    payload: reader.rest(),
  };
  const isSound =
    format === FORMAT &&
    frame.size <= MAX_BLOCK_BYTES &&
    (frame.salt.length === 0 || frame.salt.length === SALT_BYTES) &&
    (frame.encoding === Encoding.zstd || (frame.encoding === Encoding.plain && frame.payload.length === frame.size));
  if (!isSound) throw damaged(`${what} has a malformed header`);
  return frame;
}
