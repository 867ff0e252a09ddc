/**
 * The files of a backup. Each ends with a checksum of its name and its content.
 * Invariant: a file gets its name only once all its bytes are synced.
 */
import { type FileHandle, mkdir, open, rename } from "node:fs/promises";
import path from "node:path";
import { Blake3Hasher } from "@napi-rs/blake-hash";
import { Errors, ExtgateError, isError, messageOf, systemErrorCode } from "../../errors/index.js";
import { asBuffer } from "../binary.js";

export const CHECKSUM_BYTES = 32;
/** Where the one file that is being written lies. */
export const DRAFT = "incoming";
const PIECE_BYTES = 1 << 20;

export function backupDamaged(reason: string, details?: string): ExtgateError {
  return new ExtgateError(Errors.backupDamaged, reason, {
    details,
    remedy:
      "Take the file from another copy of the backup, or restore another snapshot with --snapshot. While the daemon has the data, `extgate backup --verify` mends the backup.",
  });
}

/** Why `work` found the backup damaged, or undefined if it did not. */
export async function damageIn(work: () => Promise<unknown>): Promise<string | undefined> {
  try {
    await work();
    return undefined;
  } catch (caught) {
    if (isError(caught, Errors.backupDamaged)) return caught.reason;
    throw caught;
  }
}

/** Writes the file `name` under `root`. The caller syncs the folders that lead to it. */
export async function writeChecked(
  root: string,
  name: string,
  pieces: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
): Promise<void> {
  const hasher = new Blake3Hasher().update(name);
  const draft = path.join(root, DRAFT);
  const file = await open(draft, "wx", 0o600);
  try {
    for await (const piece of pieces) {
      hasher.update(asBuffer(piece));
      await file.writeFile(piece);
    }
    await file.writeFile(hasher.digestBuffer());
    await file.sync();
  } finally {
    await file.close();
  }
  await mkdir(path.dirname(path.join(root, name)), { recursive: true, mode: 0o700 });
  await rename(draft, path.join(root, name));
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** The content of the file. It is sound only if the iteration ends without an error. */
export async function* readChecked(root: string, name: string): AsyncIterable<Buffer> {
  const where = path.join(root, name);
  const hasher = new Blake3Hasher().update(name);
  let file: FileHandle | undefined;
  try {
    file = await open(where);
    const size = (await file.stat()).size - CHECKSUM_BYTES;
    for (let position = 0; position < size; ) {
      const piece = await readAt(file, position, Math.min(PIECE_BYTES, size - position));
      if (piece.length === 0) break;
      position += piece.length;
      hasher.update(piece);
      yield piece;
    }
    const checksum = await readAt(file, Math.max(0, size), CHECKSUM_BYTES);
    if (!hasher.digestBuffer().equals(checksum)) throw backupDamaged(`${where} fails its checksum`);
  } catch (caught) {
    const code = caught instanceof ExtgateError ? undefined : systemErrorCode(caught);
    if (code === "ENOENT") throw backupDamaged(`${where} is missing`);
    throw code === "EIO" ? backupDamaged(`${where} cannot be read: ${messageOf(caught)}`) : caught;
  } finally {
    await file?.close();
  }
}

export async function verifyChecked(root: string, name: string): Promise<void> {
  for await (const _piece of readChecked(root, name));
}
