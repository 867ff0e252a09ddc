/** Finds and reads script files. */
import { realpath, stat } from "node:fs/promises";
import path from "node:path";
import { printNotice } from "../output.js";
import { STANDARD_INPUT, streamTextFile } from "../text-file.js";

export interface ScriptFile {
  /** Absent for text that came from no file. */
  readonly file?: string;
  /** The same for every name of one file. */
  readonly identity?: string;
  readonly text: string;
}

export async function readScriptFile(name: string): Promise<ScriptFile> {
  let text = "";
  for await (const piece of streamTextFile(name, { onGuess: printNotice })) text += piece;
  // DOS editors end a file with Ctrl-Z.
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  if (name === STANDARD_INPUT) return { text };
  return { file: name, identity: await realpath(name).catch(() => name), text };
}

export function withExtension(name: string, extension: string): string {
  return path.extname(name) === "" ? name + extension : name;
}

/**
 * The file that `@name` means. `@@` looks beside the caller and then in the working folder; `@` the other way round.
 * If there is none, this is the first place that was tried.
 */
export async function findIncluded(name: string, caller: string | undefined, isBesideCaller: boolean): Promise<string> {
  const portable = name.replaceAll("\\", "/");
  const folders = [".", path.dirname(caller ?? ".")];
  if (isBesideCaller) folders.reverse();
  const candidates = folders.flatMap((folder) =>
    [withExtension(portable, ".sql"), portable].map((file) => (path.isAbsolute(file) ? file : path.join(folder, file))),
  );
  for (const candidate of candidates) {
    if ((await stat(candidate).catch(() => undefined))?.isFile()) return candidate;
  }
  return candidates[0] as string;
}
