/** The names and positions that `extgate lob` commands take. */

import { InvalidArgumentError } from "commander";
import { Errors, ExtgateError } from "../../errors/index.js";
import { type Bfile, LOBMAXSIZE, parseLobName, type StoredLob } from "../../values/lob.js";
import { parseBfileName } from "../../values/lob-words.js";

export const CHARSET_HELP = "Oracle's name or id, such as WE8MSWIN1252 (default: UTF-8)";

export function position(text: string): bigint {
  if (/^\d+$/.test(text) && BigInt(text) >= 1n && BigInt(text) <= LOBMAXSIZE) return BigInt(text);
  throw new InvalidArgumentError("Give a whole number, 1 or more. Offsets start at 1.");
}

/** Node turns an argument's invalid bytes into U+FFFD, so two different names could overwrite each other. */
function validName(text: string): string {
  if (!text.includes("\ufffd")) return text;
  throw new ExtgateError(Errors.badLobName, `${JSON.stringify(text)} is not valid UTF-8, or holds U+FFFD`, {
    remedy: "Convert the name to UTF-8, for example with iconv.",
  });
}

export function parseNewName(text: string): StoredLob {
  return parseLobName(validName(text));
}

export function parseNewFileName(text: string): Bfile {
  return parseBfileName(validName(text));
}
