/**
 * The daemon's side of an agent's journal: docs/agent-protocol.md.
 * Invariant: the file's size is sealed, so nothing that the agent does can make the daemon's mapping fault.
 */
import { closeSync, ftruncateSync } from "node:fs";
import koffi from "koffi";
import { Journal } from "./protocol/frames.js";

const libc = koffi.load("libc.so.6");
const createMemoryFile = libc.func("int memfd_create(const char *name, unsigned int flags)");
const control = libc.func("int fcntl(int fd, int command, int argument)");
const map = libc.func("intptr_t mmap(void *at, size_t size, int protection, int flags, int fd, long offset)");
const unmap = libc.func("int munmap(void *at, size_t size)");

const CLOSE_ON_EXEC_AND_ALLOW_SEALING = 3;
const ADD_SEALS = 1033;
const SEAL_SIZE_AND_SEALS = 7;
const READ_AND_WRITE = 3;
const SHARED = 1;

export interface JournalPosition {
  /** The latest run that the agent started. */
  readonly serial: number;
  /** Rows of that run that went out in frames. */
  readonly sent: number;
  /** Bytes of outcomes that are finished but were not sent. */
  readonly size: number;
}

function checked(call: string, result: number | bigint): number | bigint {
  if (Number(result) === -1) throw new Error(`${call} failed with errno ${koffi.errno()}`);
  return result;
}

export class JournalFile {
  readonly fd = Number(checked("memfd_create", createMemoryFile("extgate-journal", CLOSE_ON_EXEC_AND_ALLOW_SEALING)));
  private readonly address: bigint;
  private words: Uint32Array;

  constructor() {
    try {
      ftruncateSync(this.fd, Journal.bytes);
      checked("fcntl", control(this.fd, ADD_SEALS, SEAL_SIZE_AND_SEALS));
      this.address = BigInt(checked("mmap", map(null, Journal.bytes, READ_AND_WRITE, SHARED, this.fd, 0)));
    } catch (error) {
      closeSync(this.fd);
      throw error;
    }
    this.words = new Uint32Array(koffi.view(this.address, Journal.bytes));
    this.skipTo(1);
  }

  /** The serial of the only run that the agent may start next. */
  get turn(): number {
    return this.wordAt(Journal.turnAt);
  }

  /** Makes the agent drop every run before `serial` that it has not started. Returns whose turn it was. */
  skipTo(serial: number): number {
    return Atomics.exchange(this.words, Journal.turnAt / 4, serial);
  }

  progress(): JournalPosition {
    return {
      serial: this.wordAt(Journal.serialAt),
      sent: this.wordAt(Journal.sentAt),
      size: Math.min(this.wordAt(Journal.sizeAt), Journal.bytes - Journal.outcomesAt),
    };
  }

  /** A copy of those that follow the first `skipped` bytes. Undefined if the agent has since begun to overwrite them. */
  outcomes({ serial, sent, size }: JournalPosition, skipped: number): Buffer | undefined {
    const copy = Buffer.from(
      new Uint8Array(this.words.buffer, Journal.outcomesAt + skipped, Math.max(size - skipped, 0)),
    );
    return this.wordAt(Journal.sentAt) === sent && this.wordAt(Journal.serialAt) === serial ? copy : undefined;
  }

  /** A copy of the frames that the agent holds, from `position` in its stream on. Empty unless it holds that byte. */
  heldFrom(position: number): Buffer {
    const first = this.wordAt(Journal.heldPositionAt);
    const size = Math.min(this.wordAt(Journal.heldSizeAt), Journal.heldBytes);
    const skipped = Math.min((position - first) >>> 0, size);
    const copy = Buffer.from(new Uint8Array(this.words.buffer, Journal.heldAt + skipped, size - skipped));
    return this.wordAt(Journal.heldPositionAt) === first ? copy : Buffer.alloc(0);
  }

  close(): void {
    this.words = new Uint32Array(Journal.outcomesAt / 4);
    unmap(this.address, Journal.bytes);
    closeSync(this.fd);
  }

  private wordAt(offset: number): number {
    return Atomics.load(this.words, offset / 4);
  }
}
