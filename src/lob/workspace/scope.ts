/**
 * One request's access to a workspace. Every LOB is named by a `LobRef`:
 *   - a name reads the latest value that the transaction sees, and a write to it takes the lock by itself;
 *   - a locator reads its snapshot, and a write through it needs the lock, applies to the latest value, and moves
 *     that locator alone to the result.
 * Invariant: changes run one at a time, and each happens whole or not at all. Reads never wait.
 * Rights are checked at each read and write, so a locator outlives no grant.
 */

import type { Signal } from "../../base/cancellation.js";
import { Mutex } from "../../base/semaphore.js";
import type { Actor } from "../../catalog/access.js";
import { securableStore } from "../../catalog/grants.js";
import { toAbortError } from "../../errors/index.js";
import { isBfile, isLocator, type LobInfo, type LobRef, type StoredLob, type StoreKind } from "../../values/lob.js";
import { findRow, type LobAddress, noSuchLob } from "../content/address.js";
import type { OpenLob } from "../content/open-lob.js";
import type { Part } from "../content/parts.js";
import type { Snapshot } from "../content/snapshot.js";
import type { ByteSource } from "../content/values.js";
import { type FileLocator, isFileLocator, type Locator, releaseLocator, type ValueLocator } from "./locators.js";
import type { Workspace } from "./workspace.js";
import * as faults from "./write-faults.js";

export interface LockClause {
  /** Lock the LOB until the transaction ends. */
  readonly forUpdate?: boolean;
  /** 0 is NOWAIT. By default, the daemon's limit. */
  readonly waitSeconds?: number;
  /** Store an empty LOB if the key has none. Implies `forUpdate`. */
  readonly create?: boolean;
}

/** Stores `source` (UTF-8 for text) as the edited LOB would, so that its length is known. It lasts for the edit. */
export type StageValue = (source: ByteSource) => Promise<OpenLob>;

/** Says what the latest value is to become, or undefined to leave it. It must not change LOBs through the scope. */
export type Edit = (latest: Snapshot, stage: StageValue) => Part[] | undefined | Promise<Part[] | undefined>;

/** Holds the workspace's mutex for one call. End it with exactly one of `keep` and `undo`; a repeat does nothing. */
export interface Mark {
  /** The call's way in. Changes through the outer scope wait until the mark ends. */
  readonly scope: LobScope;
  keep(): Promise<void>;
  /** Takes back the call's changes and locks, and returns the locators written through, temporary too, to before. */
  undo(): Promise<void>;
}

/** What the locators that were written through under a mark were before it. */
type LocatorUndo = Map<string, ValueLocator>;

export class LobScope {
  constructor(
    readonly workspace: Workspace,
    readonly signal: Signal,
    readonly user: Actor,
    private readonly mutex = workspace.mutex,
    private readonly marks: readonly LocatorUndo[] = [],
    /** Whose rights on directories count. */
    readonly fileUser = user,
  ) {}

  withFilesOf(fileUser: Actor): LobScope {
    return new LobScope(this.workspace, this.signal, this.user, this.mutex, this.marks, fileUser);
  }

  /** Holds the LOB for reading; close it. A BLOB, CLOB or NCLOB comes as a `Snapshot`. */
  async open(lob: LobRef, { mustBeOpen = false } = {}): Promise<OpenLob> {
    if (isBfile(lob)) return this.workspace.host.bfiles.open(lob, this.fileUser);
    if (!isLocator(lob)) return this.require(await this.rowOf(lob, "READ"));
    const found = this.locator(lob.locator);
    if (!isFileLocator(found)) await this.authorize("READ", found.snapshot.attributes.row);
    // It may have been moved or freed meanwhile.
    const locator = this.locator(lob.locator);
    return isFileLocator(locator) ? locator.read(mustBeOpen, this.fileUser) : locator.snapshot.share();
  }

  /** `open`, `work` and `close`. With `mustBeOpen`, the locator of a BFILE must have been opened. */
  async read<Result>(lob: LobRef, work: (opened: OpenLob) => Promise<Result>, mustBeOpen = false): Promise<Result> {
    const opened = await this.open(lob, { mustBeOpen });
    try {
      return await work(opened);
    } finally {
      await opened.close();
    }
  }

  locator(id: string): Locator {
    if (this.workspace.implicit && this.workspace.locators.size === 0) throw faults.needsSession("a locator");
    return this.workspace.locators.require(id);
  }

