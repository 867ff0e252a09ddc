/** The prompt's lines, kept across runs. Invariant: only the user can read the file, and no password is put in it. */
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import path from "node:path";
import { messageOf } from "../../errors/index.js";
import { hidePasswords } from "../../sql/text/passwords.js";
import { printNotice } from "../output/print.js";

export const HISTORY_LINES = 1000;

export function defaultHistoryFile(): string {
  return path.join(process.env.XDG_STATE_HOME || path.join(homedir(), ".local/state"), "extgate/sql-history");
}

export class History {
  private isWritable = true;

  constructor(private readonly file: string) {}

  /** Oldest first. */
  read(): string[] {
    try {
      return readFileSync(this.file, "utf8").split("\n").filter(Boolean);
    } catch {
      return [];
    }
  }

  /** Reads the file again first, so that two prompts keep each other's lines. */
  add(entry: string): void {
    if (!this.isWritable || hidePasswords(entry) !== entry) return;
    const lines = [...this.read(), ...entry.split("\n").filter((line) => line.trim() !== "")].slice(-HISTORY_LINES);
    const temporary = `${this.file}.${process.pid}`;
    try {
      mkdirSync(path.dirname(this.file), { recursive: true, mode: 0o700 });
      writeFileSync(temporary, `${lines.join("\n")}\n`, { mode: 0o600 });
      renameSync(temporary, this.file);
    } catch (caught) {
      this.isWritable = false;
      printNotice(`History is not being saved: ${messageOf(caught)}`);
    }
  }
}
