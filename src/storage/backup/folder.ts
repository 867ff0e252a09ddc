/**
 * A backup's folder, as docs/storage-format.md describes it.
 * Invariant: a snapshot's file is written after all that it names is durable, and removed before any of that.
 */
import { constants, type FileHandle, mkdir, open, readdir, rm, stat } from "node:fs/promises";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { z } from "zod";
import { Errors, ExtgateError, systemErrorCode } from "../../errors/index.js";
import type { BackupPack } from "../../values/reports/backup.js";
import { newerFormat } from "../faults.js";
import { tryLock } from "../lock.js";
import { syncDirectory } from "../packs/disk.js";
import { backupDamaged, CHECKSUM_BYTES, DRAFT, readChecked, writeChecked } from "./files.js";

const FORMAT = 1;
const MARKER = "extgate-backup";
const PACK_NAME = /^[0-9a-f]{32}$/;

const SNAPSHOT = z.object({
  takenAt: z.string(),
  packs: z.array(z.object({ name: z.string().regex(PACK_NAME), size: z.number() })),
  /** The packs that were damaged or missing on the daemon's own disk. */
  faults: z.array(z.object({ pack: z.string(), reason: z.string() })),
  /** The ids of the stores that the data set has, or has had. The first release did not record them. */
  stores: z.array(z.string()).optional(),
});
export type BackupSnapshot = z.infer<typeof SNAPSHOT>;

export function packFile(name: string): string {
  if (!PACK_NAME.test(name)) throw new RangeError(`${JSON.stringify(name)} is not a pack name`);
  return `packs/${name.slice(0, 2)}/${name}`;
}

export function cellsFile(snapshot: number): string {
  return `metadata/${snapshot}`;
}

function snapshotFile(snapshot: number): string {
  return `snapshots/${snapshot}`;
}

/** None if the folder does not exist. The `lost+found` of a mount point does not count. */
export async function entriesOf(folder: string): Promise<string[]> {
  try {
    return (await readdir(folder)).filter((entry) => entry !== "lost+found");
  } catch (caught) {
    if (systemErrorCode(caught) === "ENOENT") return [];
    throw caught;
  }
}

/** Makes a private folder and those that lead to it, durably. */
export async function makeFolder(folder: string): Promise<void> {
  const first = await mkdir(folder, { recursive: true, mode: 0o700 });
  if (first === undefined) return;
  for (let made = folder; made.length >= first.length; made = path.dirname(made)) {
    await syncDirectory(path.dirname(made));
  }
}

export class BackupFolder {
  private constructor(
    readonly root: string,
    private readonly marker: FileHandle,
  ) {}

  /** Takes an absent or empty folder, or one that holds a backup, for this writer alone. */
  static async forWriting(root: string): Promise<BackupFolder> {
    const entries = await entriesOf(root);
    if (entries.length > 0 && !entries.includes(MARKER)) {
      throw new ExtgateError(Errors.unfitFolder, `${root} is not empty, and is not a backup`, {
        remedy: "Name a new or empty folder, or one that `extgate backup` has written.",
      });
    }
    await makeFolder(root);
    return BackupFolder.open(root, "exclusive");
  }

  /** Writes nothing, so the medium may be read-only. */
  static async forReading(root: string): Promise<BackupFolder> {
    if ((await entriesOf(root)).includes(MARKER)) return BackupFolder.open(root, "shared");
    throw new ExtgateError(Errors.unfitFolder, `${root} is not a backup: ${path.join(root, MARKER)} is missing`, {
      remedy: "Name the folder that was given to `extgate backup`.",
    });
  }

