/**
 * Writes a file below a folder, under the rules of confined-file.ts.
 * Invariant: the name leads to the whole old file or the whole new one, also after a crash. Nothing that exists is
 * written in place, so no link can carry a write elsewhere.
 */

import { randomBytes } from "node:crypto";
import type { BigIntStats } from "node:fs";
import { access, constants, type FileHandle, lstat, open, rename, rm, writeFile } from "node:fs/promises";
import path from "node:path";
import { Mutex } from "../../base/semaphore.js";
import { systemErrorCode } from "../../errors/index.js";
import {
  checkFile,
  checkPlace,
  FileRefusal,
  type FileRoot,
  hold,
  holdEntry,
  namesIn,
  pathOf,
} from "./confined-file.js";

/** The bytes to write. `continues` says that they follow others. */
export type FileContent = (continues: boolean) => AsyncIterable<Uint8Array>;

interface OldFile {
  readonly held: FileHandle;
  readonly stats: BigIntStats;
}

const COPY_BYTES = 512 << 10;

function absent(cause: unknown): undefined {
  if (systemErrorCode(cause) !== "ENOENT") throw cause;
  return undefined;
}

function isSame(then: BigIntStats | undefined, now: BigIntStats | undefined): boolean {
  return then?.ino === now?.ino && then?.size === now?.size && then?.ctimeNs === now?.ctimeNs;
}

async function closing<Result>(handle: FileHandle, work: (handle: FileHandle) => Promise<Result>): Promise<Result> {
  try {
    return await work(handle);
  } finally {
    await handle.close();
  }
}

async function fill(draft: FileHandle, old: OldFile | undefined, content: FileContent, append: boolean): Promise<void> {
  const continues = append && old !== undefined && old.stats.size > 0n;
  if (continues) {
    await closing(await open(pathOf(old.held), constants.O_RDONLY | constants.O_NONBLOCK), (source) =>
      writeFile(draft, source.createReadStream({ autoClose: false, highWaterMark: COPY_BYTES })),
    );
  }
  await writeFile(draft, content(continues));
  if (old !== undefined) {
    // Only root may give a file away; otherwise it becomes the daemon's user's.
    await draft.chown(Number(old.stats.uid), Number(old.stats.gid)).catch(() => undefined);
    await draft.chmod(Number(old.stats.mode) & 0o777);
  }
  await draft.sync();
}

async function publish(confinement: FileRoot, names: string[], content: FileContent, append: boolean): Promise<void> {
  const name = names.at(-1) as string;
  await closing(await hold(confinement, names.slice(0, -1)), async (parent) => {
    const target = `${pathOf(parent)}/${name}`;
    const draft = `${pathOf(parent)}/.extgate-${randomBytes(6).toString("hex")}.part`;
    const held = await holdEntry(parent, name, confinement.forbidden).catch(absent);
    try {
      const old = held && { held, stats: await held.stat({ bigint: true }) };
      if (old !== undefined) {
        checkFile(old.stats);
        await access(pathOf(old.held), constants.W_OK);
      }
      await checkPlace(parent, confinement);
      await closing(await open(draft, "wx", old ? 0o600 : 0o666), (handle) => fill(handle, old, content, append));
      if (append && !isSame(old?.stats, await lstat(target, { bigint: true }).catch(absent))) {
        throw new FileRefusal("another process changed it meanwhile", "Try again once nothing else writes to it.");
      }
      await checkPlace(parent, confinement);
      await rename(draft, target);
      await closing(await open(pathOf(parent), constants.O_DIRECTORY), (folder) => folder.sync());
    } finally {
      await held?.close();
      await rm(draft, { force: true });
    }
  });
}

export class ConfinedWriter {
  /** By path, for the files that are being written. One write at a time goes to each, so that no append is lost. */
  private readonly mutexes = new Map<string, Mutex>();

  /** Rejects with a `FileRefusal`, a system error, or what `content` throws. */
  async write(confinement: FileRoot, filename: string, content: FileContent, append: boolean): Promise<void> {
    const names = namesIn(filename);
    const file = path.join(confinement.folder, ...names);
    const mutex = this.mutexes.get(file) ?? new Mutex();
    this.mutexes.set(file, mutex);
    try {
      await mutex.run(() => publish(confinement, names, content, append));
    } finally {
      if (!mutex.isHeld && this.mutexes.get(file) === mutex) this.mutexes.delete(file);
    }
  }
}
