/** Unpacks a jar or zip file without holding up the daemon's other requests. */
import { promisify } from "node:util";
import { gunzip, gunzipSync } from "node:zlib";
import type { Signal } from "../../base/cancellation.js";
import { endsStep, isTurnOver, pause, runSteps, type Steps } from "../../base/steps.js";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";
import type { LoadBudget } from "./budget.js";
import { entriesOf, type ZipEntry } from "./zip-directory.js";

const Method = { stored: 0, deflated: 8 } as const;
/** A larger entry is inflated off the event loop. */
const SMALL_BYTES = 256 << 10;
const GZIP_HEADER = Buffer.of(0x1f, 0x8b, Method.deflated, 0, 0, 0, 0, 0, 0, 0);
const STORED_BLOCK_BYTES = 0xffff;

export interface JavaFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

/** How messages name an entry. */
export function entryLabel(archive: string, entry: string): string {
  return `${archive}!/${entry}`;
}

function unreadable(archive: JavaFile, why: string): ExtgateError {
  return new ExtgateError(Errors.badArchive, `${archive.name} cannot be read as a jar or zip file: ${why}`, {
    remedy: "Build or copy it again.",
  });
}

/** The files by name, without inflating any. */
function* listEntries(archive: JavaFile, budget: LoadBudget): Steps<Map<string, ZipEntry>> {
  const entries = new Map<string, ZipEntry>();
  try {
    for (const entry of entriesOf(asBuffer(archive.bytes))) {
      budget.admit(entry.size, entryLabel(archive.name, entry.name));
      if (!entry.name.endsWith("/")) entries.set(entry.name, entry);
      if (endsStep()) yield;
    }
  } catch (caught) {
    if (caught instanceof ExtgateError) throw caught;
    throw unreadable(archive, caught instanceof RangeError ? "its directory is damaged" : messageOf(caught));
  }
  return entries;
}

/** Bytes as they are, in the blocks of a deflate stream. */
function storedBlocks(data: Buffer): Buffer[] {
  const count = Math.max(1, Math.ceil(data.length / STORED_BLOCK_BYTES));
  return Array.from({ length: count }, (_, index) => {
    const block = data.subarray(index * STORED_BLOCK_BYTES, (index + 1) * STORED_BLOCK_BYTES);
    const head = Buffer.of(Number(index === count - 1), 0, 0, 0, 0);
    head.writeUInt16LE(block.length, 1);
    head.writeUInt16LE(~block.length & 0xffff, 3);
    return [head, block];
  }).flat();
}

/** The entry as a gzip file, so that zlib checks its size and CRC-32. Early releases of Node 20 have no `zlib.crc32`. */
function asGzip({ method, data, checksum, size }: ZipEntry): Buffer {
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(checksum, 0);
  trailer.writeUInt32LE(size, 4);
  return Buffer.concat([GZIP_HEADER, ...(method === Method.stored ? storedBlocks(data) : [data]), trailer]);
}

async function contentOf(archive: JavaFile, entry: ZipEntry): Promise<Buffer> {
  const { name, method, size, data } = entry;
  if (method !== Method.stored && method !== Method.deflated)
    throw unreadable(archive, `${name} is compressed by method ${method}, and only deflate is supported`);
  // No compressor makes data this much longer, and the budget has counted only `size`.
  if (data.length > 2 * size + 1024) throw unreadable(archive, `${name} is damaged`);
  const options = { maxOutputLength: size + 1, chunkSize: Math.max(size + 1, 64) };
  try {
    const gzip = asGzip(entry);
    return size <= SMALL_BYTES ? gunzipSync(gzip, options) : await promisify(gunzip)(gzip, options);
  } catch {
    throw unreadable(archive, `${name} is damaged`);
  }
}

export async function unpackArchive(archive: JavaFile, budget: LoadBudget, signal: Signal): Promise<JavaFile[]> {
  const files: JavaFile[] = [];
  for (const entry of (await runSteps(listEntries(archive, budget), signal)).values()) {
    files.push({ name: entry.name, bytes: await contentOf(archive, entry) });
    if (isTurnOver()) await pause(signal);
  }
  return files;
}
