/** Sorts the files of a load into classes, resources and sources still to be compiled. */

import path from "node:path";
import iconv from "iconv-lite";
import type { Signal } from "../../base/cancellation.js";
import { isTurnOver, pause } from "../../base/steps.js";
import type { NewJavaObject } from "../../catalog/java-objects.js";
import { Errors, ExtgateError, type SourcePosition } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";
import { entryLabel, type JavaFile, unpackArchive } from "./archive.js";
import { LoadBudget } from "./budget.js";
import { classNameOf } from "./class-file.js";

const LONGEST_NAME = 1024;
/** Module descriptors, and the variants in a multi-release jar, which would replace the base classes. */
const IGNORED = /(^|\/)module-info\.(class|java)$|^META-INF\/versions\/.*\.class$/;

export interface SourceText {
  /** As the user named it. */
  readonly file: string;
  readonly text: string;
  /** Absent if the source is to be named after a class. */
  readonly name?: string;
  /** Where the text starts in the user's script, if it stands in one. */
  readonly origin?: SourcePosition;
}

export interface LoadContents {
  readonly objects: NewJavaObject[];
  readonly sources: SourceText[];
}

function extensionOf(name: string): string {
  return path.extname(name).toLowerCase();
}

function checkName(name: string): void {
  if (name !== "" && name.length <= LONGEST_NAME && !name.includes("\0")) return;
  throw new ExtgateError(Errors.badRequest, `${JSON.stringify(name.slice(0, 80))} cannot be the name of a file`, {
    remedy: `Give it a name of 1 to ${LONGEST_NAME} characters, none of them NUL.`,
  });
}

/** A relative path is kept, because code finds a resource by it. Any other path leaves only its last part. */
function resourceNameOf(file: string): string {
  const name = path.normalize(file);
  return path.isAbsolute(name) || name.startsWith("../") ? path.basename(name) : name;
}

/** Takes Java's spellings too, such as `ISO8859_1`. */
function encodingNamed(name: string): string {
  try {
    return new TextDecoder(name.replace(/^(ISO8859|UTF|EUC)_/i, "$1-")).encoding;
  } catch {
    throw new ExtgateError(Errors.badRequest, `${name} is not a known encoding`, {
      remedy: "Give a name such as UTF-8, ISO-8859-1 or windows-1251.",
    });
  }
}

export function decodeSource(bytes: Uint8Array, file: string, named = ""): SourceText {
  const marked = bytes[0] === 0xff ? "utf-16le" : bytes[0] === 0xfe ? "utf-16be" : "utf-8";
  const encoding = named === "" ? marked : encodingNamed(named);
  // Node's own decoder takes Windows-1252 for Latin-1 in some releases.
  if (encoding === "windows-1252" && !/8859|latin/i.test(named))
    return { file, text: iconv.decode(asBuffer(bytes), encoding) };
  try {
    return { file, text: new TextDecoder(encoding, { fatal: true }).decode(bytes) };
  } catch {
    const before = new TextDecoder(encoding).decode(bytes).split("\ufffd", 1).join("");
    throw new ExtgateError(Errors.badJavaSource, `badly formed source: the text is not ${encoding.toUpperCase()}`, {
      remedy: "Convert the file to UTF-8, for example with `iconv -f latin1 -t utf-8`, or give loadjava -encoding.",
      position: { file, line: before.split("\n").length, column: before.length - before.lastIndexOf("\n") },
    });
  }
}

/** Loading it would drop the classes of the source that it replaces. */
function emptySource(file: string): ExtgateError {
  return new ExtgateError(Errors.badJavaSource, `badly formed source: ${file} is empty`, {
    remedy: "Nothing was loaded. Write the file again, or leave it out.",
  });
}

function add(
  contents: LoadContents,
  { name, bytes }: JavaFile,
  label: string,
  compile: boolean,
  encoding?: string,
): void {
  checkName(name);
  const extension = extensionOf(name);
  if (IGNORED.test(name)) return;
  if (extension === ".class") contents.objects.push({ type: "CLASS", name: classNameOf(bytes, label), bytes });
  else if (extension === ".java" && compile) contents.sources.push(decodeSource(bytes, label, encoding));
  else contents.objects.push({ type: "RESOURCE", name: resourceNameOf(name), bytes });
}

export async function sortFiles(files: readonly JavaFile[], signal: Signal, encoding?: string): Promise<LoadContents> {
  const contents: LoadContents = { objects: [], sources: [] };
  const budget = new LoadBudget();
  for (const file of files) {
    if (isTurnOver()) await pause(signal);
    const extension = extensionOf(file.name);
    if (extension === ".sqlj") {
      throw new ExtgateError(Errors.unsupported, `${file.name}: SQLJ is not supported`, {
        remedy: "Load the .java or .class files that the SQLJ translator makes of it.",
      });
    }
    if (extension === ".jar" || extension === ".zip") {
      const entries = await unpackArchive(file, budget, signal);
      // A library that ships its sources beside its classes is already compiled.
      const compile = !entries.some(({ name }) => extensionOf(name) === ".class");
      for (const entry of entries) {
        add(contents, entry, entryLabel(file.name, entry.name), compile, encoding);
        if (isTurnOver()) await pause(signal);
      }
    } else {
      budget.admit(file.bytes.length, file.name);
      if (extension === ".java" && file.bytes.length === 0) throw emptySource(file.name);
      add(contents, file, file.name, true, encoding);
    }
  }
  return contents;
}
