/**
 * A pack's bytes until it is sealed: S3 takes an object in one request, which may have to be sent again.
 * Invariant: all spools together keep at most their allowance in memory. The rest waits in files that have no name.
 */
import { createHash, randomUUID } from "node:crypto";
import { type FileHandle, mkdir, open, unlink } from "node:fs/promises";
import path from "node:path";
import { fileFault, storageFailed } from "../faults.js";

const PIECE_BYTES = 256 * 1024;

/** What the spools share. */
export interface SpoolRoom {
  freeBytes: number;
  readonly directory: string;
}

export class Spool {
  size = 0;
  private readonly room: SpoolRoom;
  private readonly hash = createHash("md5");
  /** The first bytes. Any others are in the file. */
  private held: Buffer[] = [];
  private heldBytes = 0;
  private file: FileHandle | undefined;

  constructor(room: SpoolRoom) {
    this.room = room;
  }

  async append(parts: readonly Uint8Array[]): Promise<void> {
    const bytes = Buffer.concat(parts);
    this.hash.update(bytes);
    this.size += bytes.length;
    if (this.file === undefined && bytes.length <= this.room.freeBytes) {
      this.room.freeBytes -= bytes.length;
      this.heldBytes += bytes.length;
      this.held.push(bytes);
      return;
    }
    try {
      await (this.file ?? (await this.createFile())).appendFile(bytes);
    } catch (caught) {
      throw fileFault(`keep a pack in ${this.room.directory}`, caught);
    }
  }

  /** Of the bytes as they were given, so that S3 also notices what the file did to them. */
  md5(): string {
    return this.hash.copy().digest("base64");
  }

  async *pieces(): AsyncIterable<Buffer> {
    const { held, file, size, heldBytes } = this;
    yield* held;
    for (let done = 0; file !== undefined && done < size - heldBytes; ) {
      const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(PIECE_BYTES), 0, PIECE_BYTES, done);
      if (bytesRead === 0) throw storageFailed(`read a pack back from ${this.room.directory}`, "its file is too short");
      done += bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  }

  /** Never fails, and is safe to repeat. */
  async release(): Promise<void> {
    this.room.freeBytes += this.heldBytes;
    this.heldBytes = 0;
    this.held = [];
    await this.file?.close().catch(() => {});
  }

  private async createFile(): Promise<FileHandle> {
    await mkdir(this.room.directory, { recursive: true, mode: 0o700 });
    const name = path.join(this.room.directory, `pack-${randomUUID()}`);
    this.file = await open(name, "ax+", 0o600);
    await unlink(name);
    return this.file;
  }
}
