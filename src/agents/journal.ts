/** The daemon's side of an agent's journal: docs/agent-protocol.md. */
import { closeSync, ftruncateSync, readSync } from "node:fs";
import koffi from "koffi";
import { Journal } from "./protocol/frames.js";

const CLOSE_ON_EXEC = 1;
const createMemoryFile = koffi.load("libc.so.6").func("int memfd_create(const char *name, unsigned int flags)") as (
  name: string,
  flags: number,
) => number;

export interface Progress {
  /** The latest run that the agent started. */
  readonly serial: number;
  /** Rows of that run that went out in frames. */
  readonly sent: number;
  /** Bytes of outcomes that are finished but were not sent. */
  readonly size: number;
}

export class JournalFile {
  readonly fd = createMemoryFile("extgate-journal", CLOSE_ON_EXEC);

  constructor() {
    if (this.fd < 0) throw new Error(`memfd_create failed with errno ${koffi.errno()}`);
    ftruncateSync(this.fd, Journal.bytes);
  }

  progress(): Progress {
    const header = this.read(0, Journal.outcomesAt);
    return {
      serial: header.readUInt32LE(Journal.serialAt),
      sent: header.readUInt32LE(Journal.sentAt),
      size: Math.min(header.readUInt32LE(Journal.sizeAt), Journal.bytes - Journal.outcomesAt),
    };
  }

  /** Those that follow the first `skipped` bytes. */
  outcomes({ size }: Progress, skipped: number): Buffer {
    return this.read(Journal.outcomesAt + skipped, Math.max(size - skipped, 0));
  }

  close(): void {
    closeSync(this.fd);
  }

  private read(position: number, size: number): Buffer {
    const bytes = Buffer.alloc(size);
    readSync(this.fd, bytes, 0, size, position);
    return bytes;
  }
}
