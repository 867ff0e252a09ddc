/**
 * The files that commands stream from and to; `-` is standard input or output.
 * Invariant: a regular file is replaced by a whole, durable one, or left as it was.
 */
import { randomBytes } from "node:crypto";
import { createReadStream, fstatSync, rmSync, type Stats } from "node:fs";
import {
  access,
  constants,
  type FileHandle,
  open,
  readlink,
  realpath,
  rename,
  rm,
  stat,
  writeFile,
} from "node:fs/promises";
import path from "node:path";
import type { Readable } from "node:stream";
import { Errors, ExtgateError, messageOf, systemErrorCode } from "../errors/index.js";
import { PIECE_BYTES } from "../wire/lob.js";
import { writeAll } from "../wire/streams.js";

export const STANDARD_INPUT = "-";

const FLUSH_BYTES = 32 << 20;
const STOP_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** Names for a descriptor that the shell has opened. The file behind one must be written, not replaced. */
const DESCRIPTOR_PATH = /^\/(dev\/(stdout|stderr|fd\/\d+)|proc\/self\/fd\/\d+)$/;

/** Runs `work`, and tells its system errors as faults of `file`. */
export async function blaming<T>(verb: "read" | "write", file: string, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    if (cause instanceof ExtgateError || systemErrorCode(cause) === undefined) throw cause;
    const name = file === "-" ? `standard ${verb === "read" ? "input" : "output"}` : file;
    const why = messageOf(cause).replace(/^\w+: (.*?), \w+( '.*)?$/s, "$1");
    const remedy = `Check that the path names a file that you may ${verb}${verb === "write" ? ", on a disk with room" : ""}.`;
    throw new ExtgateError(Errors.localFile, `cannot ${verb} ${name}: ${why}`, { remedy, cause });
  }
}

async function openInput(file: string): Promise<{ stream: Readable; stats: Stats }> {
  const options = { highWaterMark: PIECE_BYTES };
  if (file !== "-") {
    const handle = await open(file);
    return { stats: await handle.stat(), stream: handle.createReadStream(options) };
  }
  const stats = fstatSync(0);
  // For a folder or a block device, `process.stdin` is an empty stream, which would be stored as an empty value.
  const waits = stats.isFIFO() || stats.isSocket() || stats.isCharacterDevice();
  return { stats, stream: waits ? process.stdin : createReadStream("", { ...options, fd: 0, autoClose: false }) };
}

/** Gives `work` the content of `file`, and its size if it has one. */
export function withInput<T>(file: string, work: (data: Readable, size: number | undefined) => Promise<T>): Promise<T> {
  return blaming("read", file, async () => {
    const { stream, stats } = await openInput(file);
    return work(stream, stats.isFile() ? stats.size : undefined);
  });
}

/** Until the returned function is called, a signal that ends the process removes `file` first. */
function removeOnSignal(file: string): () => void {
  const release = (): void => {
    for (const signal of STOP_SIGNALS) process.off(signal, onSignal);
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    rmSync(file, { force: true });
    release();
    process.kill(process.pid, signal);
  };
  for (const signal of STOP_SIGNALS) process.on(signal, onSignal);
  return release;
}

/** Has the disk write while more data arrives, so that little is left for the last sync. */
async function writeFlushing(handle: FileHandle, data: AsyncIterable<Uint8Array>): Promise<void> {
  let flushed = Promise.resolve();
  let unflushed = 0;
  let isFlushing = false;
  async function* pieces(): AsyncIterable<Uint8Array> {
    for await (const piece of data) {
      yield piece;
      unflushed += piece.length;
      if (isFlushing || unflushed < FLUSH_BYTES) continue;
      // The kernel reports a lost write only once, so no failure here may be dropped.
      await flushed;
      [unflushed, isFlushing] = [0, true];
      flushed = handle.datasync();
      flushed.finally(() => (isFlushing = false)).catch(() => {});
    }
  }
  await writeFile(handle, pieces());
  await flushed;
}

/** Makes a rename last, as its user may remove the LOB next. Not every folder can be opened, or synced. */
async function syncFolder(folder: string): Promise<void> {
  try {
    const handle = await open(folder);
    await handle.sync().finally(() => handle.close());
  } catch (cause) {
    if (!["EACCES", "EINVAL", "ENOTSUP"].includes(systemErrorCode(cause) ?? "")) throw cause;
  }
}

/** Called once all the data is written. If it fails, a file that was to be replaced stays as it was. */
type Confirm = () => Promise<unknown>;

export async function replaceFile(
  file: string,
  old: Stats | undefined,
  data: AsyncIterable<Uint8Array>,
  confirm?: Confirm,
): Promise<void> {
  // A rename would pass over the file's own protection.
  if (old !== undefined) await access(file, constants.W_OK);
  const draft = path.join(path.dirname(file), `.extgate-${randomBytes(6).toString("hex")}.part`);
  const release = removeOnSignal(draft);
  try {
    const handle = await open(draft, "wx", old === undefined ? 0o666 : 0o600);
    try {
      await writeFlushing(handle, data);
      if (old !== undefined) {
        // Only root may give a file away; for others it becomes their own, as after any editor's save.
        await handle.chown(old.uid, old.gid).catch(() => undefined);
        await handle.chmod(old.mode & 0o777);
      }
      await handle.sync();
    } finally {
      await handle.close();
    }
    await confirm?.();
    await rename(draft, file);
    await syncFolder(path.dirname(file));
  } finally {
    await rm(draft, { force: true });
    release();
  }
}

export function isStandardOutput(file: string): boolean {
  return file === "-" || file === "/dev/stdout";
}

/** Where a file that does not exist is to be made: at its name, or where the symbolic link of that name leads. */
async function placeOfNew(file: string): Promise<string> {
  const target = await readlink(file).catch(() => undefined);
  return target === undefined ? file : placeOfNew(path.resolve(await realpath(path.dirname(file)), target));
}

/** A device or a pipe is written in place. A symbolic link stays, and the file that it leads to is replaced. */
export function writeOutput(file: string, data: AsyncIterable<Uint8Array>, confirm?: Confirm): Promise<void> {
  return blaming("write", file, async () => {
    if (isStandardOutput(file)) {
      await writeAll(process.stdout, data, new AbortController().signal);
      return void (await confirm?.());
    }
    const old = await stat(file).catch((cause: unknown) => {
      if (systemErrorCode(cause) !== "ENOENT" || file.endsWith("/")) throw cause;
      return undefined;
    });
    if (old === undefined) return replaceFile(await placeOfNew(file), undefined, data, confirm);
    if (old.isFile() && !DESCRIPTOR_PATH.test(file)) return replaceFile(await realpath(file), old, data, confirm);
    await writeFile(file, data, { flag: "a" });
    await confirm?.();
  });
}
