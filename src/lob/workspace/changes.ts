/**
 * The LOB work of a transaction: its locks, changes and savepoints. Its methods must not overlap.
 * Invariant: every changed row is locked, and nothing of it is visible to others before `commit`.
 */

import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Fence } from "../../storage/index.js";
import type { LobAddress } from "../content/address.js";
import type { RowChange } from "../content/values.js";
import type { LockOwner } from "../locks/local.js";

const MAX_SAVEPOINTS = 10_000;

export interface Savepoint {
  /** Undefined for one that the daemon sets round a call. */
  readonly name: string | undefined;
  readonly lockCount: number;
  /** What each row changed between this savepoint and the next was before; undefined if it was unchanged. */
  readonly undo: Map<string, RowChange | undefined>;
}

export class LobChanges {
  /** Different for each of a session's transactions. */
  id = 1;
  private readonly changes = new Map<string, RowChange>();
  /** In the order in which they were taken. */
  private readonly locked = new Set<string>();
  private readonly savepoints: Savepoint[] = [];

  constructor(private readonly locks: LockOwner) {}

  /** A transaction begins with its first lock or named savepoint. */
  get active(): boolean {
    return this.locked.size > 0 || this.savepoints.some(({ name }) => name !== undefined);
  }

  get lockCount(): number {
    return this.locked.size;
  }

  get pending(): RowChange[] {
    return [...this.changes.values()];
  }

  /** See `LockOwner.fence`. */
  fence(isLast: boolean): Fence | undefined {
    return this.locks.fence?.(isLast);
  }

  holds(row: LobAddress): boolean {
    return this.locked.has(row.id);
  }

  async lock({ id, name }: LobAddress, waitSeconds: number, signal: Signal): Promise<void> {
    if (this.locked.has(id)) return;
    await this.locks.acquire({ id, name, waitSeconds, signal });
    this.locked.add(id);
  }

  /** Gives back a lock under which nothing was changed, and since which no savepoint was set. */
  async unlock(row: LobAddress): Promise<void> {
    if (this.locked.delete(row.id)) await this.locks.release([row.id]);
  }

  changeOf(row: LobAddress): RowChange | undefined {
    return this.changes.get(row.id);
  }

  /** Takes over the snapshot. */
  change(change: RowChange): void {
    const { id } = change.row;
    const before = this.changes.get(id);
    const undo = this.savepoints.at(-1)?.undo;
    if (undo === undefined || undo.has(id)) before?.snapshot?.release();
    else undo.set(id, before);
    this.changes.set(id, change);
  }

  checkRoomFor(name: string): void {
    if (this.savepoints.length < MAX_SAVEPOINTS || this.named(name) !== undefined) return;
    throw new ExtgateError(Errors.limitExceeded, `the transaction has ${MAX_SAVEPOINTS} savepoints`, {
      remedy: "Commit, or use a savepoint's name again.",
    });
  }

  /** A name that is in use moves here. */
  savepoint(name?: string): Savepoint {
    const earlier = name === undefined ? undefined : this.named(name);
    if (earlier !== undefined) this.forget(earlier);
    else if (name !== undefined) this.checkRoomFor(name);
    const savepoint = { name, lockCount: this.locked.size, undo: new Map() };
    this.savepoints.push(savepoint);
    return savepoint;
  }

  named(name: string): Savepoint | undefined {
    return this.savepoints.find((savepoint) => savepoint.name === name);
  }

  /** Drops the savepoint and keeps what was done since. */
  forget(savepoint: Savepoint): void {
    const index = this.savepoints.indexOf(savepoint);
    if (index < 0) return;
    const outer = this.savepoints[index - 1]?.undo;
    for (const [id, before] of savepoint.undo) {
      if (outer === undefined || outer.has(id)) before?.snapshot?.release();
      else outer.set(id, before);
    }
    this.savepoints.splice(index, 1);
  }

  /** Undoes the changes, locks and savepoints that came after `savepoint`, which stays. */
  async rollbackTo(savepoint: Savepoint): Promise<void> {
    const index = this.savepoints.indexOf(savepoint);
    // It belonged to an earlier transaction, so all of this one came after it.
    if (index < 0) return this.end();
    for (const { undo } of this.savepoints.splice(index).reverse()) {
      for (const [id, before] of undo) {
        this.changes.get(id)?.snapshot?.release();
        if (before === undefined) this.changes.delete(id);
        else this.changes.set(id, before);
      }
      undo.clear();
    }
    this.savepoints.push(savepoint);
    await this.keepLocks(savepoint.lockCount);
  }

  /** Lets go of everything, and starts the next transaction. What was not committed is thereby rolled back. */
  async end(): Promise<void> {
    for (const { undo } of this.savepoints.splice(0)) for (const before of undo.values()) before?.snapshot?.release();
    for (const { snapshot } of this.changes.values()) snapshot?.release();
    this.changes.clear();
    this.id++;
    await this.keepLocks(0);
  }

  private async keepLocks(count: number): Promise<void> {
    const later = [...this.locked].slice(count);
    for (const id of later) this.locked.delete(id);
    if (later.length > 0) await this.locks.release(later);
  }
}
