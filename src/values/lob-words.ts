/** LOBs as words, as the command line reads and prints them. */
import { Errors, ExtgateError } from "../errors/index.js";
import { formatName, parseName } from "./identifier.js";
import { type Bfile, isBfile, isLocator, type LobRef, parseLobName, splitAtSlash } from "./lob.js";
import type { SqlType } from "./types/sql-type.js";

const PREFIX = "lob:";

/** `DIR/FILE`, where DIR is a SQL name. */
export function parseBfileName(text: string): Bfile {
  const { name, rest } = splitAtSlash(text);
  const [directory, ...more] = name !== "" && rest ? parseName(name) : [];
  if (directory !== undefined && more.length === 0 && rest) return { directory, filename: rest };
  throw new ExtgateError(Errors.badLobName, `${JSON.stringify(text)} is not of the form DIRECTORY/FILENAME`, {
    remedy: "Write a DIRECTORY, a slash and a file name, such as scans/page1.png.",
  });
}

/** `STORE/KEY`, or a session's locator as `@ID`. */
export function parseLobRef(text: string): LobRef {
  return text.startsWith("@") ? { locator: text.slice(1) } : parseLobName(text);
}

/** What untyped text means for a LOB parameter: a name, or else content, which for a BLOB is in hex. */
export function lobOfWord(word: string, { family }: SqlType): LobRef | string | null {
  if (word === "") return null;
  const isMarked = word.startsWith(PREFIX);
  const name = isMarked ? word.slice(PREFIX.length) : word;
  if (family === "bfile" && !name.startsWith("@")) return parseBfileName(name);
  return isMarked || family === "bfile" || (family === "blob" && /^@|\//.test(word)) ? parseLobRef(name) : word;
}

export function formatLobRef(lob: LobRef): string {
  if (isLocator(lob)) return `@${lob.locator}`;
  return isBfile(lob) ? `${formatName(lob.directory)}/${lob.filename}` : `${lob.store}/${lob.key}`;
}
