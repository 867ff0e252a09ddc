/**
 * The work on blocks that is too heavy for the main thread. Each job borrows a slab and hands it back.
 * A compressed chunk is decompressed and compared before it is written. That costs about 6% of a put's CPU time, but a
 * fault that was found only on reading would be lost data.
 */

import { randomBytes } from "node:crypto";
import { damaged } from "../faults.js";
import { decrypt, encrypt, type Key } from "../keys.js";
import { checkText, countUnits } from "../text.js";
import { type BlockId, blockIdOf, decodeFrame, Encoding, MAX_BLOCK_BYTES, NO_SALT, SALT_BYTES } from "./frame.js";
import { loadZstd, type Zstd } from "./zstd.js";

/** A stretch of a slab. */
export interface SlabRange {
  readonly start: number;
  readonly end: number;
}

export interface Chunk extends SlabRange {
  readonly id: BlockId;
  readonly units: number;
  readonly salt: Uint8Array;
}

export interface IdentifyJob {
  readonly slab: ArrayBuffer;
  readonly spans: readonly SlabRange[];
  readonly text: boolean;
  readonly salted: boolean;
  readonly key?: Key;
  /** Where the slab starts in its value, for messages. */
  readonly offset: number;
}

export interface CompressJob {
  readonly slab: ArrayBuffer;
  readonly spans: readonly SlabRange[];
  readonly level: number;
}

export interface SealJob {
  readonly slab: ArrayBuffer;
  readonly payloads: readonly (SlabRange & { readonly id: BlockId })[];
  readonly key: Key;
}

export interface DecodeJob {
  readonly slab: ArrayBuffer;
  readonly output: ArrayBuffer;
  readonly frames: readonly StoredFrame[];
}

export interface StoredFrame {
  readonly id: BlockId;
  /** Names the block in messages. */
  readonly what: string;
  /** If it is encrypted. */
  readonly key?: Key;
  /** In the slab. */
  readonly stored: SlabRange;
  /** In the output. */
  readonly target: SlabRange;
}

/** Compression must save this share of a chunk, or every read would pay to decompress for nothing. */
const MIN_SAVING = 1 / 64;

let loadedZstd: Zstd | undefined;
const packedScratch = Buffer.allocUnsafeSlow(MAX_BLOCK_BYTES);
const plainScratch = Buffer.allocUnsafeSlow(MAX_BLOCK_BYTES);

function zstd(): Zstd {
  loadedZstd ??= loadZstd();
  return loadedZstd;
}

function view(slab: ArrayBuffer, { start, end }: SlabRange): Buffer {
  return Buffer.from(slab, start, end - start);
}

/** Hashes and measures each chunk. */
function identify({ slab, spans, text, salted, key, offset }: IdentifyJob): { slab: ArrayBuffer; chunks: Chunk[] } {
  const salts = randomBytes(salted ? spans.length * SALT_BYTES : 0);
  const chunks = spans.map((span, index): Chunk => {
    const plain = view(slab, span);
    if (text) checkText(plain, offset + span.start);
    const salt = salted ? salts.subarray(index * SALT_BYTES, (index + 1) * SALT_BYTES) : NO_SALT;
    return { ...span, id: blockIdOf(plain, salt, key), units: text ? countUnits(plain) : plain.length, salt };
  });
  return { slab, chunks };
}

/** Overwrites the start of each chunk with its compressed form and gives that size, or undefined if left plain. */
function compress({ slab, spans, level }: CompressJob): { slab: ArrayBuffer; sizes: (number | undefined)[] } {
  const sizes = spans.map((span) => {
    const plain = view(slab, span);
    const size = zstd().compress(plain, packedScratch, level);
    if (size === undefined || size > plain.length * (1 - MIN_SAVING)) return undefined;
    // The plain bytes are about to be overwritten, so first prove that they can be had back.
    const packed = packedScratch.subarray(0, size);
    const restored = plainScratch.subarray(0, plain.length);
    if (!zstd().decompress(packed, restored) || !restored.equals(plain)) return undefined;
    return packed.copy(plain);
  });
  return { slab, sizes };
}

/** Encrypts each payload where it lies. */
function seal({ slab, payloads, key }: SealJob): { slab: ArrayBuffer; seals: Uint8Array[] } {
  const seals = payloads.map((payload) => {
    const sealed = encrypt(key, Buffer.from(payload.id, "hex"), view(slab, payload));
    sealed.data.copy(view(slab, payload));
    return Uint8Array.from(sealed.seal);
  });
  return { slab, seals };
}

/** Verifies each frame, and puts its plain bytes in `output`. */
function decode({ slab, output, frames }: DecodeJob): { slab: ArrayBuffer; output: ArrayBuffer } {
  for (const { id, what, key, stored, target } of frames) {
    const { encoding, salt, encryption, payload: data } = decodeFrame(view(slab, stored), what);
    const payload = encryption ? key && decrypt(key, Buffer.from(id, "hex"), encryption.seal, data) : data;
    if (payload === undefined) throw damaged(`${what} cannot be decrypted`);
    const plain = view(output, target);
    if (encoding === Encoding.plain) plain.set(payload);
    else if (!zstd().decompress(payload, plain)) throw damaged(`${what} cannot be decompressed`);
    if (blockIdOf(plain, salt, key) !== id) throw damaged(`${what} does not match its hash`);
  }
  return { slab, output };
}

export const jobs = { identify, compress, seal, decode };

export function closeJobs(): void {
  loadedZstd?.close();
}
