/** Room kept beside the database, because even removing something takes a write, and a full disk has none to give. */
import { rm, stat, writeFile } from "node:fs/promises";

const RESERVE_BYTES = 2 * 1024 * 1024;

export class Reserve {
  private readonly file: string;

  constructor(database: string) {
    this.file = `${database}-reserve`;
  }

  /** Takes the room if the disk has it. Everything but recovery from a full disk works without. */
  async restore(): Promise<void> {
    const found = await stat(this.file).catch(() => undefined);
    if (found?.size === RESERVE_BYTES) return;
    await writeFile(this.file, Buffer.alloc(RESERVE_BYTES), { mode: 0o600 }).catch(() => this.spend());
  }

  /** If this fails, the write that needed the room reports the full disk. */
  async spend(): Promise<void> {
    await rm(this.file, { force: true }).catch(() => {});
  }
}
