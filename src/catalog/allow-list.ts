/**
 * The files and folders that the operator has opened to catalog objects.
 * Invariant: paths are judged by what they really are now, after every link and `..`, on both sides.
 */
import { realpath } from "node:fs/promises";
import path from "node:path";

/** Whether the real path `file` is `root` or lies below it. */
export function isWithin(root: string, file: string): boolean {
  return file === root || file.startsWith(root.endsWith(path.sep) ? root : root + path.sep);
}

/** The real path of `file`; where its end does not exist, that of the part that does, plus the rest. */
export async function resolveReal(file: string): Promise<string> {
  try {
    return await realpath(file);
  } catch {
    const parent = path.dirname(file);
    return parent === file ? file : path.join(await resolveReal(parent), path.basename(file));
  }
}

export class AllowList {
  /** `entries` are absolute. One that is a folder allows everything below it. */
  constructor(
    readonly entries: readonly string[],
    private readonly dataDirectory?: string,
  ) {}

  /** Whether the real path `file` is, or lies in, the daemon's data directory. */
  async isPrivate(file: string): Promise<boolean> {
    return this.dataDirectory !== undefined && isWithin(await resolveReal(this.dataDirectory), file);
  }

  /** The real path of the absolute `file`, which need not exist, and whether it is allowed. Use only `real` after this. */
  async judge(file: string): Promise<{ readonly real: string; readonly allowed: boolean }> {
    const real = await resolveReal(file);
    const roots = await Promise.all(this.entries.map(resolveReal));
    return { real, allowed: roots.some((root) => isWithin(root, real)) };
  }
}

/** `word` as it must be typed in a shell, for remedies that name a flag. */
export function shellWord(word: string): string {
  return /^[\w./:@%+=,-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
