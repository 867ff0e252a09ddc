/** BFILENAME and DBMS_LOB's FILE calls. */
import { Errors, ExtgateError } from "../../errors/index.js";
import type { LobNumber } from "../../values/dbms-lob.js";
import { type Bfile, isBfile, isLocator, type LobRef } from "../../values/lob.js";
import { BfileLocator, fileNotOpen, openFilesOf } from "../workspace/bfile-locator.js";
import { type FileLocator, isFileLocator } from "../workspace/locators.js";
import type { LobScope } from "../workspace/scope.js";
import { needsSession } from "../workspace/write-faults.js";
import { notNull } from "./arguments.js";

/** A BFILE that is given by name has no locator. */
function fileOf(scope: LobScope, lob: LobRef): { bfile: Bfile; locator?: FileLocator } {
  if (isBfile(lob)) return { bfile: lob };
  const locator = isLocator(lob) ? scope.locator(lob.locator) : undefined;
  if (locator !== undefined && isFileLocator(locator)) return { bfile: locator.bfile, locator };
  throw new ExtgateError(Errors.badLocator, "file_loc is not a BFILE", { remedy: "Give a locator from BFILENAME." });
}

function locatorOf(scope: LobScope, lob: LobRef): FileLocator {
  const { locator } = fileOf(scope, lob);
  if (locator !== undefined) return locator;
  throw new ExtgateError(Errors.badLocator, "a BFILE that is given by name is neither opened nor closed", {
    remedy: "Use it is, or make a locator with BFILENAME.",
  });
}

export function bfileName(scope: LobScope, bfile: Bfile): string {
  if (scope.workspace.implicit) throw needsSession("a locator");
  return scope.adopt(new BfileLocator(scope.workspace, bfile));
}

export async function fileOpen(scope: LobScope, file: LobRef, mode: LobNumber): Promise<void> {
  const locator = locatorOf(scope, file);
  if (notNull("open_mode", mode) === 0n) return locator.open(scope.fileUser);
  throw new ExtgateError(Errors.badLobArgument, `open_mode is ${mode}, but a BFILE is read-only`, {
    remedy: "Give FILE_READONLY (0), or leave it out.",
  });
}

export async function fileClose(scope: LobScope, file: LobRef): Promise<void> {
  const locator = locatorOf(scope, file);
  if (!locator.isOpen) throw fileNotOpen(locator.bfile);
  await locator.close();
}

export async function fileCloseAll(scope: LobScope): Promise<void> {
  const open = openFilesOf(scope.workspace);
  if (open.length === 0) {
    throw new ExtgateError(Errors.lobNotOpen, "the session has no BFILE open", { remedy: "Nothing needs closing." });
  }
  await Promise.all(open.map((locator) => locator.close()));
}

export async function fileExists(scope: LobScope, file: LobRef): Promise<number> {
  return Number(await scope.workspace.host.bfiles.exists(fileOf(scope, file).bfile, scope.fileUser));
}

export async function fileIsOpen(scope: LobScope, file: LobRef): Promise<number> {
  return fileOf(scope, file).locator?.isOpen ? 1 : 0;
}

export async function fileGetName(scope: LobScope, file: LobRef): Promise<{ dirAlias: string; filename: string }> {
  const { directory, filename } = fileOf(scope, file).bfile;
  return { dirAlias: directory, filename };
}
