/** Script files as editors save them. Invariant: no byte is silently replaced. */
import { readFile } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { Errors, ExtgateError, messageOf } from "../errors/index.js";

export const STANDARD_INPUT = "-";

export interface ScriptFile {
  /** Absent for text that came from no file. */
  readonly file?: string;
  readonly text: string;
}

function encodingOf([first, second]: Uint8Array): string {
  if (first === 0xff && second === 0xfe) return "utf-16le";
  return first === 0xfe && second === 0xff ? "utf-16be" : "utf-8";
}

export async function readScriptFile(name: string): Promise<ScriptFile> {
  const file = name === STANDARD_INPUT ? undefined : name;
  try {
    const bytes = await (file === undefined ? buffer(process.stdin) : readFile(file));
    return { file, text: new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes) };
  } catch (cause) {
    throw new ExtgateError(Errors.localFile, `cannot read ${file ?? "standard input"}: ${messageOf(cause)}`, {
      remedy: "Give a readable script, saved as UTF-8 or as UTF-16 with a byte order mark.",
      cause,
    });
  }
}
