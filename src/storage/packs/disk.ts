/**
 * The packs port on a local directory.
 * Invariant: a pack gets its final name only after its bytes are synced, and `seal` resolves only after that name is.
 */
import { existsSync } from "node:fs";
import { type FileHandle, mkdir, open, readdir, readFile, rename, rm, stat } from "node:fs/promises";
import path from "node:path";
import { LRUCache } from "lru-cache";
import { Errors, ExtgateError, messageOf, systemErrorCode } from "../../errors/index.js";
import { closed, damaged, fileFault, isDiskFull } from "../faults.js";
import { MARKER_BYTES, type PackName, type Packs, type PackWriter } from "./port.js";

const INCOMING = "incoming";
const MARKER = "extgate.json";
const MAX_OPEN_FILES = 512;
const PACK_NAME = /^[0-9a-f]{32}$/;
const SUBDIRECTORY_NAME = /^[0-9a-f]{2}$/;

/** Creates `directory` if need be, and drops the unsealed packs that a crash left. The caller must own it alone. */
export async function openDiskPacks(directory: string): Promise<Packs> {
  const root = path.resolve(directory);
  const incoming = path.join(root, INCOMING);
  try {
    await rm(incoming, { recursive: true, force: true });
    await mkdir(incoming, { recursive: true, mode: 0o700 });
    await syncDirectory(path.dirname(root));
  } catch (caught) {
    throw fileFault(`open ${root}`, caught);
  }
  return new DiskPacks(root);
}

/** For looking at packs that a daemon may own. The directory need not exist. */
export function inspectDiskPacks(directory: string): Packs {
  return new DiskPacks(path.resolve(directory));
}

class DiskPacks implements Packs {
  private readonly root: string;
  /** The subdirectories that are known to be durable. */
  private readonly subdirectories = new Set<string>();
  private readonly files = new LRUCache<PackName, Promise<FileHandle>>({
    max: MAX_OPEN_FILES,
    dispose: (file) => void closeQuietly(file),
  });
  private isClosed = false;

  constructor(root: string) {
    this.root = root;
  }

  async create(name: PackName): Promise<PackWriter> {
    const final = this.pathOf(name);
    const temporary = path.join(this.root, INCOMING, name);
    const fail = (caught: unknown): never => {
      throw fileFault(`write ${final}`, caught);
    };
    const file = await open(temporary, "wx", 0o600).catch(fail);
    return {
      append: (parts) => writeAll(file, parts).catch(fail),
      seal: () => this.publish(file, temporary, final).catch(fail),
      discard: async () => {
        await closeQuietly(file);
        // A file that cannot be removed now goes at the next start.
        await rm(temporary, { force: true }).catch(() => {});
      },
    };
  }

  async read(name: PackName, offset: number, into: Uint8Array): Promise<void> {
    try {
      for (let done = 0; done < into.length; ) {
        // Eviction cannot overtake this: the read starts first, and closing a handle waits for its reads.
        const file = await this.openForReading(name);
        const { bytesRead } = await file.read(into, done, into.length - done, offset + done);
        if (bytesRead === 0) throw damaged(`${this.pathOf(name)} ends before byte ${offset + into.length}`);
        done += bytesRead;
      }
    } catch (caught) {
      this.files.delete(name);
      throw readFault(this.pathOf(name), caught);
    }
  }

  async size(name: PackName): Promise<number> {
    try {
      return (await stat(this.pathOf(name))).size;
    } catch (caught) {
      // A handle that outlived its file would make a lost pack look sound until the next restart.
      this.files.delete(name);
      throw readFault(this.pathOf(name), caught);
    }
  }

  async *list(): AsyncIterable<PackName> {
    try {
      for (const subdirectory of (await readdir(this.root)).filter((entry) => SUBDIRECTORY_NAME.test(entry))) {
        yield* (await readdir(path.join(this.root, subdirectory))).filter((entry) => PACK_NAME.test(entry));
      }
    } catch (caught) {
      if (systemErrorCode(caught) === "ENOENT" && !existsSync(this.root)) return;
      throw fileFault(`list ${this.root}`, caught);
    }
  }

