/** Text files and standard input, in whichever encoding they were saved. */
import { createReadStream } from "node:fs";
import { Errors, ExtgateError, messageOf } from "../errors/index.js";
import { decodeText, type TextOptions } from "../values/text-decoding.js";

export const STANDARD_INPUT = "-";

/** The text of a file, or of standard input for `-`, piece by piece. */
export async function* streamTextFile(file: string, options: TextOptions = {}): AsyncGenerator<string> {
  const name = file === STANDARD_INPUT ? "standard input" : file;
  try {
    yield* decodeText(file === STANDARD_INPUT ? process.stdin : createReadStream(file), name, options);
  } catch (cause) {
    if (cause instanceof ExtgateError) throw cause;
    throw new ExtgateError(Errors.localFile, `cannot read ${name}: ${messageOf(cause)}`, {
      remedy: "Check its path and permissions.",
      cause,
    });
  }
}
