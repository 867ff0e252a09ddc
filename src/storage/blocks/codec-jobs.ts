/** The work on blocks that is too heavy for the main thread. Each job borrows a slab and hands it back. */
import { randomBytes } from "node:crypto";
import { damaged } from "../faults.js";
import { checkText, countUnits } from "../text.js";
import { type BlockId, blockIdOf, decodeFrame, Encoding, MAX_BLOCK_BYTES, NO_SALT, SALT_BYTES } from "./frame.js";
import { loadZstd, type Zstd } from "./zstd.js";

/** A stretch of a slab. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Chunk extends Span {
  readonly id: BlockId;
  readonly units: number;
  readonly salt: Uint8Array;
}

export interface IdentifyJob {
  readonly slab: ArrayBuffer;
  readonly spans: readonly Span[];
  readonly text: boolean;
  readonly salted: boolean;
  /** Where the slab starts in its value, for messages. */
  readonly offset: number;
}

export interface CompressJob {
  readonly slab: ArrayBuffer;
  readonly spans: readonly Span[];
  readonly level: number;
}

export interface DecodeJob {
  readonly slab: ArrayBuffer;
  readonly frames: readonly (Span & { readonly id: BlockId; readonly pack: string })[];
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

function view(slab: ArrayBuffer, { start, end }: Span): Buffer {
  return Buffer.from(slab, start, end - start);
}

/** Hashes and measures each chunk. */
function identify({ slab, spans, text, salted, offset }: IdentifyJob): { slab: ArrayBuffer; chunks: Chunk[] } {
  const salts = randomBytes(salted ? spans.length * SALT_BYTES : 0);
  const chunks = spans.map((span, index): Chunk => {
    const plain = view(slab, span);
    if (text) checkText(plain, offset + span.start);
    const salt = salted ? salts.subarray(index * SALT_BYTES, (index + 1) * SALT_BYTES) : NO_SALT;
    return { ...span, id: blockIdOf(plain, salt), units: text ? countUnits(plain) : plain.length, salt };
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

/** Verifies each frame, and joins their plain bytes end to end in `output`. */
function decode({ slab, frames }: DecodeJob): { slab: ArrayBuffer; output: ArrayBuffer; spans: Span[] } {
  const parsed = frames.map((frame) => {
    const what = `block ${frame.id} in pack ${frame.pack}`;
    return { ...decodeFrame(view(slab, frame), what), id: frame.id, what };
  });
  const output = Buffer.allocUnsafeSlow(parsed.reduce((sum, { size }) => sum + size, 0)).buffer;
  let end = 0;
  const spans = parsed.map(({ id, what, encoding, size, salt, payload }): Span => {
    end += size;
    const span = { start: end - size, end };
    const plain = view(output, span);
    if (encoding === Encoding.plain) plain.set(payload);
    else if (!zstd().decompress(payload, plain)) throw damaged(`${what} cannot be decompressed`);
    if (blockIdOf(plain, salt) !== id) throw damaged(`${what} does not match its hash`);
    return span;
  });
  return { slab, output, spans };
}

export const jobs = { identify, compress, decode };

export function closeJobs(): void {
  loadedZstd?.close();
}