  async remove(name: PackName): Promise<void> {
    const file = this.pathOf(name);
    try {
      await rm(file);
      await syncDirectory(path.dirname(file));
    } catch (caught) {
      if (systemErrorCode(caught) !== "ENOENT") throw fileFault(`remove ${file}`, caught);
    } finally {
      this.files.delete(name);
    }
  }

  async readMarker(): Promise<string | undefined> {
    const file = path.join(this.root, MARKER);
    try {
      return (await readFile(file, "utf8")).trimEnd();
    } catch (caught) {
      if (systemErrorCode(caught) === "ENOENT") return undefined;
      throw fileFault(`read ${file}`, caught);
    }
  }

  async claimMarker(text: string): Promise<string> {
    const known = await this.readMarker();
    if (known === undefined) await this.writeMarker(text);
    return known ?? text;
  }

  /** Overwrites the file's one sector, which is atomic, needs no free space, and is too cheap to hold up a put. */
  async writeMarker(text: string): Promise<void> {
    const final = path.join(this.root, MARKER);
    const sector = Buffer.from(`${text.padEnd(MARKER_BYTES - 1)}\n`);
    if (sector.length > MARKER_BYTES) throw new RangeError("the marker is too long");
    const isThere = (await stat(final).catch(() => undefined))?.size === MARKER_BYTES;
    const draft = path.join(this.root, INCOMING, MARKER);
    try {
      const file = await (isThere ? open(final, "r+") : open(draft, "w", 0o600));
      try {
        await writeAll(file, [sector]);
        if (isThere) return;
        await sync(file, final);
      } finally {
        await file.close();
      }
      await rename(draft, final);
      await syncDirectory(this.root);
    } catch (caught) {
      throw fileFault(`write ${final}`, caught);
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all([...this.files.values()].map(closeQuietly));
    this.files.clear();
  }

  private pathOf(name: PackName): string {
    if (!PACK_NAME.test(name)) throw new RangeError(`${name} is not a pack name`);
    return path.join(this.root, name.slice(0, 2), name);
  }

  private openForReading(name: PackName): Promise<FileHandle> {
    if (this.isClosed) throw closed();
    const known = this.files.get(name);
    if (known !== undefined) return known;
    const file = open(this.pathOf(name), "r");
    this.files.set(name, file);
    return file;
  }

  private async publish(file: FileHandle, temporary: string, final: string): Promise<void> {
    const subdirectory = path.dirname(final);
    await sync(file, final);
    await file.close();
    if (!this.subdirectories.has(subdirectory)) {
      await mkdir(subdirectory, { recursive: true, mode: 0o700 });
      await syncDirectory(this.root);
      this.subdirectories.add(subdirectory);
    }
    await rename(temporary, final);
    await syncDirectory(subdirectory);
  }
}

function readFault(file: string, caught: unknown): ExtgateError {
  return systemErrorCode(caught) === "ENOENT"
    ? damaged(`${file} is missing`, caught)
    : fileFault(`read ${file}`, caught);
}

/** A filling disk first shows as a short write; the error comes with the next. */
async function writeAll(file: FileHandle, parts: readonly Uint8Array[]): Promise<void> {
  const size = parts.reduce((sum, part) => sum + part.length, 0);
  if (size === 0) return;
  const { bytesWritten } = await file.writev(parts as Uint8Array[]);
  if (bytesWritten < size) await writeAll(file, [Buffer.concat(parts).subarray(bytesWritten)]);
}

/** Never retried: after a failure the kernel may mark the pages clean, and a second fsync would report success. */
async function sync(file: FileHandle, name: string): Promise<void> {
  try {
    await file.sync();
  } catch (caught) {
    if (isDiskFull(caught)) throw caught;
    throw new ExtgateError(Errors.syncFailed, `the disk did not confirm ${name}: ${messageOf(caught)}`, {
      remedy: "Check the disk, then send the data again. Committed data is intact.",
      cause: caught,
    });
  }
}

export async function syncDirectory(directory: string): Promise<void> {
  const handle = await open(directory, "r");
  try {
    await sync(handle, directory);
  } finally {
    await handle.close();
  }
}

/** For files that were only read or are being thrown away, where a failure to close loses nothing. */
async function closeQuietly(file: FileHandle | Promise<FileHandle>): Promise<void> {
  try {
    await (await file).close();
  } catch {}
}
