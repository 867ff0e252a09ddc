/**
 * What one session has of LOBs: its uncommitted changes, locators and temporary LOBs. `LobScope` acts on it, and
 * the session's transaction commits it or rolls it back.
 * Invariant: a closed workspace has rolled back, and holds no lock, value or file.
 */

import type { Signal } from "../../base/cancellation.js";
import { Mutex } from "../../base/semaphore.js";
import { SlotTable } from "../../base/slot-table.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import type { StoreObject } from "../../catalog/stores.js";
import { toAbortError } from "../../errors/index.js";
import type { LobStatistics } from "../../values/lob.js";
import { rowPrefix } from "../content/address.js";
import type { Values } from "../content/values.js";
import type { Bfiles } from "../files/bfiles.js";
import type { Locks } from "../locks/local.js";
import { LobChanges } from "./changes.js";
import { isFileLocator, LocatorTable, type OpenMode, releaseLocator } from "./locators.js";

export interface LobSettings {
  readonly lockWaitSeconds: number;
  /** The most locators, and so temporary LOBs, in one session. */
  readonly locators: number;
}

/** What all workspaces share. */
export interface LobHost {
  readonly catalog: CatalogReader;
  readonly values: Values;
  readonly bfiles: Bfiles;
  readonly locks: Locks;
  readonly settings: LobSettings;
}

const CLOSED = Promise.resolve();

export class Workspace {
  readonly changes: LobChanges;
  readonly locators: LocatorTable;
  /** The stored LOBs that DBMS_LOB.OPEN has opened, by row id. */
  openRows = new Map<string, OpenMode>();
  /** Held for each change, commit and rollback, and by a call with LOBs from its start to its end. */
  readonly mutex = new Mutex();
  private closing: Promise<void> | undefined;

  /** An `implicit` workspace serves one request that has no session. */
  constructor(
    readonly host: LobHost,
    /** The user whose share of temporary space it takes. */
    readonly owner: string,
    readonly implicit: boolean,
    private readonly onClose: () => void,
  ) {
    this.changes = new LobChanges(host.locks.owner());
    this.locators = new LocatorTable(host.settings.locators);
  }

  get closed(): boolean {
    return this.closing !== undefined;
  }

  /** Runs `work` while nothing else changes the workspace. A call's scope brings a `mutex` of its own. */
  exclusively<Result>(signal: Signal, work: () => Promise<Result>, mutex = this.mutex): Promise<Result> {
    return mutex.run(() => {
      this.checkOpen(signal);
      return work();
    }, signal);
  }

  /** Whoever closed it has aborted `signal`. */
  checkOpen(signal: Signal): void {
    if (this.closing !== undefined) throw toAbortError(signal.reason);
  }

  /** Makes the changes visible. `decide` runs once they are durable and checked, and stops that if it rejects. */
  commit(signal: Signal, decide?: () => Promise<void>): Promise<void> {
    const { changes } = this;
    return this.host.values.commit(changes.pending, signal, decide, changes.fence(this.implicit));
  }

  /** Ends the transaction. What `commit` has not made visible is thereby rolled back. */
  end(): Promise<void> {
    this.openRows.clear();
    return this.changes.end();
  }

  statistics(): LobStatistics {
    let temporaryLobs = 0;
    let temporaryBytes = 0;
    for (const locator of this.locators.values()) {
      if (isFileLocator(locator) || locator.snapshot.attributes.row !== undefined) continue;
      temporaryLobs++;
      temporaryBytes += locator.snapshot.value.bytes;
    }
    return { locators: this.locators.size, temporaryLobs, temporaryBytes, locks: this.changes.lockCount };
  }

  /** `close` with no waiting, if there is nothing to let go of. Says whether that is so. */
  closeIfUnused(): boolean {
    if (this.mutex.isHeld || this.changes.active || this.locators.size > 0) return false;
    if (this.closing === undefined) this.onClose();
    this.closing ??= CLOSED;
    return true;
  }

  /** Waits for the change or the mark that is under way, so abort that first. Safe to repeat. */
  close(): Promise<void> {
    this.closing ??= this.mutex.run(async () => {
      await this.changes.end();
      await Promise.allSettled(this.locators.drain().map(releaseLocator));
      this.onClose();
    });
    return this.closing;
  }
}

export class Workspaces {
  private readonly live = new SlotTable<Workspace>();

  constructor(readonly host: LobHost) {}

  /** For a transaction, which closes it. */
  open(owner: string, implicit = false): Workspace {
    const workspace = new Workspace(this.host, owner, implicit, () => this.live.leave(place));
    const place: number = this.live.enter(workspace);
    return workspace;
  }

  /** Whether a transaction has locked a LOB of the store. */
  hasLocks(store: StoreObject): Promise<boolean> {
    return this.host.locks.anyHeld(rowPrefix(store));
  }

  /** The sums over all workspaces. */
  statistics(): LobStatistics {
    const all = this.live.members().map((workspace) => workspace.statistics());
    const sum = (field: keyof LobStatistics): number => all.reduce((total, one) => total + one[field], 0);
    return {
      locators: sum("locators"),
      temporaryLobs: sum("temporaryLobs"),
      temporaryBytes: sum("temporaryBytes"),
      locks: sum("locks"),
    };
  }
}
