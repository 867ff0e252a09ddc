/** From a LIBRARY object to a file that may be loaded. Invariant: agents are only ever given the real path judged here. */
import { stat } from "node:fs/promises";
import path from "node:path";
import { type AllowList, shellWord } from "../../catalog/allow-list.js";
import type { LibraryObject } from "../../catalog/schema-objects.js";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";

export interface LibraryFile {
  /** The path as the library has it, with its variables and directory filled in. */
  readonly written: string;
  readonly file: string;
}

export interface LibraryRules {
  readonly allowed: AllowList;
  /** The agents' variables, which paths may use. */
  readonly environment: Readonly<Record<string, string>>;
}

function expand({ name, path: written }: LibraryObject, environment: LibraryRules["environment"]): string {
  return written.replace(/\$\{(\w+)\}|\$([A-Za-z_]\w*)/g, (text, braced?: string, bare?: string) => {
    const variable = braced ?? bare ?? "";
    if (Object.hasOwn(environment, variable)) return environment[variable] ?? "";
    throw new ExtgateError(Errors.libraryNotLoaded, `the path of library ${name} uses ${text}, which is not set`, {
      remedy: `Set ${variable} under agents.environment in the configuration. Agents do not inherit the daemon's environment.`,
    });
  });
}

/** `folder` is the path of the library's DIRECTORY, if it has one. It is no substitute for being allowed. */
export async function findLibraryFile(
  library: LibraryObject,
  folder: string | undefined,
  { allowed, environment }: LibraryRules,
): Promise<LibraryFile> {
  const written = folder === undefined ? expand(library, environment) : path.join(folder, library.path);
  if (!path.isAbsolute(written)) {
    throw new ExtgateError(
      Errors.libraryNotAllowed,
      `library ${library.name} is at ${JSON.stringify(written)}, which is not a full path`,
      {
        remedy:
          "Run CREATE OR REPLACE LIBRARY with the file's full path on the daemon's machine, under an --allow-library.",
      },
    );
  }
  const { real, allowed: isAllowed } = await allowed.judge(written);
  if (!isAllowed) {
    const where = real === written ? real : `${written}, which is really ${real}`;
    throw new ExtgateError(
      Errors.libraryNotAllowed,
      `invalid DLL path: library ${library.name} is at ${where}, which is not allowed`,
      {
        remedy: `If you trust that file, restart the daemon with --allow-library ${shellWord(real)}`,
      },
    );
  }
  try {
    const info = await stat(real);
    if (!info.isFile()) throw new Error("it is not a regular file");
    return { written, file: real };
  } catch (cause) {
    throw new ExtgateError(Errors.libraryNotLoaded, `cannot load library ${library.name} from ${real}`, {
      details: `ORA-06522: ${messageOf(cause)}`,
      remedy: "Put the file there, on the daemon's machine, or correct the path with CREATE OR REPLACE LIBRARY.",
    });
  }
}
