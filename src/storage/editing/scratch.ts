/**
 * The disk space of temporary values: pages in files that have no name, so the kernel frees them however we end.
 * Invariant: a page is encrypted under a key that exists only in this process, with a nonce that is never used again.
 */
import { createCipheriv, createDecipheriv, randomBytes } from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import tmp from "tmp";
import { damaged, fileFault } from "../faults.js";
import { Backing, type ByteCounter, type Stretch } from "./backing.js";

export const PAGE_BYTES = 64 * 1024;
const PAGES_PER_FILE = 1024;
const PREFIX = "extgate-lob";
const CIPHER = "aes-256-gcm";

const readAt = promisify(fs.read);
const writeAt = promisify(fs.write);

interface ScratchFile {
  readonly descriptor: number;
  /** Slots for pages. The last is taken next. */
  readonly free: number[];
}

interface Slot {
  readonly file: ScratchFile;
  readonly index: number;
}

export class Scratch implements ByteCounter {
  /** In the pages that are held. */
  bytes = 0;
  readonly files = new Set<ScratchFile>();
  readonly key = randomBytes(32);
  private nonces = 0n;

  /** With no directory of its own, it uses the system's. */
  constructor(private readonly directory: string | undefined) {}

  /** Removes the empty files that a crash between creating and unlinking one leaves. */
  async sweep(): Promise<void> {
    const { directory } = this;
    if (directory === undefined) return;
    // A directory that cannot be used is reported by the first value that needs it.
    const names = await fs.promises.readdir(directory).catch(() => []);
    const left = names.filter((name) => name.startsWith(PREFIX));
    await Promise.allSettled(left.map((name) => fs.promises.unlink(path.join(directory, name))));
  }

  /** Stores up to `PAGE_BYTES`. The page is held once, for the caller, and counts on `meter`. */
  async save(data: Uint8Array, meter: ByteCounter = this): Promise<Backing> {
    const nonce = Buffer.alloc(12);
    nonce.writeBigUInt64BE(this.nonces++);
    const cipher = createCipheriv(CIPHER, this.key, nonce);
    const sealed = cipher.update(data);
    cipher.final();
    let page: Page | undefined;
    try {
      const slot = this.takeSlot();
      page = new Page(this, meter, slot, sealed.length, { nonce, tag: cipher.getAuthTag() });
      page.hold();
      for (let done = 0; done < sealed.length; ) {
        const position = slot.index * PAGE_BYTES + done;
        done += (await writeAt(slot.file.descriptor, sealed, done, sealed.length - done, position)).bytesWritten;
      }
      return page;
    } catch (caught) {
      page?.drop();
      throw fileFault("write a temporary LOB", caught);
    }
  }

  giveBack({ file, index }: Slot): void {
    if (file.free.push(index) < PAGES_PER_FILE) return;
    this.files.delete(file);
    // Nothing in it is wanted, so a failure to close loses nothing.
    fs.close(file.descriptor, () => {});
  }

  /** Fills the oldest file first, so that later ones drain and are closed. */
  private takeSlot(): Slot {
    const file = [...this.files].find(({ free }) => free.length > 0) ?? this.createFile();
    return { file, index: file.free.pop() as number };
  }

  private createFile(): ScratchFile {
    const tmpdir = this.directory ?? os.tmpdir();
    fs.mkdirSync(tmpdir, { recursive: true, mode: 0o700 });
    const { fd, removeCallback } = tmp.fileSync({ tmpdir, prefix: PREFIX, detachDescriptor: true });
    removeCallback();
    const free = Array.from({ length: PAGES_PER_FILE }, (_, index) => PAGES_PER_FILE - 1 - index);
    const file = { descriptor: fd, free };
    this.files.add(file);
    return file;
  }
}

class Page extends Backing {
  constructor(
    private readonly scratch: Scratch,
    private readonly meter: ByteCounter,
    private readonly slot: Slot,
    private readonly size: number,
    private readonly seal: { readonly nonce: Buffer; readonly tag: Buffer },
  ) {
    super();
  }

  async *read({ from, bytes }: Stretch): AsyncIterable<Uint8Array> {
    yield this.decrypt(await this.load()).subarray(from.bytes, from.bytes + bytes);
  }

  protected override onHeld(): void {
    this.meter.bytes += this.size;
  }

  protected override onFreed(): void {
    this.meter.bytes -= this.size;
    this.scratch.giveBack(this.slot);
  }

  private async load(): Promise<Buffer> {
    const { file, index } = this.slot;
    const sealed = Buffer.allocUnsafe(this.size);
    // Keeps the descriptor from being closed, and its number reused, under the read.
    this.hold();
    try {
      const { bytesRead } = await readAt(file.descriptor, sealed, 0, sealed.length, index * PAGE_BYTES);
      return sealed.subarray(0, bytesRead);
    } catch (caught) {
      throw fileFault("read a temporary LOB", caught);
    } finally {
      this.drop();
    }
  }

  private decrypt(sealed: Buffer): Buffer {
    const decipher = createDecipheriv(CIPHER, this.scratch.key, this.seal.nonce).setAuthTag(this.seal.tag);
    const plain = decipher.update(sealed);
    try {
      decipher.final();
    } catch (cause) {
      throw damaged("a page of a temporary LOB is not as it was written", cause);
    }
    return plain;
  }
}
