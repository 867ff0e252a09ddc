/** Finds and reads script files. */
import { realpath, stat } from "node:fs/promises";
import path from "node:path";
import { Errors, ExtgateError } from "../../errors/index.js";
import { innerIncludesOf } from "../../sql/sqlplus/inner-includes.js";
import { decodeText } from "../../values/text/text-decoding.js";
import { STANDARD_INPUT, withInput } from "../local-files.js";
import { printNotice } from "../output/print.js";

export interface ScriptFile {
  /** Absent for text that came from no file. */
  readonly file?: string;
  /** The same for every name of one file. */
  readonly identity?: string;
  readonly text: string;
}

export async function readScriptFile(name: string, encoding?: string): Promise<ScriptFile> {
  let text = "";
  const shown = name === STANDARD_INPUT ? "standard input" : name;
  await withInput(name, async (bytes) => {
    for await (const piece of decodeText(bytes, shown, { onGuess: printNotice, encoding })) text += piece;
  });
  // DOS editors end a file with Ctrl-Z.
  if (text.endsWith("\x1a")) text = text.slice(0, -1);
  if (name === STANDARD_INPUT) return { text };
  return { file: name, identity: await realpath(name).catch(() => name), text };
}

async function isFile(name: string): Promise<boolean> {
  return (await stat(name).catch(() => undefined))?.isFile() === true;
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
    if (await isFile(candidate)) return candidate;
  }
  return candidates[0] as string;
}

/** `open` holds the files that are running, outermost first. */
export function refuseCycle(open: readonly ScriptFile[], next: ScriptFile): void {
  const first = open.findIndex(({ identity }) => identity === next.identity);
  if (first < 0) return;
  const chain = [...open.slice(first), next].map(({ file }) => file).join(" -> ");
  throw new ExtgateError(Errors.includeCycle, `the script includes itself: ${chain}`, {
    remedy: "Remove one of the includes.",
  });
}

/** The text of a CREATE JAVA SOURCE with the files that it includes in place, and the names of those files. */
export async function withInnerIncludes(
  java: string,
  open: readonly ScriptFile[],
  encoding: string | undefined,
): Promise<{ text: string; files: string[] }> {
  const files: string[] = [];
  let [text, from] = ["", 0];
  for (const { file, isBesideCaller, isCertain, at, end } of innerIncludesOf(java)) {
    const name = await findIncluded(file, open.at(-1)?.file, isBesideCaller);
    if (!isCertain && !(await isFile(name))) continue;
    const included = await readScriptFile(name, encoding);
    refuseCycle(open, included);
    const inner = await withInnerIncludes(
      included.text.replace(/\r\n?/g, "\n").trimEnd(),
      [...open, included],
      encoding,
    );
    text += java.slice(from, at) + inner.text;
    from = end;
    files.push(name, ...inner.files);
  }
  return { text: text + java.slice(from), files };
}