  /** SELECT [FOR UPDATE]. Resolves with a new locator's id. */
  async locate(lob: StoredLob, { forUpdate, waitSeconds, create }: LockClause = {}): Promise<string> {
    const { changes, locators, host } = this.workspace;
    const row = await this.rowOf(lob, "READ");
    const adopt = (snapshot: Snapshot): string =>
      this.adopt({ snapshot, transactionId: changes.active ? changes.id : undefined });
    if (!forUpdate && !create) return adopt(await this.require(row));
    locators.checkRoom();
    const select = async (): Promise<string> => {
      const latest = create ? await this.latest(row) : await this.require(row);
      if (latest !== undefined) return adopt(latest);
      const empty = await host.values.write({ kind: row.store.kind, row }, [], this.signal);
      const id = adopt(empty);
      changes.change({ row, snapshot: empty.share() });
      return id;
    };
    return this.exclusively(() => this.locked(row, select, waitSeconds));
  }

  async createTemporary(kind: StoreKind): Promise<string> {
    const { host, owner } = this.workspace;
    return this.adopt({ snapshot: await host.values.write({ kind, row: undefined }, [], this.signal, owner) });
  }

  /** A second locator of the same snapshot, as assignment makes in PL/SQL. */
  copyLocator(id: string): string {
    const locator = this.locator(id);
    if (isFileLocator(locator)) throw faults.notForBfile("copying a locator", "Make another one from its name.");
    return this.adopt({ ...locator, snapshot: locator.snapshot.share() });
  }

  /** Takes over `locator`, even if it fails, and returns its id. */
  adopt(locator: ValueLocator | FileLocator): string {
    try {
      this.workspace.checkOpen(this.signal);
      return this.workspace.locators.add(locator);
    } catch (caught) {
      releaseLocator(locator).catch(() => undefined);
      throw caught;
    }
  }

  /** Frees a locator of any kind, and with it its temporary LOB or open file. An unknown id is no error. */
  free(id: string): Promise<void> {
    return releaseLocator(this.workspace.locators.swap(id, undefined));
  }

  /** Composes the LOB's next value from parts, at the cost of what changes. */
  edit(lob: LobRef, edit: Edit): Promise<LobInfo> {
    const { values } = this.workspace.host;
    return this.revise(lob, async (latest) => {
      const staged: Snapshot[] = [];
      try {
        const parts = await edit(latest, async (source) => {
          const snapshot = await values.stage(latest, source, this.signal);
          staged.push(snapshot);
          return snapshot;
        });
        return parts === undefined ? latest.share() : await values.compose(latest, parts, this.signal);
      } finally {
        for (const snapshot of staged) snapshot.release();
      }
    });
  }

  /** Under the rules for writing, replaces the latest state with the one that `next` makes, and takes that over. */
  revise(lob: LobRef, next: (latest: Snapshot) => Promise<Snapshot>): Promise<LobInfo> {
    const apply = async (latest: Snapshot): Promise<Snapshot> => {
      try {
        const result = await next(latest);
        if (!this.signal.aborted) return result;
        result.release();
        throw toAbortError(this.signal.reason);
      } finally {
        latest.release();
      }
    };
    return this.exclusively(async () => {
      if (isBfile(lob)) throw faults.readOnlyBfile();
      if (isLocator(lob)) return this.writeThrough(lob.locator, apply);
      const row = await this.rowOf(lob, "WRITE");
      return this.locked(row, async () => this.change(row, await apply(await this.require(row))));
    });
  }

  /** INSERT or UPDATE: gives the row this state, which was made for it and stays the caller's. */
  assign(row: LobAddress, snapshot: Snapshot): Promise<LobInfo> {
    return this.exclusively(() => this.locked(row, async () => this.change(row, snapshot.share())));
  }

  /** DELETE. Resolves with whether there was a LOB. A locator's row is locked like a name's. */
  async remove(row: LobAddress): Promise<boolean> {
    return this.exclusively(() =>
      this.locked(row, async () => {
        const latest = await this.latest(row);
        latest?.release();
        if (latest !== undefined) this.workspace.changes.change({ row, snapshot: undefined });
        this.workspace.openRows.delete(row.id);
        return latest !== undefined;
      }),
    );
  }

  async rowOf(lob: StoredLob, privilege: "READ" | "WRITE"): Promise<LobAddress> {
    const row = await findRow(this.workspace.host.catalog, lob);
    await this.authorize(privilege, row);
    return row;
  }