  private static async open(root: string, mode: "shared" | "exclusive"): Promise<BackupFolder> {
    const file = path.join(root, MARKER);
    const marker = await open(file, mode === "shared" ? "r" : constants.O_RDWR | constants.O_CREAT, 0o600);
    try {
      if (!tryLock(marker, mode)) {
        throw new ExtgateError(Errors.backupInUse, `another backup or restore is using ${root}`, {
          remedy: "Wait until it has ended, then try again.",
        });
      }
      const text = await marker.readFile("utf8");
      const format = Number(/^extgate backup format (\d+)\n/.exec(text)?.[1]);
      if (format > FORMAT) throw newerFormat(`the backup in ${root}`, format, FORMAT);
      const isNew = text === "" && (await entriesOf(root)).length === 1;
      if (format !== FORMAT && !isNew) throw backupDamaged(`${file} does not state a format`);
      if (mode === "exclusive") await rm(path.join(root, DRAFT), { force: true });
      if (mode === "exclusive" && isNew) {
        await marker.writeFile(`extgate backup format ${FORMAT}\n`);
        await marker.sync();
        await syncDirectory(root);
      }
      return new BackupFolder(root, marker);
    } catch (caught) {
      await marker.close();
      throw caught;
    }
  }

  /** The numbers of the finished snapshots, oldest first. */
  snapshots(): Promise<number[]> {
    return this.numbersIn("snapshots");
  }

  /** The number of the next snapshot. Fails if the record of a later one was lost, since its files would be removed. */
  async nextNumber(): Promise<number> {
    const next = ((await this.snapshots()).at(-1) ?? 0) + 1;
    const later = (await this.numbersIn("metadata")).find((number) => number > next);
    if (later === undefined) return next;
    throw new ExtgateError(Errors.backupDamaged, `${this.root} has ${cellsFile(later)} but no ${snapshotFile(later)}`, {
      remedy: "Put the folder `snapshots` back from another copy, or back up into a new folder. Nothing was changed.",
    });
  }

  async read(number: number): Promise<BackupSnapshot> {
    const text = (await buffer(readChecked(this.root, snapshotFile(number)))).toString();
    return SNAPSHOT.parse(JSON.parse(text));
  }

  /** Every pack here, also those that an interrupted backup left. */
  async packs(): Promise<BackupPack[]> {
    const packs: BackupPack[] = [];
    for (const subdirectory of await entriesOf(path.join(this.root, "packs"))) {
      if (!/^[0-9a-f]{2}$/.test(subdirectory)) continue;
      for (const name of await entriesOf(path.join(this.root, "packs", subdirectory))) {
        if (!PACK_NAME.test(name) || !name.startsWith(subdirectory)) continue;
        const { size } = await stat(path.join(this.root, packFile(name)));
        packs.push({ name, size: Math.max(0, size - CHECKSUM_BYTES) });
      }
    }
    return packs;
  }

  /** Makes a snapshot exist, once its cells and packs are written. */
  async commit(number: number, snapshot: BackupSnapshot): Promise<void> {
    const subdirectories = snapshot.packs.map(({ name }) => path.dirname(packFile(name)));
    await this.sync([...subdirectories, ...(subdirectories.length > 0 ? ["packs"] : []), "metadata", "."]);
    await writeChecked(this.root, snapshotFile(number), [Buffer.from(`${JSON.stringify(snapshot)}\n`)]);
    await this.sync(["snapshots", "."]);
  }

  forget(numbers: readonly number[]): Promise<void> {
    return this.remove(numbers.map(snapshotFile));
  }

  /** Removes what no snapshot names. If one cannot be read, it fails and removes nothing. */
  async sweep(): Promise<void> {
    const kept = await this.snapshots();
    const needed = new Set<string>();
    for (const number of kept) for (const { name } of (await this.read(number)).packs) needed.add(name);
    await this.remove([
      ...(await this.numbersIn("metadata")).filter((number) => !kept.includes(number)).map(cellsFile),
      ...(await this.packs()).filter(({ name }) => !needed.has(name)).map(({ name }) => packFile(name)),
    ]);
  }

  close(): Promise<void> {
    return this.marker.close();
  }

  private async numbersIn(folder: string): Promise<number[]> {
    const names = (await entriesOf(path.join(this.root, folder))).filter((name) => /^[1-9]\d*$/.test(name));
    return names.map(Number).sort((a, b) => a - b);
  }

  private async remove(files: readonly string[]): Promise<void> {
    for (const file of files) await rm(path.join(this.root, file), { force: true });
    await this.sync(files.map((file) => path.dirname(file)));
  }

  private async sync(folders: readonly string[]): Promise<void> {
    for (const folder of new Set(folders)) await syncDirectory(path.join(this.root, folder));
  }
}
