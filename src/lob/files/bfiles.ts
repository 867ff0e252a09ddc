/**
 * Files in DIRECTORY objects.
 * Invariant: the DIRECTORY is looked up, the user's right to it checked, and its real path held to the allow list, at every open.
 */

import type { FileHandle } from "node:fs/promises";
import path from "node:path";
import { getSystemErrorMap } from "node:util";
import type { Signal } from "../../base/cancellation.js";
import type { Actor } from "../../catalog/access.js";
import { type AllowList, shellWord } from "../../catalog/allow-list.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { DIRECTORIES } from "../../catalog/directories.js";
import { securableDirectory } from "../../catalog/grants.js";
import { Errors, ExtgateError, isError, systemErrorCode } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { Bfile } from "../../values/lob.js";
import type { OpenLob } from "../content/open-lob.js";
import type { UnitRange } from "../content/range.js";
import { FileRefusal, type FileRoot, type ForbiddenFolder, forbid, namesIn, openConfined } from "./confined-file.js";
import { ConfinedWriter, type FileContent } from "./confined-write.js";

const READ_BYTES = 512 << 10;

export interface FileRules {
  readonly directories: AllowList;
  /** Never written to, since that would let a CLOB become code. */
  readonly libraries: AllowList;
  /** For each session. */
  readonly maxOpenFiles: number;
}

/** The system's own message would show the descriptor's path, not the user's. */
function describeSystemError(caught: unknown): string | undefined {
  const code = systemErrorCode(caught);
  return [...getSystemErrorMap().values()].find(([name]) => name === code)?.[1];
}

function failure({ directory, filename }: Bfile, cause: unknown, verb: "read" | "write" = "read"): unknown {
  if (cause instanceof ExtgateError) return cause;
  const why = cause instanceof FileRefusal ? cause.message : describeSystemError(cause);
  if (why === undefined) return cause;
  const remedy =
    cause instanceof FileRefusal
      ? cause.remedy
      : `Check the file's name and the DIRECTORY's path, and that the daemon's user may ${verb} there.`;
  const reason = `cannot ${verb} ${JSON.stringify(filename)} in the DIRECTORY ${formatName(directory)}: ${why}`;
  return new ExtgateError(Errors.fileOperationFailed, reason, { remedy, cause });
}

async function* readSpan(bfile: Bfile, file: FileHandle, span: UnitRange, signal: Signal): AsyncIterable<Uint8Array> {
  for (let position = span.start; position < span.end; ) {
    signal.throwIfAborted();
    const buffer = Buffer.allocUnsafe(Math.min(READ_BYTES, span.end - position));
    const { bytesRead } = await file.read(buffer, 0, buffer.length, position).catch((cause: unknown) => {
      throw failure(bfile, cause);
    });
    if (bytesRead === 0) {
      throw failure(bfile, new FileRefusal("it shrank while it was being read", "Read it again once it is complete."));
    }
    position += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

export class Bfiles {
  private readonly writer = new ConfinedWriter();

  private constructor(
    private readonly catalog: CatalogReader,
    private readonly rules: FileRules,
    private readonly dataDirectory: ForbiddenFolder,
  ) {}

  static async create(catalog: CatalogReader, rules: FileRules, dataDirectory: string): Promise<Bfiles> {
    return new Bfiles(catalog, rules, await forbid(dataDirectory));
  }

  get maxOpenFiles(): number {
    return this.rules.maxOpenFiles;
  }

  /** The length is the file's at this moment; its bytes are read as they are when their turn comes. */
  async open(bfile: Bfile, user: Actor): Promise<OpenLob> {
    const confinement = await this.confinementOf(bfile.directory, user, "READ");
    let file: FileHandle | undefined;
    try {
      const opened = await openConfined(confinement, bfile.filename);
      file = opened;
      const { size, mtime: modified } = await opened.stat();
      return {
        info: { store: bfile.directory, key: bfile.filename, kind: "BFILE", length: size, byteLength: size, modified },
        read: (span, signal) => readSpan(bfile, opened, span, signal),
        close: () => opened.close(),
      };
    } catch (cause) {
      await file?.close();
      throw failure(bfile, cause);
    }
  }

  /** Only a missing file is false. What is refused fails, so that nothing is told about the world outside. */
  async exists(bfile: Bfile, user: Actor): Promise<boolean> {
    try {
      await (await this.open(bfile, user)).close();
      return true;
    } catch (caught) {
      const code = isError(caught, Errors.fileOperationFailed) ? systemErrorCode(caught.cause) : undefined;
      if (code === "ENOENT" || code === "ENOTDIR") return false;
      throw caught;
    }
  }

  /** Replaces the file, or with `append` adds to it: all at once, and durably. */
  async write(bfile: Bfile, content: FileContent, append: boolean, user: Actor): Promise<void> {
    const confinement = await this.confinementOf(bfile.directory, user, "WRITE");
    try {
      const file = path.join(confinement.folder, ...namesIn(bfile.filename));
      if ((await this.rules.libraries.judge(file)).allowed) {
        throw new FileRefusal("the daemon may load libraries from there", "Use a folder outside --allow-library.");
      }
      await this.writer.write(confinement, bfile.filename, content, append);
    } catch (cause) {
      throw failure(bfile, cause, "write");
    }
  }

  /** The DIRECTORY's path as it was written, or undefined if there is no such DIRECTORY. */
  async pathOf(name: string): Promise<string | undefined> {
    return (await this.catalog.get(DIRECTORIES, [name]))?.path;
  }

  private async confinementOf(name: string, user: Actor, privilege: "READ" | "WRITE"): Promise<FileRoot> {
    const directory = await this.catalog.get(DIRECTORIES, [name]);
    if (directory === undefined) {
      const folded = name.toUpperCase();
      const remedy =
        (await this.catalog.get(DIRECTORIES, [folded])) === undefined
          ? "Create it with CREATE DIRECTORY name AS '/path'."
          : `Write ${folded}: a BFILE names its DIRECTORY as that is stored.`;
      throw new ExtgateError(Errors.noSuchDirectory, `there is no DIRECTORY ${formatName(name)}`, { remedy });
    }
    (await user.rights()).requireOn(privilege, securableDirectory(name));
    const { real, allowed } = await this.rules.directories.judge(directory.path);
    if (allowed) return { folder: real, forbidden: this.dataDirectory };
    const reason = `the DIRECTORY ${formatName(name)} leads to ${real}, which the daemon may not read`;
    throw new ExtgateError(Errors.directoryDenied, reason, {
      remedy: `Restart the daemon with --allow-directory ${shellWord(real)}.`,
    });
  }
}
