/**
 * What one session has of LOBs: its transaction, locators and temporary LOBs. `LobScope` acts on it.
 * Invariant: a closed workspace has rolled back, and holds no lock, value or file.
 */

import type { Signal } from "../../base/cancellation.js";
import { Mutex } from "../../base/semaphore.js";
import { SlotTable } from "../../base/slot-table.js";
import type { Actor } from "../../catalog/access.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import type { StoreObject } from "../../catalog/stores.js";
import type { LobStatistics } from "../../values/lob.js";
import type { Bfiles } from "../files/bfiles.js";
import type { Locks } from "../locks/local.js";
import { rowPrefix } from "../stores/address.js";
import type { Values } from "../stores/values.js";
import { isFileLocator, LocatorTable, type OpenMode, releaseLocator } from "./locators.js";
import type { Partner } from "./partner.js";
import { LobScope } from "./scope.js";
import { Transaction } from "./transaction.js";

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

/** Whoever asks: any `Requester` or `RequestContext` will do. */
export interface LobRequester {
  readonly user: Actor;
  readonly session?: { readonly lobs: Workspace };
  readonly signal: Signal;
}

const CLOSED = Promise.resolve();

export class Workspace {
  readonly transaction: Transaction;
  readonly locators: LocatorTable;
  /** The stored LOBs that DBMS_LOB.OPEN has opened, by row id. */
  openRows = new Map<string, OpenMode>();
  /** The SQL work of its calls, once one has run any. */
  partner: Partner | undefined;
  private readonly mutex = new Mutex();
  private closing: Promise<void> | undefined;

  /** An `implicit` workspace serves one request that has no session. */
  constructor(
    readonly host: LobHost,
    /** The user whose share of temporary space it takes. */
    readonly owner: string,
    readonly implicit: boolean,
    private readonly onClose: () => void,
  ) {
    this.transaction = new Transaction(host.locks.owner());
    this.locators = new LocatorTable(host.settings.locators);
  }

  get closed(): boolean {
    return this.closing !== undefined;
  }

  /** Costs nothing, and needs no closing. */
  scope(signal: Signal, user: Actor): LobScope {
    return new LobScope(this, signal, this.mutex, [], user);
  }

  statistics(): LobStatistics {
    let temporaryLobs = 0;
    let temporaryBytes = 0;
    for (const locator of this.locators.values()) {
      if (isFileLocator(locator) || locator.snapshot.attributes.row !== undefined) continue;
      temporaryLobs++;
      temporaryBytes += locator.snapshot.value.bytes;
    }
    return { locators: this.locators.size, temporaryLobs, temporaryBytes, locks: this.transaction.lockCount };
  }

  /** `close` with no waiting, if there is nothing to let go of. Says whether that is so. */
  closeIfUnused(): boolean {
    if (this.mutex.isHeld || this.transaction.active || this.partner || this.locators.size > 0) return false;
    if (this.closing === undefined) this.onClose();
    this.closing ??= CLOSED;
    return true;
  }

  /** Waits for the change or the mark that is under way, so abort that first. Safe to repeat. */
  close(): Promise<void> {
    this.closing ??= this.mutex.run(async () => {
      await this.partner?.rollback();
      await this.transaction.end();
      await Promise.allSettled(this.locators.drain().map(releaseLocator));
      this.onClose();
    });
    return this.closing;
  }
}

export class Workspaces {
  private readonly live = new SlotTable<Workspace>();

  constructor(readonly host: LobHost) {}

  /** For a session, which closes it. */
  open(owner = "", implicit = false): Workspace {
    const workspace = new Workspace(this.host, owner, implicit, () => this.live.leave(place));
    const place: number = this.live.enter(workspace);
    return workspace;
  }

  /**
   * Runs `work` in the requester's session. With no session it gets a workspace of its own, which commits if `work`
   * succeeds and is then closed. What `LobScope.open` gave stays readable after that.
   */
  async run<Result>(
    { user, session, signal }: LobRequester,
    work: (scope: LobScope) => Promise<Result>,
  ): Promise<Result> {
    if (session !== undefined) return work(session.lobs.scope(signal, user));
    const workspace = this.open(user.name, true);
    try {
      const scope = workspace.scope(signal, user);
      const result = await work(scope);
      workspace.openRows.clear();
      if (workspace.transaction.active) await scope.commit();
      return result;
    } finally {
      if (!workspace.closeIfUnused()) await workspace.close();
    }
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
