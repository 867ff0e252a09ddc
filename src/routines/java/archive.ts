/** Unpacks a jar or zip file without holding up the daemon's other requests. */
import { setImmediate } from "node:timers/promises";
import { type UnzipFileInfo, unzipSync } from "fflate";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import type { LoadBudget } from "./budget.js";

/** About this much is inflated between two turns of the event loop. */
const SLICE_BYTES = 2 << 20;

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

function unzip(archive: JavaFile, filter: (entry: UnzipFileInfo) => boolean): Record<string, Uint8Array> {
  try {
    return unzipSync(archive.bytes, { filter });
  } catch (caught) {
    throw caught instanceof ExtgateError ? caught : unreadable(archive, messageOf(caught));
  }
}

export async function unpackArchive(archive: JavaFile, budget: LoadBudget, signal: AbortSignal): Promise<JavaFile[]> {
  const sizes = new Map<string, number>();
  unzip(archive, ({ name, originalSize }) => {
    budget.admit(originalSize, entryLabel(archive.name, name));
    if (!name.endsWith("/")) sizes.set(name, originalSize);
    return false;
  });
  const files: JavaFile[] = [];
  while (sizes.size > 0) {
    const slice = new Map<string, number>();
    let total = 0;
    for (const [name, size] of sizes) {
      slice.set(name, size);
      sizes.delete(name);
      total += size;
      if (total >= SLICE_BYTES) break;
    }
    const unpacked = unzip(archive, ({ name }) => slice.has(name));
    for (const [name, size] of slice) {
      const bytes = unpacked[name];
      if (bytes?.length !== size) throw unreadable(archive, `${name} is damaged`);
      files.push({ name, bytes });
    }
    await setImmediate(undefined, { signal });
  }
  return files;
}
