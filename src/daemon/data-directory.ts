/**
 * The data directory and the small files in it that clients read.
 * Invariant: one daemon owns it, by a lock that the kernel releases however that daemon ends.
 */
import { constants, type FileHandle, mkdir, open, readFile, rename, rm } from "node:fs/promises";
import path from "node:path";
import { Errors, ExtgateError, messageOf, systemErrorCode } from "../errors/index.js";
import { diskFull, isDiskFull } from "../storage/faults.js";
import { tryLock } from "../storage/lock.js";

/** Undefined only if the file is absent: one that cannot be read may still have something to say. */
export async function readLine(file: string): Promise<string | undefined> {
  try {
    return (await readFile(file, "utf8")).trim();
  } catch (cause) {
    if (["ENOENT", "ENOTDIR"].includes(systemErrorCode(cause) ?? "")) return undefined;
    throw new ExtgateError(Errors.localFile, `cannot read ${file}: ${messageOf(cause)}`, {
      remedy: "Check the disk, and that the file belongs to the daemon's user.",
      cause,
    });
  }
}

export class DataDirectory {
  private constructor(
    readonly root: string,
    private readonly lock: FileHandle,
  ) {}

  static async claim(root: string): Promise<DataDirectory> {
    let lock: FileHandle;
    try {
      await mkdir(root, { recursive: true, mode: 0o700 });
      lock = await open(path.join(root, "lock"), constants.O_RDWR | constants.O_CREAT, 0o600);
    } catch (cause) {
      if (isDiskFull(cause)) throw diskFull(`use ${root} as the data directory`, cause);
      throw new ExtgateError(Errors.localFile, `cannot use ${root} as the data directory: ${messageOf(cause)}`, {
        remedy: "Pass --data with a folder that this user can write to.",
        cause,
      });
    }
    if (!tryLock(lock, "exclusive")) {
      const owner = (await lock.readFile("utf8")).trim() || "unknown";
      await lock.close();
      throw new ExtgateError(Errors.dataDirectoryInUse, `another daemon (pid ${owner}) is already using ${root}`, {
        remedy: "Stop that daemon first, or pass a different --data directory.",
      });
    }
    const directory = new DataDirectory(root, lock);
    await directory.withdraw("address");
    await directory.remove("local-address");
    await lock.truncate();
    // The pid only makes the refusal above more helpful, so a full disk need not stop the start here.
    await lock.write(`${process.pid}\n`, 0).catch(() => undefined);
    return directory;
  }

  pathOf(name: string): string {
    return path.join(this.root, name);
  }

  read(name: string): Promise<string | undefined> {
    return readLine(this.pathOf(name));
  }

  /** Replaces a one-line file, which appears whole or not at all. */
  async publish(name: string, line: string, mode: number): Promise<void> {
    const draft = this.pathOf(`${name}.new`);
    try {
      await rm(draft, { force: true });
      const file = await open(draft, "wx", mode);
      await file
        .writeFile(`${line}\n`)
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(draft, this.pathOf(name));
    } catch (cause) {
      if (isDiskFull(cause)) throw diskFull(`write ${this.pathOf(name)}`, cause);
      throw new ExtgateError(Errors.localFile, `cannot write ${this.pathOf(name)}: ${messageOf(cause)}`, {
        remedy: "Check the disk, and the folder's permissions.",
        cause,
      });
    }
  }

  /** Takes a published file away, but keeps its room on the disk for the next `publish`. */
  withdraw(name: string): Promise<void> {
    return rename(this.pathOf(name), this.pathOf(`${name}.new`)).catch(() => this.remove(name));
  }

  remove(name: string): Promise<void> {
    return rm(this.pathOf(name), { force: true });
  }

  release(): Promise<void> {
    return this.lock.close();
  }
}
