/**
 * Encryption of blocks and inline values with AES-GCM.
 * Invariant: every message has a key of its own, derived from a random seed, so however much a store holds, no key
 * comes near GCM's limit of 2^32 random nonces.
 */
import { type CipherGCMTypes, createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import { Blake3Hasher } from "@napi-rs/blake-hash";
import { Errors, ExtgateError } from "../errors/index.js";
import { asBuffer } from "./binary.js";

export const KEY_ID_BYTES = 8;
export const SECRET_BYTES = 64;
const HALF = SECRET_BYTES / 2;
const SEED_BYTES = 16;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
/** What encrypting adds to a message: its seed, nonce and tag. */
export const SEAL_BYTES = SEED_BYTES + NONCE_BYTES + TAG_BYTES;

export interface Key {
  readonly bits: 128 | 192 | 256;
  /** The first half derives the keys of messages, and the second keys the ids of blocks. */
  readonly secret: Uint8Array;
}

export interface StoreKey extends Key {
  /** 16 hex digits. */
  readonly id: string;
}

/** Where the engine gets its keys. */
export interface Keyring {
  /** Fails with `walletClosed` or `keyNotInWallet`. */
  key(id: string): Promise<StoreKey>;
  /** Fails with `walletClosed`. */
  checkOpen(): void;
  /** `listener` is to forget whatever it has decrypted. */
  onClose(listener: () => void): void;
}

export function walletClosed(): ExtgateError {
  return new ExtgateError(Errors.walletClosed, "encryption needs the wallet, which is not open", {
    remedy: "Run `extgate wallet open`, or `extgate wallet create` if there is none yet.",
  });
}

/** For an engine that has no wallet. */
export const NO_KEYS: Keyring = {
  key: () => Promise.reject(walletClosed()),
  checkOpen() {
    throw walletClosed();
  },
  onClose() {},
};

export function keyedHasher({ secret }: Key): Blake3Hasher {
  return Blake3Hasher.newKeyed(asBuffer(secret.subarray(HALF)));
}

function cipherArguments({ bits, secret }: Key, seal: Uint8Array): [CipherGCMTypes, Buffer, Uint8Array] {
  const hasher = Blake3Hasher.newKeyed(asBuffer(secret.subarray(0, HALF)));
  const key = hasher.update(asBuffer(seal.subarray(0, SEED_BYTES))).digestBuffer();
  return [`aes-${bits}-gcm`, key.subarray(0, bits / 8), seal.subarray(SEED_BYTES, SEED_BYTES + NONCE_BYTES)];
}

/** `name` says what the message is, and must be the same to decrypt it. `data` is as long as `plain`. */
export function encrypt(key: Key, name: Uint8Array, plain: Uint8Array): { seal: Buffer; data: Buffer } {
  const random = randomBytes(SEED_BYTES + NONCE_BYTES);
  const cipher = createCipheriv(...cipherArguments(key, random)).setAAD(name);
  const data = cipher.update(plain);
  cipher.final();
  return { seal: Buffer.concat([random, cipher.getAuthTag()]), data };
}

/** Undefined if the key or the name is wrong, or a bit has changed. */
export function decrypt(key: Key, name: Uint8Array, seal: Uint8Array, data: Uint8Array): Buffer | undefined {
  if (seal.length !== SEAL_BYTES) return undefined;
  const decipher = createDecipheriv(...cipherArguments(key, seal)).setAAD(name);
  const plain = decipher.setAuthTag(seal.subarray(-TAG_BYTES)).update(data);
  try {
    decipher.final();
    return plain;
  } catch {
    return undefined;
  }
}

/** The seal and the data as one. */
export function wrap(key: Key, name: Uint8Array, plain: Uint8Array): Buffer {
  const { seal, data } = encrypt(key, name, plain);
  return Buffer.concat([seal, data]);
}

export function unwrap(key: Key, name: Uint8Array, wrapped: Uint8Array): Buffer | undefined {
  return decrypt(key, name, wrapped.subarray(0, SEAL_BYTES), wrapped.subarray(SEAL_BYTES));
}
