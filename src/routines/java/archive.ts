/** Unpacks a jar or zip file without holding up the daemon's other requests. */
import { setImmediate } from "node:timers/promises";
import { type UnzipFileInfo, unzipSync } from "fflate";
import { Errors, ExtgateError, messageOf, nativeSignal, type Signal } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";
import type { LoadBudget } from "./budget.js";
import { checksumOf, declaredChecksums } from "./zip-checksums.js";

/** About this much is inflated between two turns of the event loop. */
const SLICE_BYTES = 2 << 20;

export interface JavaFile {
  readonly name: string;
  readonly bytes: Uint8Array;
}

interface Entry {
  readonly name: string;
  readonly size: number;
  readonly checksum: number | undefined;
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

function reading<T>(archive: JavaFile, read: (zip: Buffer) => T): T {
  try {
    return read(asBuffer(archive.bytes));
  } catch (caught) {
    if (caught instanceof ExtgateError) throw caught;
    throw unreadable(archive, caught instanceof RangeError ? "its directory is damaged" : messageOf(caught));
  }
}

/** The files by name, without inflating any. */
function listEntries(archive: JavaFile, budget: LoadBudget): Map<string, Entry> {
  return reading(archive, (zip) => {
    const listed: UnzipFileInfo[] = [];
    const filter = (entry: UnzipFileInfo): boolean => {
      budget.admit(entry.originalSize, entryLabel(archive.name, entry.name));
      listed.push(entry);
      return false;
    };
    unzipSync(zip, { filter });
    const checksums = declaredChecksums(zip);
    if (checksums.length !== listed.length) throw unreadable(archive, "its directory is damaged");
    const entries = listed.map(({ name, originalSize }, at) => ({ name, size: originalSize, checksum: checksums[at] }));
    return new Map(entries.filter(({ name }) => !name.endsWith("/")).map((entry) => [entry.name, entry]));
  });
}

/** Removes the next entries from `waiting`. */
function takeSlice(waiting: Map<string, Entry>): Map<string, Entry> {
  const slice = new Map<string, Entry>();
  let total = 0;
  for (const [name, entry] of waiting) {
    slice.set(name, entry);
    waiting.delete(name);
    total += entry.size;
    if (total >= SLICE_BYTES) break;
  }
  return slice;
}

export async function unpackArchive(archive: JavaFile, budget: LoadBudget, signal: Signal): Promise<JavaFile[]> {
  const files: JavaFile[] = [];
  for (
    const waiting = listEntries(archive, budget);
    waiting.size > 0;
    await setImmediate(undefined, { signal: nativeSignal(signal) })
  ) {
    const slice = takeSlice(waiting);
    const unpacked = reading(archive, (zip) => unzipSync(zip, { filter: ({ name }) => slice.has(name) }));
    for (const { name, size, checksum } of slice.values()) {
      const bytes = unpacked[name];
      if (bytes?.length !== size || checksumOf(bytes) !== checksum) throw unreadable(archive, `${name} is damaged`);
      files.push({ name, bytes });
    }
  }
  return files;
}