  /** Starts a call whose writes can be undone together. */
  async mark(): Promise<Mark> {
    const { workspace } = this;
    await this.mutex.acquire(this.signal);
    const release = (): void => this.mutex.release();
    if (workspace.closed) release();
    this.workspace.checkOpen(this.signal);
    const savepoint = workspace.changes.savepoint();
    const openRows = new Map(workspace.openRows);
    const written: LocatorUndo = new Map();
    const mutex = new Mutex();
    let ending: Promise<void> | undefined;
    const end = async (undo: boolean): Promise<void> => {
      // This mutex is never given back, so nothing that the call left running can change a LOB later.
      await mutex.acquire();
      if (undo) {
        await workspace.changes.rollbackTo(savepoint);
        workspace.openRows = openRows;
      }
      workspace.changes.forget(savepoint);
      for (const [id, before] of written) {
        const restore = undo && workspace.locators.find(id) !== undefined;
        await releaseLocator(restore ? workspace.locators.swap(id, before) : before);
      }
    };
    const endOnce = (undo: boolean): Promise<void> => (ending ??= end(undo).finally(release));
    const scope = new LobScope(workspace, this.signal, this.user, mutex, [...this.marks, written]);
    return { scope, keep: () => endOnce(false), undo: () => endOnce(true) };
  }

  /** Runs `work` while no other change of the session does. */
  exclusively<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.workspace.exclusively(this.signal, work, this.mutex);
  }

  /** A temporary LOB has no row, and needs no right. */
  private async authorize(privilege: "READ" | "WRITE", row: LobAddress | undefined): Promise<void> {
    if (row !== undefined) (await this.user.rights()).requireOn(privilege, securableStore(row.store));
  }

  /** A lock that was taken for `work` is given back if that fails. */
  private async locked<Result>(row: LobAddress, work: () => Promise<Result>, waitSeconds?: number): Promise<Result> {
    const { changes, host } = this.workspace;
    await this.authorize("WRITE", row);
    if (changes.holds(row)) return work();
    await changes.lock(row, waitSeconds ?? host.settings.lockWaitSeconds, this.signal);
    try {
      return await work();
    } catch (caught) {
      await changes.unlock(row);
      throw caught;
    }
  }

  private async latest(row: LobAddress): Promise<Snapshot | undefined> {
    const change = this.workspace.changes.changeOf(row);
    return change === undefined ? this.workspace.host.values.get(row) : change.snapshot?.share();
  }

  private async require(row: LobAddress): Promise<Snapshot> {
    const latest = await this.latest(row);
    if (latest === undefined) throw noSuchLob(row);
    return latest;
  }

  /** Takes over `snapshot`. */
  private change(row: LobAddress, snapshot: Snapshot): LobInfo {
    if (this.workspace.openRows.get(row.id) === "READONLY") {
      snapshot.release();
      throw faults.openReadOnly();
    }
    this.workspace.changes.change({ row, snapshot });
    return snapshot.info;
  }

  private async writeThrough(id: string, apply: (latest: Snapshot) => Promise<Snapshot>): Promise<LobInfo> {
    const { changes } = this.workspace;
    const locator = this.locator(id);
    if (isFileLocator(locator)) throw faults.readOnlyBfile();
    const { row } = locator.snapshot.attributes;
    if (row === undefined) {
      if (locator.openMode === "READONLY") throw faults.openReadOnly();
      return this.move(id, { ...locator, snapshot: await apply(locator.snapshot.share()) });
    }
    await this.authorize("WRITE", row);
    if ((locator.transactionId ?? changes.id) !== changes.id) throw faults.earlierTransaction(row);
    if (!changes.holds(row)) throw faults.notLocked(row);
    const latest = await this.latest(row);
    if (latest === undefined) throw faults.valueGone(row);
    const snapshot = await apply(latest);
    this.change(row, snapshot);
    return this.move(id, { snapshot: snapshot.share(), transactionId: changes.id });
  }

  /** Takes over `moved`. */
  private move(id: string, moved: ValueLocator): LobInfo {
    const { locators } = this.workspace;
    // It may have been freed while the write ran.
    const before = (locators.find(id) === undefined ? moved : locators.swap(id, moved)) as ValueLocator;
    for (const written of this.marks) {
      if (!written.has(id)) written.set(id, { ...before, snapshot: before.snapshot.share() });
    }
    before.snapshot.release();
    return moved.snapshot.info;
  }
}
