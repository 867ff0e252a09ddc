/**
 * A session's locators.
 * Invariant: an id is never used twice, and means nothing in another session.
 */

import { randomBytes } from "node:crypto";
import type { Actor } from "../../catalog/access.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Bfile } from "../../values/lob.js";
import type { OpenLob } from "../content/open-lob.js";
import type { Snapshot } from "../content/snapshot.js";

export type OpenMode = "READONLY" | "READWRITE";

/** A locator of a stored or temporary LOB. Writing through it replaces it in the table, under the same id. */
export interface ValueLocator {
  readonly snapshot: Snapshot;
  /** The transaction in which it was made or first written through. It cannot write in a later one. */
  readonly transactionId?: number;
  /** For a temporary LOB. That of a stored one belongs to its row. */
  readonly openMode?: OpenMode;
}

/** A locator of a BFILE, which stands outside transactions. */
export interface FileLocator {
  readonly bfile: Bfile;
  readonly isOpen: boolean;
  /** DBMS_LOB.OPEN. */
  open(user: Actor): Promise<void>;
  /** DBMS_LOB.CLOSE: silent if it is not open. */
  close(): Promise<void>;
  /** The file as it is now. With `mustBeOpen`, fails with ORA-22289 unless the locator is open. */
  read(mustBeOpen: boolean, user: Actor): Promise<OpenLob>;
}

export type Locator = ValueLocator | FileLocator;

export function isFileLocator(locator: Locator): locator is FileLocator {
  return "bfile" in locator;
}

export class LocatorTable {
  /** Drawn with the first locator: most workspaces serve one request, and never have any. */
  private prefix: string | undefined;
  private readonly table = new Map<string, Locator>();
  private issued = 0;

  constructor(private readonly max: number) {}

  get size(): number {
    return this.table.size;
  }

  values(): Iterable<Locator> {
    return this.table.values();
  }

  checkRoom(): void {
    if (this.table.size < this.max) return;
    throw new ExtgateError(Errors.limitExceeded, `the session holds ${this.max} locators`, {
      remedy: "Free those that are no longer needed (FreeLocators), or raise lobs.locators in the configuration.",
    });
  }

  add(locator: Locator): string {
    this.checkRoom();
    this.prefix ??= `${randomBytes(6).toString("hex")}.`;
    const id = `${this.prefix}${++this.issued}`;
    this.table.set(id, locator);
    return id;
  }

  find(id: string): Locator | undefined {
    return this.table.get(id);
  }

  /** Whether `id` was one of these locators and has been freed. */
  wasFreed(id: string): boolean {
    const serial = this.prefix !== undefined && id.startsWith(this.prefix) ? Number(id.slice(this.prefix.length)) : 0;
    return serial >= 1 && serial <= this.issued && !this.table.has(id);
  }

  require(id: string): Locator {
    const locator = this.table.get(id);
    if (locator !== undefined) return locator;
    const reason = this.wasFreed(id) ? "the locator has been freed" : "the locator is not one of this session's";
    throw new ExtgateError(Errors.badLocator, reason, {
      remedy:
        "Locate the LOB again, or create another temporary one. A locator works only in the session that made it.",
    });
  }

  /** Returns what stood there, which the caller now holds. With no `locator`, the id is freed. */
  swap(id: string, locator: Locator | undefined): Locator | undefined {
    const before = this.table.get(id);
    if (locator === undefined) this.table.delete(id);
    else this.table.set(id, locator);
    return before;
  }

  /** Returns all the locators, which the caller now holds. */
  drain(): Locator[] {
    const all = [...this.table.values()];
    this.table.clear();
    return all;
  }
}

export async function releaseLocator(locator: Locator | undefined): Promise<void> {
  if (locator === undefined) return;
  if (isFileLocator(locator)) await locator.close();
  else locator.snapshot.release();
}
