/**
 * A daemon's membership of a shared metadata store. The sole owner of one needs none, and writes no row.
 * Invariant: whatever was held or written under a lease is committed only on the condition that its row is still there.
 */
import type { Logger } from "pino";
import { Ticker } from "../../base/ticker.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { cellAt } from "../metadata/pages.js";
import type { Cell, Metadata } from "../metadata/port.js";
import { Spaces } from "../spaces.js";
import { answer, newToken, type Pins, pinCells, readLock } from "./rounds.js";

/** How often, within the length of a lease, a daemon looks for a round to answer. */
export const POLLS_PER_LEASE = 20;

export interface LeaseHolder {
  /** Everything of `store` that this daemon relies on now. */
  pinsOf(store: string): Promise<Pins>;
  /** Ends all that was begun under a lease which is gone. */
  abandon(): Promise<void>;
}

export function leaseLost(): ExtgateError {
  const reason = "this daemon was silent for longer than its lease, so the value's space may have been reclaimed";
  return new ExtgateError(Errors.snapshotTooOld, reason, {
    remedy: "Roll back, and repeat the work. Committed data is intact.",
  });
}

export class Lease {
  /** Undefined for a sole owner. */
  id: string | undefined;
  private ticker: Ticker | undefined;
  private answered: string | undefined;
  private renewing: Promise<void> | undefined;

  constructor(
    private readonly metadata: Metadata,
    private readonly holder: LeaseHolder,
    readonly milliseconds: number | undefined,
  ) {}

  async begin(log: Logger): Promise<void> {
    if (this.milliseconds === undefined) return;
    await this.join();
    this.ticker = new Ticker(this.milliseconds / POLLS_PER_LEASE, () => this.poll(), log, "cannot answer a collector");
  }

  /** The conditions of a commit that relies on this lease. */
  get conditions(): Cell[] {
    return this.id === undefined ? [] : [leaseCell(this.id)];
  }

  /** Fails with `snapshotTooOld` if the lease is gone, or is no longer the one with this `id`. */
  async verify(id = this.id): Promise<void> {
    if (id !== this.id || !(await this.isKept())) throw leaseLost();
  }

  async end(): Promise<void> {
    await this.ticker?.stop();
    const writes = this.conditions.map((cell) => ({ ...cell, value: undefined }));
    // A row that stays is revoked by the next collector.
    if (writes.length > 0) await this.metadata.commit({ conditions: [], writes, frees: true }).catch(() => {});
  }

  private async isKept(): Promise<boolean> {
    return this.id === undefined || (await cellAt(this.metadata, leaseCell(this.id))).value !== undefined;
  }

  private async join(): Promise<void> {
    const id = newToken();
    await this.metadata.commit({ conditions: [], writes: [leaseCell(id)] });
    this.id = id;
    this.answered = undefined;
  }

  /** Work that starts while a lost lease is being replaced waits for this. */
  get renewal(): Promise<void> | undefined {
    return this.renewing;
  }

  private async poll(): Promise<void> {
    if (!(await this.isKept())) {
      this.renewing = this.holder.abandon().then(() => this.join());
      await this.renewing.finally(() => {
        this.renewing = undefined;
      });
    }
    const { round } = await readLock(this.metadata);
    if (round === undefined || round.token === this.answered) return;
    const writes = [...pinCells(round, await this.holder.pinsOf(round.store)), answer(round, this.id as string)];
    await this.metadata.commit({ conditions: this.conditions, writes, frees: true });
    this.answered = round.token;
  }
}

export function leaseCell(id: string): Cell {
  return { space: Spaces.daemons, key: Buffer.from(id, "hex"), value: Buffer.of(1) };
}
