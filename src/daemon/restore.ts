/**
 * Fills a data directory from a backup.
 * Invariant: from before the first byte until the last is durable, a marker in the directory keeps daemons from starting.
 */
import { rm } from "node:fs/promises";
import { Errors, ExtgateError } from "../errors/index.js";
import { BackupFolder, entriesOf, makeFolder } from "../storage/backup/folder.js";
import { type Chosen, chooseSnapshot, restoreSnapshot } from "../storage/backup/restore.js";
import { openDiskPacks, openSqliteMetadata } from "../storage/index.js";
import { syncDirectory } from "../storage/packs/disk.js";
import { DataDirectory } from "./data-directory.js";

export interface RestoreOptions {
  /** The newest by default. */
  readonly snapshot?: number;
  readonly onProgress?: (bytes: number, total: number) => void;
}

const MARKER = "restoring";
const RESTORED = /^(packs|metadata\.db(-.+)?)$/;

export async function refuseUnfinishedRestore(directory: DataDirectory): Promise<void> {
  if ((await directory.read(MARKER)) === undefined) return;
  throw new ExtgateError(Errors.restoreUnfinished, `a restore into ${directory.root} did not finish`, {
    remedy: "Run `extgate restore` again.",
  });
}

function refuseUsed(root: string, entries: readonly string[]): void {
  const other = entries.find((entry) => entry !== "lock" && entry !== `${MARKER}.new`);
  if (other === undefined || (entries.includes(MARKER) && entries.includes("lock"))) return;
  throw new ExtgateError(Errors.unfitFolder, `${root} is not empty: it holds ${other}`, {
    remedy: "Pass --data with a new or empty folder. A restore never replaces data.",
  });
}

async function discardRestored(directory: DataDirectory): Promise<void> {
  for (const entry of await entriesOf(directory.root)) {
    if (RESTORED.test(entry)) await rm(directory.pathOf(entry), { recursive: true });
  }
  await syncDirectory(directory.root);
}

async function fill(
  directory: DataDirectory,
  folder: BackupFolder,
  snapshot: Chosen,
  options: RestoreOptions,
): Promise<void> {
  const packs = await openDiskPacks(directory.pathOf("packs"));
  const metadata = await openSqliteMetadata(directory.pathOf("metadata.db"));
  try {
    await restoreSnapshot(folder, snapshot, { metadata, packs }, options.onProgress);
  } finally {
    await Promise.all([metadata.close(), packs.close()]);
  }
  await syncDirectory(directory.root);
}

/** Both paths are absolute. */
export async function restore(root: string, source: string, options: RestoreOptions = {}): Promise<Chosen> {
  const folder = await BackupFolder.forReading(source);
  let directory: DataDirectory | undefined;
  try {
    const snapshot = await chooseSnapshot(folder, options.snapshot);
    // Someone else's folder is refused before a lock is left in it; a daemon's, by that daemon's lock.
    const entries = await entriesOf(root);
    if (!entries.includes("lock")) refuseUsed(root, entries);
    await makeFolder(root);
    directory = await DataDirectory.claim(root);
    refuseUsed(root, await entriesOf(root));
    await directory.publish(MARKER, source, 0o600);
    await discardRestored(directory);
    try {
      await fill(directory, folder, snapshot, options);
    } catch (caught) {
      await discardRestored(directory);
      await directory.remove(MARKER);
      throw caught;
    }
    await directory.remove(MARKER);
    await syncDirectory(root);
    return snapshot;
  } finally {
    await directory?.release();
    await folder.close();
  }
}
