/**
 * Opens a file below a folder that other processes may be changing.
 * Invariant: no path is checked and then used. Each step opens one name inside a folder that is already held,
 * follows no link, and is judged by its descriptor. Only what has proved to be a regular file is opened for
 * reading, so no FIFO blocks and no device's driver runs.
 */
import type { BigIntStats } from "node:fs";
import { constants, type FileHandle, open, readlink, realpath, stat } from "node:fs/promises";
import { isWithin } from "../../catalog/allow-list.js";

/** Linux's flag for holding a file without opening it. Node has no name for it. */
const O_PATH = 0o10000000;

/** Why a file may not be used, as the end of a sentence, and what to do about it. */
export class FileRefusal extends Error {
  constructor(
    why: string,
    readonly remedy: string,
  ) {
    super(why);
  }
}

/** A folder that is never entered: known by its inode, whatever it is mounted as, and by its real path. */
export interface ForbiddenFolder {
  readonly real: string;
  readonly stats: BigIntStats;
}

export async function forbid(folder: string): Promise<ForbiddenFolder> {
  return { real: await realpath(folder), stats: await stat(folder, { bigint: true }) };
}

/** Node lacks openat(2). The kernel resolves this path to the held file itself, wherever that now is. */
export function pathOf(held: FileHandle): string {
  return `/proc/self/fd/${held.fd}`;
}

export function namesIn(filename: string): string[] {
  const names = filename.split("/").filter((name) => name !== "" && name !== ".");
  const remedy = "Give a path below the DIRECTORY's folder, such as reports/2024.pdf.";
  if (filename.includes("\0")) throw new FileRefusal("its name holds a NUL", remedy);
  if (filename.startsWith("/")) throw new FileRefusal("its name is an absolute path", remedy);
  if (names.includes("..")) throw new FileRefusal("its name holds `..`", remedy);
  if (names.length === 0 || filename.endsWith("/")) throw new FileRefusal("it names no file", remedy);
  return names;
}

function inDataDirectory(): FileRefusal {
  return new FileRefusal("it lies in the daemon's data directory", "Keep the files of BFILEs in another folder.");
}

function moved(): FileRefusal {
  return new FileRefusal("it was moved while it was being opened", "Try again.");
}

function checkStep(name: string, stats: BigIntStats, forbidden: ForbiddenFolder): void {
  if (stats.dev === forbidden.stats.dev && stats.ino === forbidden.stats.ino) throw inDataDirectory();
  if (stats.isSymbolicLink()) {
    const remedy = "Copy the file here, or create a DIRECTORY for the folder that really holds it.";
    throw new FileRefusal(`${JSON.stringify(name)} is a symbolic link`, remedy);
  }
}

export function checkFile(stats: BigIntStats): void {
  if (!stats.isFile()) {
    const what = stats.isDirectory() ? "a folder" : stats.isFIFO() ? "a FIFO" : "a device or a socket";
    throw new FileRefusal(`it is ${what}`, "Name a regular file.");
  }
  // Its other name could be anywhere on the file system, the data directory included.
  if (stats.nlink > 1n) throw new FileRefusal("it has more than one hard link", "Replace it with a copy of itself.");
}

/** Where files are confined to. `folder` is a real path. */
export interface FileRoot {
  readonly folder: string;
  readonly forbidden: ForbiddenFolder;
}

/** A subfolder may have been carried out of the folder, and filled there, while it was held. */
export async function checkPlace(held: FileHandle, { folder, forbidden }: FileRoot): Promise<void> {
  const place = await readlink(pathOf(held));
  if (!isWithin(folder, place) || isWithin(forbidden.real, place)) throw moved();
}

/** Holds, without opening it, whatever `names` lead to. */
export async function hold({ folder, forbidden }: FileRoot, names: readonly string[]): Promise<FileHandle> {
  if (isWithin(forbidden.real, folder)) throw inDataDirectory();
  let held = await open(folder, O_PATH | constants.O_DIRECTORY);
  try {
    if ((await readlink(pathOf(held))) !== folder) throw moved();
    checkStep(folder, await held.stat({ bigint: true }), forbidden);
    for (const name of names) {
      const parent = held;
      held = await holdEntry(parent, name, forbidden);
      await parent.close();
    }
    return held;
  } catch (caught) {
    await held.close();
    throw caught;
  }
}

export async function holdEntry(parent: FileHandle, name: string, forbidden: ForbiddenFolder): Promise<FileHandle> {
  const held = await open(`${pathOf(parent)}/${name}`, O_PATH | constants.O_NOFOLLOW);
  try {
    checkStep(name, await held.stat({ bigint: true }), forbidden);
    return held;
  } catch (caught) {
    await held.close();
    throw caught;
  }
}

/** Rejects with a `FileRefusal` or a system error. */
export async function openConfined(confinement: FileRoot, filename: string): Promise<FileHandle> {
  const held = await hold(confinement, namesIn(filename));
  try {
    checkFile(await held.stat({ bigint: true }));
    await checkPlace(held, confinement);
    // O_NONBLOCK refuses to wait for another process's lease on the file.
    return await open(pathOf(held), constants.O_RDONLY | constants.O_NONBLOCK);
  } finally {
    await held.close();
  }
}
