/**
 * Fills a data directory, or a database and a prefix, from a backup.
 * Invariant: from before the first byte until the last is durable, a marker beside the metadata keeps daemons from starting.
 */
import { rm } from "node:fs/promises";
import { Errors, ExtgateError, isError } from "../errors/index.js";
import { BackupFolder, entriesOf, makeFolder } from "../storage/backup/folder.js";
import { type Chosen, chooseSnapshot, restoreSnapshot } from "../storage/backup/restore.js";
import { fillDataSet } from "../storage/data-set/join.js";
import { syncDirectory } from "../storage/packs/disk.js";
import { openPair } from "./backends.js";
import { DataDirectory } from "./data-directory.js";
import { type Places, refuseOtherForm } from "./forms.js";

export interface RestoreOptions extends Places {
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
  // The data is named before anything else, or the folder would seem safe to empty.
  const other =
    ["metadata.db", "packs"].find((name) => entries.includes(name)) ??
    entries.find((entry) => entry !== "lock" && entry !== `${MARKER}.new`);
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

type Fill = (ports: Parameters<typeof restoreSnapshot>[2]) => Promise<void>;

async function fillEmbedded(directory: DataDirectory, fill: Fill): Promise<void> {
  await discardRestored(directory);
  try {
    await fillPair({}, fill, directory);
  } catch (caught) {
    await discardRestored(directory);
    await directory.remove(MARKER);
    throw caught;
  }
}

/** After a failure what was written stays, marked as unfinished: another restore may have taken it over. */
async function fillPair(places: Places, fill: Fill, directory?: DataDirectory): Promise<void> {
  const pair = await openPair(places, directory).catch((caught: unknown) => {
    // A new directory has lost no metadata, which is what a daemon would be told.
    if (directory === undefined || places.packs === undefined || !isError(caught, Errors.wrongDataSet)) throw caught;
    throw new ExtgateError(Errors.wrongDataSet, `${places.packs} is not empty: it holds a data set`, {
      remedy: "Name a new prefix for --packs. A restore never replaces data.",
      cause: caught,
    });
  });
  await fillDataSet(pair, (metadata) => fill({ metadata, packs: pair.packs })).finally(() => pair.close());
}

async function fillDirectory(root: string, source: string, places: Places, fill: Fill): Promise<void> {
  // Someone else's folder is refused before a lock is left in it; a daemon's, by that daemon's lock.
  const entries = await entriesOf(root);
  if (!entries.includes("lock")) refuseUsed(root, entries);
  await makeFolder(root);
  const directory = await DataDirectory.claim(root);
  try {
    refuseUsed(root, await entriesOf(root));
    await refuseOtherForm(root, places);
    await directory.publish(MARKER, source, 0o600);
    const { packs } = places;
    await (packs === undefined ? fillEmbedded(directory, fill) : fillPair({ packs }, fill, directory));
    await syncDirectory(root);
    await directory.remove(MARKER);
    await syncDirectory(root);
  } finally {
    await directory.release();
  }
}

/** Both paths are absolute. With the metadata in PostgreSQL, `root` is not used. */
export async function restore(root: string, source: string, options: RestoreOptions = {}): Promise<Chosen> {
  const folder = await BackupFolder.forReading(source);
  try {
    const snapshot = await chooseSnapshot(folder, options.snapshot);
    const fill: Fill = (ports) => restoreSnapshot(folder, snapshot, ports, options.onProgress);
    const { metadata, packs } = options;
    if (metadata !== undefined && packs !== undefined) await fillPair({ metadata, packs }, fill);
    else await fillDirectory(root, source, { packs }, fill);
    return snapshot;
  } finally {
    await folder.close();
  }
}
