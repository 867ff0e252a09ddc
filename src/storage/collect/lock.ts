/**
 * The right to remove blocks and packs, which one daemon has at a time.
 * Invariant: every commit of its holder is conditional on the lock's row, so one who was overtaken changes nothing.
 */
import { setTimeout } from "node:timers/promises";
import type { Logger } from "pino";
import type { Signal } from "../../base/cancellation.js";
import { Ticker } from "../../base/ticker.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../binary.js";
import { cellAt, groupsOf, pagesOf, REMOVAL_ROWS, rowsOf } from "../metadata/pages.js";
import { type Cell, type Commit, counterValue, type Metadata } from "../metadata/port.js";
import type { PackName } from "../packs/port.js";
import { Spaces } from "../spaces.js";
import { type Lease, leaseCell, POLLS_PER_LEASE } from "./lease.js";
import {
  ALL_NOTES,
  answer,
  COLLECTOR_LOCK,
  condemnation,
  HEARTBEAT,
  lockCell,
  newToken,
  type Round,
} from "./rounds.js";

const CONDEMNED_PER_COMMIT = 1000;
const LONGEST_POLL_MS = 100;

export class CollectorLock {
  private cell = lockCell();
  private heartbeat: Ticker | undefined;

  constructor(
    private readonly metadata: Metadata,
    private readonly lease: Lease,
    readonly signal: Signal,
  ) {}

  /** Waits for a holder that is alive. A sole owner waits for nobody: whoever left the row is dead. */
  async take(log: Logger): Promise<void> {
    const { metadata } = this;
    const patience = this.lease.milliseconds;
    let seen = { sign: "", since: 0 };
    for (;;) {
      const current = await cellAt(metadata, COLLECTOR_LOCK);
      const sign = `${current.value?.join()} ${counterValue((await cellAt(metadata, HEARTBEAT)).value)}`;
      if (sign !== seen.sign) seen = { sign, since: performance.now() };
      const isFree = current.value === undefined || performance.now() - seen.since >= (patience ?? 0);
      if (isFree && (await metadata.commit({ conditions: [current], writes: [this.cell], frees: true }))) break;
      await this.pause();
    }
    if (patience === undefined) return;
    const beat = (): Promise<boolean> =>
      metadata.commit({ conditions: [this.cell], writes: [], increments: [{ ...HEARTBEAT, amount: 1 }], frees: true });
    this.heartbeat = new Ticker(patience / 4, beat, log, "cannot show that collection is alive");
  }

  get conditions(): Cell[] {
    return [this.cell];
  }

  /** Answers false if one of the commit's own conditions fails. */
  async commit({ conditions = [], writes = [], increments }: Partial<Commit>): Promise<boolean> {
    this.signal.throwIfAborted();
    const commit = { conditions: [this.cell, ...conditions], writes, increments, frees: true };
    if (await this.metadata.commit(commit)) return true;
    await this.verify();
    return false;
  }

  async verify(): Promise<void> {
    const { value } = await cellAt(this.metadata, COLLECTOR_LOCK);
    if (value !== undefined && asBuffer(value).equals(this.cell.value as Uint8Array)) return;
    throw new ExtgateError(Errors.writeConflict, "another daemon took over collection while this one was silent", {
      remedy: "Try again. Nothing was lost.",
    });
  }

  /**
   * Condemns the packs. Once this resolves, nobody deduplicates against them, commits pin the roots that they replace,
   * and every other daemon has either written its pins or lost its lease.
   */
  async openRound(store: string, packs: readonly PackName[]): Promise<Round> {
    const round = { token: newToken(), store };
    for (const group of groupsOf(packs, CONDEMNED_PER_COMMIT)) {
      await this.commit({ writes: group.map((pack) => condemnation(round, pack)) });
    }
    await this.replace(lockCell(round));
    await this.awaitAnswers(round);
    return round;
  }

  /** Also clears what the rounds of dead collectors left. */
  async closeRound(): Promise<void> {
    await this.replace(lockCell());
    for await (const page of pagesOf(this.metadata, Spaces.collection, ALL_NOTES)) {
      for (const group of groupsOf(page, REMOVAL_ROWS)) {
        await this.commit({ writes: group.map(({ key }) => ({ space: Spaces.collection, key, value: undefined })) });
      }
    }
  }

  /** Never fails: a row that stays is taken over by the next collector. */
  async release(): Promise<void> {
    await this.heartbeat?.stop();
    const writes = [{ ...COLLECTOR_LOCK, value: undefined }];
    await this.metadata.commit({ conditions: [this.cell], writes, frees: true }).catch(() => {});
  }

  /** Long enough for a daemon that is waiting to take the lock, which one that is always busy would otherwise keep. */
  async pauseForOthers(): Promise<void> {
    if (this.pollMs > 0) await setTimeout(3 * this.pollMs);
  }

  private get pollMs(): number {
    return Math.min((this.lease.milliseconds ?? 0) / POLLS_PER_LEASE / 2, LONGEST_POLL_MS);
  }

  private async replace(cell: Cell): Promise<void> {
    await this.commit({ writes: [cell] });
    this.cell = cell;
  }

  private async awaitAnswers(round: Round): Promise<void> {
    const deadline = performance.now() + (this.lease.milliseconds ?? 0);
    for await (const { key } of rowsOf(this.metadata, Spaces.daemons, {})) {
      const daemon = asBuffer(key).toString("hex");
      if (daemon === this.lease.id) continue;
      for (;;) {
        const reply = await cellAt(this.metadata, answer(round, daemon));
        const lease = await cellAt(this.metadata, leaseCell(daemon));
        if (reply.value !== undefined || lease.value === undefined) break;
        if (performance.now() < deadline) await this.pause();
        else await this.commit({ conditions: [reply], writes: [{ ...lease, value: undefined }] });
      }
    }
  }

  private async pause(): Promise<void> {
    await setTimeout(this.pollMs);
    this.signal.throwIfAborted();
  }
}
