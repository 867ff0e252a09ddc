/**
 * Tiny shared objects, made in memory, that hold no code. Most satisfy the loader in place of Oracle's client: each
 * needs the shim, and may have a soname and one symbol at an absolute address. The loader prefers a loaded soname to
 * any file, and this way a symbol can be supplied with no compiler, even to a library linked with `-z now`.
 */
import { closeSync, writeSync } from "node:fs";
import koffi from "koffi";
import { memoryFile } from "./native.js";

interface Stub {
  readonly soname?: string;
  readonly symbol?: { readonly name: string; readonly address: bigint };
  /** It needs this file and not the shim, and has a constructor that runs before those of all that it brings in. */
  readonly wraps?: { readonly file: string; readonly constructorAddress: bigint };
}

const At = { segments: 64, dynamic: 232, hash: 392, symbols: 416, constructors: 464, strings: 472 } as const;
const Segment = { load: 1, dynamic: 2, stack: 0x6474e551 } as const;
const Tag = {
  needed: 1,
  hash: 4,
  strings: 5,
  symbols: 6,
  stringBytes: 10,
  symbolBytes: 11,
  soname: 14,
  constructors: 25,
  constructorBytes: 27,
  flags: 0x6ffffffb,
} as const;
const SEGMENT_BYTES = 56;
const SYMBOL_BYTES = 24;
const INITIALIZE_FIRST = 0x20;
const READ_WRITE = 6;
const GLOBAL_FUNCTION = 0x12;
const ABSOLUTE = 0xfff1;
const SHIM_SONAME = "libclntsh.so";

/** koffi unloads a library that nothing refers to. */
const loaded: unknown[] = [];

function writeHeaders(image: Buffer): void {
  image.write("\x7fELF\x02\x01\x01", "latin1"); // 64 bits, little-endian, version 1
  image.writeUInt16LE(3, 16); // a shared object
  image.writeUInt16LE(process.arch === "arm64" ? 183 : 62, 18);
  image.writeUInt32LE(1, 20);
  image.writeUInt32LE(At.segments, 32);
  image.writeUInt16LE(At.segments, 52);
  image.writeUInt16LE(SEGMENT_BYTES, 54);
  const segments = [
    [Segment.load, 0, image.length, 0x10000],
    [Segment.dynamic, At.dynamic, At.hash - At.dynamic, 8],
    [Segment.stack, 0, 0, 16],
  ] as const;
  image.writeUInt16LE(segments.length, 56);
  segments.forEach(([type, start, size, alignment], index) => {
    const at = At.segments + index * SEGMENT_BYTES;
    image.writeUInt32LE(type, at);
    image.writeUInt32LE(READ_WRITE, at + 4);
    writeWords(image, at + 8, 8, [start, start, start, size, size, alignment]);
  });
}

function writeWords(image: Buffer, at: number, stride: number, words: readonly number[]): void {
  for (const [index, word] of words.entries()) image.writeUInt32LE(word, at + index * stride);
}

function imageOf({ soname, symbol, wraps }: Stub): Buffer {
  const needed = wraps?.file ?? SHIM_SONAME;
  const strings = Buffer.from(`\0${needed}\0${soname ?? ""}\0${symbol?.name ?? ""}\0`);
  const sonameAt = Buffer.byteLength(needed) + 2;
  const image = Buffer.concat([Buffer.alloc(At.strings), strings]);
  writeHeaders(image);
  const dynamic = [
    [Tag.needed, 1],
    [Tag.hash, At.hash],
    [Tag.strings, At.strings],
    [Tag.symbols, At.symbols],
    [Tag.stringBytes, strings.length],
    [Tag.symbolBytes, SYMBOL_BYTES],
    soname === undefined ? [] : [Tag.soname, sonameAt],
  ];
  if (wraps !== undefined) {
    dynamic.push([Tag.constructors, At.constructors], [Tag.constructorBytes, 8], [Tag.flags, INITIALIZE_FIRST]);
    image.writeBigUInt64LE(wraps.constructorAddress, At.constructors);
  }
  writeWords(image, At.dynamic, 8, dynamic.flat());
  // One bucket and two chain links; the bucket leads to the symbol, if there is one.
  writeWords(image, At.hash, 4, [1, 2, symbol === undefined ? 0 : 1]);
  if (symbol !== undefined) {
    const at = At.symbols + SYMBOL_BYTES;
    image.writeUInt32LE(sonameAt + Buffer.byteLength(soname ?? "") + 1, at);
    image.writeUInt8(GLOBAL_FUNCTION, at + 4);
    image.writeUInt16LE(ABSOLUTE, at + 6);
    image.writeBigUInt64LE(symbol.address, at + 8);
  }
  return image;
}

export function loadStub(stub: Stub): void {
  const fd = memoryFile();
  try {
    writeSync(fd, imageOf(stub));
    // The loader knows objects by path, and descriptors are reused, so each gets its own spelling of the folder.
    const detour = [...loaded.length.toString(2)].map((bit) => (bit === "1" ? "./" : "/")).join("");
    // native/agent/symbols.c says why users' libraries are bound deeply.
    const options = { global: stub.symbol !== undefined, deep: stub.wraps !== undefined };
    loaded.push(koffi.load(`/proc/self/fd/${detour}${fd}`, options));
  } finally {
    closeSync(fd);
  }
}
