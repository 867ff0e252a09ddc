/**
 * The locators of BFILEs. An open one holds no descriptor: each use finds the file afresh, so it sees outside changes
 * and is confined anew.
 * Invariant: a session never has more open than the limit.
 */
import type { Actor } from "../../catalog/access.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { Bfile } from "../../values/lob.js";
import type { OpenLob } from "../content/open-lob.js";
import { type FileLocator, isFileLocator } from "./locators.js";
import type { Workspace } from "./workspace.js";

export function openFilesOf(workspace: Workspace): FileLocator[] {
  return [...workspace.locators.values()].filter(isFileLocator).filter((locator) => locator.isOpen);
}

export function fileNotOpen({ filename }: Bfile): ExtgateError {
  return new ExtgateError(Errors.lobNotOpen, `the BFILE ${JSON.stringify(filename)} is not open`, {
    remedy: "Call FILEOPEN on this locator first.",
  });
}

/** What BFILENAME gives. Hand it to `LobScope.adopt`. */
export class BfileLocator implements FileLocator {
  /** While it is open, the path that its DIRECTORY had then. */
  private openedIn: string | undefined;

  constructor(
    private readonly workspace: Workspace,
    readonly bfile: Bfile,
  ) {}

  get isOpen(): boolean {
    return this.openedIn !== undefined;
  }

  async open(user: Actor): Promise<void> {
    const { bfiles } = this.workspace.host;
    const folder = await bfiles.pathOf(this.bfile.directory);
    await (await bfiles.open(this.bfile, user)).close();
    if (this.isOpen) {
      throw new ExtgateError(Errors.alreadyOpen, `the BFILE ${JSON.stringify(this.bfile.filename)} is already open`, {
        remedy: "Use it as it is, or call FILECLOSE first.",
      });
    }
    if (openFilesOf(this.workspace).length >= bfiles.maxOpenFiles) {
      throw new ExtgateError(Errors.tooManyOpenFiles, `the session already has ${bfiles.maxOpenFiles} BFILEs open`, {
        remedy: "Close one with FILECLOSE or all with FILECLOSEALL, or raise the daemon's lobs.openFiles.",
      });
    }
    this.openedIn = folder ?? "";
  }

  async close(): Promise<void> {
    this.openedIn = undefined;
  }

  async read(mustBeOpen: boolean, user: Actor): Promise<OpenLob> {
    const { bfiles } = this.workspace.host;
    const { openedIn, bfile } = this;
    if (mustBeOpen && openedIn === undefined) throw fileNotOpen(bfile);
    if (openedIn !== undefined && openedIn !== (await bfiles.pathOf(bfile.directory))) {
      const reason = `the DIRECTORY ${formatName(bfile.directory)} was changed or dropped after the BFILE was opened`;
      throw new ExtgateError(Errors.directoryChanged, reason, {
        remedy: "Call FILECLOSE or FILECLOSEALL, and open the file again.",
      });
    }
    return bfiles.open(bfile, user);
  }
}
