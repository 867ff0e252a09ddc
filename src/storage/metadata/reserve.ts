/** Room kept beside the database, because even removing something takes a write, and a full disk has none to give. */
import { appendFile, rm, stat } from "node:fs/promises";

const RESERVE_BYTES = 2 * 1024 * 1024;

export class Reserve {
  private readonly file: string;

  constructor(database: string) {
    this.file = `${database}-reserve`;
  }

  /** Takes the room if the disk has all of it. Everything but recovery from a full disk works without. */
  async restore(): Promise<void> {
    await this.fill().catch(() => this.spend());
  }

  /** For a stop, which gives back the room of the log and its index. The next start needs that room again. */
  async keepWhatFits(): Promise<void> {
    await this.fill().catch(() => {});
  }

  /** If this fails, the write that needed the room reports the full disk. */
  async spend(): Promise<void> {
    await rm(this.file, { force: true }).catch(() => {});
  }

  private async fill(): Promise<void> {
    const size = (await stat(this.file).catch(() => undefined))?.size ?? 0;
    if (size < RESERVE_BYTES) await appendFile(this.file, Buffer.alloc(RESERVE_BYTES - size), { mode: 0o600 });
  }
}
