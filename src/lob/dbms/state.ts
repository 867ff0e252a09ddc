/** OPEN, CLOSE, temporary LOBs, and the calls that describe a LOB. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { DBMS_LOB, type LobNumber } from "../../values/dbms-lob.js";
import { isBfile, isLocator, type LobKind, type LobRef, type LocatorRef } from "../../values/lob.js";
import type { OpenLob } from "../content/open-lob.js";
import type { Snapshot } from "../content/snapshot.js";
import { storageLimitOf } from "../content/values.js";
import { type FileLocator, isFileLocator, type OpenMode, type ValueLocator } from "../workspace/locators.js";
import type { LobScope } from "../workspace/scope.js";
import { needsSession, notForBfile } from "../workspace/write-faults.js";
import { type NullableLob, notNull, nullArgument } from "./arguments.js";
import { secureStoreOf } from "./securefile.js";

/** Oracle's figures for 8K blocks. Programs size their buffers by them. */
const SECUREFILE_CHUNK_BYTES = 8060;
const BASICFILE_CHUNK_BYTES = 8132;

/** Where a BLOB's or CLOB's open mode is kept: with its row, or with the locator of a temporary one. */
interface Openness {
  readonly stored: boolean;
  get(): OpenMode | undefined;
  set(mode: OpenMode | undefined): void;
}

async function opennessOf(scope: LobScope, lob: LobRef): Promise<Openness> {
  const { workspace } = scope;
  const row = await scope.read(lob, async (opened) => (opened as Snapshot).attributes.row);
  if (row !== undefined) {
    return {
      stored: true,
      get: () => workspace.openRows.get(row.id),
      set: (mode) =>
        void (mode === undefined ? workspace.openRows.delete(row.id) : workspace.openRows.set(row.id, mode)),
    };
  }
  const id = isLocator(lob) ? lob.locator : "";
  const current = (): ValueLocator => scope.locator(id) as ValueLocator;
  return {
    stored: false,
    get: () => current().openMode,
    set: (openMode) => void workspace.locators.swap(id, { ...current(), openMode }),
  };
}

function fileLocatorOf(scope: LobScope, lob: LobRef): FileLocator | undefined {
  const locator = isLocator(lob) ? scope.locator(lob.locator) : undefined;
  return locator !== undefined && isFileLocator(locator) ? locator : undefined;
}

export async function open(scope: LobScope, lob: LobRef, openMode: LobNumber): Promise<void> {
  if (scope.workspace.implicit) throw needsSession("OPEN");
  if (isBfile(lob)) {
    throw new ExtgateError(Errors.badLocator, "only the locator of a BFILE can be open", {
      remedy: "Make a locator from the name. A BFILE that is given by name needs no OPEN.",
    });
  }
  const file = fileLocatorOf(scope, lob);
  if (file !== undefined) {
    if (openMode === undefined || notNull("open_mode", openMode) === 0n) return file.open(scope.fileUser);
    throw new ExtgateError(Errors.badLobArgument, `open_mode is ${openMode}, but a BFILE is read-only`, {
      remedy: "Give FILE_READONLY, which is 0.",
    });
  }
  const mode = notNull("open_mode", openMode) === BigInt(DBMS_LOB.LOB_READWRITE) ? "READWRITE" : "READONLY";
  await scope.exclusively(async () => {
    const openness = await opennessOf(scope, lob);
    if (openness.get() !== undefined) {
      throw new ExtgateError(Errors.alreadyOpen, "the LOB is already open", {
        remedy: "Test with ISOPEN, or CLOSE it.",
      });
    }
    if (mode === "READWRITE" && openness.stored && !scope.workspace.changes.active) {
      throw new ExtgateError(Errors.noTransaction, "a stored LOB cannot be opened read-write outside a transaction", {
        remedy: "Locate it for update first.",
      });
    }
    openness.set(mode);
  });
}

export async function close(scope: LobScope, lob: LobRef): Promise<void> {
  if (isBfile(lob)) return scope.read(lob, async () => undefined);
  const file = fileLocatorOf(scope, lob);
  if (file !== undefined) return file.close();
  await scope.exclusively(async () => {
    const openness = await opennessOf(scope, lob);
    if (openness.get() !== undefined) return openness.set(undefined);
    throw new ExtgateError(Errors.lobNotOpen, "the LOB is not open", {
      remedy: "CLOSE only what OPEN has opened. A commit or rollback closes stored LOBs.",
    });
  });
}

export async function isOpen(scope: LobScope, lob: LobRef): Promise<boolean> {
  if (isBfile(lob)) return false;
  return fileLocatorOf(scope, lob)?.isOpen ?? (await opennessOf(scope, lob)).get() !== undefined;
}

export async function createTemporary(
  scope: LobScope,
  kind: LobKind | undefined,
  cache: boolean | null,
  dur: LobNumber,
): Promise<LocatorRef> {
  if (scope.workspace.implicit) throw needsSession("a temporary LOB");
  if (kind === undefined || kind === "BFILE") {
    throw new ExtgateError(Errors.badLocator, `a temporary LOB cannot be of the kind ${kind ?? "that was given"}`, {
      remedy: "Ask for a BLOB, a CLOB or an NCLOB.",
    });
  }
  if (cache === null) throw nullArgument("cache");
  if (dur === null) throw nullArgument("dur");
  return { locator: await scope.createTemporary(kind) };
}

export async function isTemporary(scope: LobScope, lob: NullableLob): Promise<boolean | null> {
  if (lob === null) return null;
  if (!isLocator(lob)) return scope.read(lob, async () => false);
  if (scope.workspace.locators.wasFreed(lob.locator)) return false;
  const locator = scope.locator(lob.locator);
  return !isFileLocator(locator) && locator.snapshot.attributes.row === undefined;
}

export async function freeTemporary(scope: LobScope, lob: LobRef): Promise<void> {
  if (isLocator(lob) && scope.locator(lob.locator) && (await isTemporary(scope, lob))) return scope.free(lob.locator);
  throw new ExtgateError(Errors.badLocator, "the LOB is not temporary", {
    remedy: "Free the locator of a stored LOB with FreeLocators, or remove the LOB with RemoveLob.",
  });
}

export async function isSecureFile(scope: LobScope, lob: LobRef): Promise<boolean> {
  return scope.read(lob, async (opened) => (await secureStoreOf(scope, opened)) !== undefined);
}

function refuseBfile(call: string, { info }: OpenLob): void {
  if (info.kind === "BFILE") throw notForBfile(call, "Give a BLOB, a CLOB or an NCLOB.");
}

export async function getChunkSize(scope: LobScope, lob: LobRef): Promise<number> {
  return scope.read(lob, async (opened) => {
    refuseBfile("GETCHUNKSIZE", opened);
    return (await secureStoreOf(scope, opened)) === undefined ? BASICFILE_CHUNK_BYTES : SECUREFILE_CHUNK_BYTES;
  });
}

export async function getStorageLimit(scope: LobScope, lob: LobRef): Promise<number> {
  return scope.read(lob, async (opened) => {
    refuseBfile("GET_STORAGE_LIMIT", opened);
    return storageLimitOf(opened.info.kind);
  });
}
