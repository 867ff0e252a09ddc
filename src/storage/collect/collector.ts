/** Runs collections, checks and holds one at a time, on request and in the background. */

import type { Logger } from "pino";
import { Cancellation, type Signal } from "../../base/cancellation.js";
import { Mutex } from "../../base/semaphore.js";
import { Ticker } from "../../base/ticker.js";
import { toAbortError } from "../../errors/index.js";
import type { BackupPack, BackupPart } from "../../values/reports/backup.js";
import { backupParts } from "../backup/source.js";
import type { BlockParts } from "../blocks/parts.js";
import type { BlockReader } from "../blocks/reader.js";
import { StoreCheck } from "../check/check.js";
import { recount } from "../check/recount.js";
import { closed } from "../faults.js";
import { dropMarker } from "../lobs/dropped.js";
import { cellAt, rowsOf } from "../metadata/pages.js";
import { Spaces, storeOf } from "../spaces.js";
import { incrementsOf, readTotals, spaceUsageOf } from "../totals.js";
import type { CheckStep, Collected, CollectionOptions, MeasuredSpace } from "../upkeep-types.js";
import { collectStore, type Manner } from "./collect.js";
import type { LeaseHolder } from "./lease.js";
import { CollectorLock } from "./lock.js";
import { isAnythingIn, Orphans } from "./orphans.js";
import { COLLECTOR_LOCK } from "./rounds.js";
import type { StoreScan } from "./scan.js";
import { Schedule } from "./schedule.js";
import { deadBytesOf, survey } from "./survey.js";
import { WINDOW_BLOCKS } from "./window.js";

const ORPHAN_SEARCH_MS = 60 * 60 * 1000;

export class Collector {
  private readonly closing = new Cancellation();
  private readonly ticker: Ticker | undefined;
  /** Held by whoever in this daemon has the collector's lock, or is waiting for another daemon to give it up. */
  private readonly mutex = new Mutex();
  private readonly running = new Set<Promise<unknown>>();
  private readonly orphans: Orphans;
  private nextOrphanSearch = 0;

  constructor(
    private readonly parts: BlockParts,
    private readonly reader: BlockReader,
    private readonly holder: LeaseHolder,
    private readonly log: Logger,
    private readonly options: CollectionOptions,
  ) {
    this.orphans = new Orphans(parts, (store) => holder.pinsOf(store), log, options.orphanGraceMs);
    if (options.pauseMs === undefined) return;
    const schedule = new Schedule(options.pauseMs);
    this.ticker = new Ticker(options.pauseMs, () => this.collectDue(schedule), log, "cannot reclaim space");
  }

  async measure(store: string, signal?: Signal): Promise<MeasuredSpace> {
    const { packs, chunkBytes } = await this.stoppable(signal, (stop) => survey(this.scanOf(store, stop)));
    const totals = await readTotals(this.parts.metadata, store);
    let reclaimableBytes = 0;
    for (const pack of packs.values()) reclaimableBytes += pack.isPinned ? 0 : deadBytesOf(pack);
    return { ...spaceUsageOf(totals), deduplicatedBytes: totals.inline + chunkBytes, reclaimableBytes };
  }

  /** Only a user who has asked for it by name accepts that LOB rows are lost. */
  async shrink(store: string, signal?: Signal, acceptsLostRows = true): Promise<Collected> {
    const result = await this.withLock(signal, async (lock) => {
      await this.orphans.settle(lock, await this.orphans.find());
      const collected = await this.collect(store, lock, { isThorough: true, acceptsLostRows });
      const wrong = acceptsLostRows ? await recount(this.scanOf(store, lock.signal)) : undefined;
      if (wrong !== undefined) {
        this.nextOrphanSearch = 0;
        this.log.warn({ store, corrections: wrong.corrections }, "correcting a store's totals");
        const increments = incrementsOf(store, { ...wrong.corrections, changes: 1 });
        await lock.commit({ conditions: [wrong.condition], increments });
      }
      return collected;
    });
    await this.parts.metadata.compact("space");
    return result;
  }

  async purge(store: string, signal?: Signal): Promise<Collected> {
    await this.parts.metadata.commit({ conditions: [], writes: [], increments: incrementsOf(store, { purges: 1 }) });
    return this.shrink(store, signal, false);
  }

  check(store: string, signal?: Signal): AsyncIterable<CheckStep> {
    return this.streamInTurn(signal, (stop) => new StoreCheck(this.scanOf(store, stop)).run());
  }

  async *backUp(held: readonly BackupPack[], signal?: Signal): AsyncIterable<BackupPart> {
    yield* this.streamInTurn(signal, (stop) => backupParts(this.parts, held, stop));
    yield { kind: "end" };
  }

  /** No daemon removes a block or a pack while the steps run. Fails if that could not be kept up to their end. */
  private async *streamInTurn<Step>(
    signal: Signal | undefined,
    steps: (stop: Signal) => AsyncIterable<Step>,
  ): AsyncIterable<Step> {
    const { stop, unfollow } = this.stopSignal(signal);
    try {
      const { lock, leave } = await this.enter(stop);
      try {
        yield* steps(stop);
        await lock.verify();
      } finally {
        await leave();
      }
    } catch (caught) {
      throw stop.aborted ? toAbortError(stop.reason) : caught;
    } finally {
      unfollow();
    }
  }

  async close(): Promise<void> {
    this.closing.abort(closed());
    await Promise.allSettled([this.ticker?.stop(), ...this.running]);
  }

  private async collect(
    store: string,
    lock: CollectorLock,
    { isThorough, acceptsLostRows }: Manner,
  ): Promise<Collected> {
    const { metadata } = this.parts;
    const { churn, purges } = await readTotals(metadata, store);
    const manner = { isThorough: isThorough || purges > 0, acceptsLostRows };
    const collected = await collectStore(this.scanOf(store, lock.signal), lock, manner);
    const isPurged = purges > 0 && collected.heldBytes === 0;
    // A purge erases at once, so that only what is held stays, and for the last time when nothing is.
    if (isPurged || (purges > 0 && isThorough)) await metadata.compact("erase");
    // What is held may become garbage with no commit to say so.
    const settled = { churn: collected.heldBytes - churn, purges: isPurged ? -purges : 0 };
    if (settled.churn !== 0 || isPurged) await lock.commit({ increments: incrementsOf(store, settled) });
    return collected;
  }

  private async collectDue(schedule: Schedule): Promise<void> {
    const { metadata } = this.parts;
    if (performance.now() >= this.nextOrphanSearch) await this.searchOrphans();
    const stores = new Set<string>();
    for await (const { key } of rowsOf(metadata, Spaces.totals, {})) stores.add(storeOf(key));
    for (const store of stores) {
      const isDue = async (): Promise<boolean> => {
        const [totals, marker] = await Promise.all([readTotals(metadata, store), cellAt(metadata, dropMarker(store))]);
        return schedule.isDue(store, totals, marker.value !== undefined);
      };
      if (!(await isDue())) continue;
      let startedAt = performance.now();
      let collected: Collected | undefined;
      try {
        collected = await this.withLock(undefined, async (lock) => {
          startedAt = performance.now();
          // Every daemon sees the same store fall due, and the first to get the lock does the work for all.
          return (await isDue()) ? this.collect(store, lock, { isThorough: false, acceptsLostRows: false }) : undefined;
        });
        if (collected === undefined) continue;
        const { reclaimedBytes } = collected;
        await metadata.compact("space");
        if (reclaimedBytes > 0) this.log.info({ store, reclaimedBytes }, "reclaimed space");
      } catch (err) {
        if (this.closing.aborted) return;
        this.nextOrphanSearch = 0;
        this.log.warn({ err, store }, "cannot reclaim a store's space");
      }
      const { churn, packed } = await readTotals(metadata, store);
      const wasFruitful = (collected?.reclaimedBytes ?? 0) > 0;
      schedule.record(store, { startedAt, wasFruitful, churnLeft: collected?.heldBytes ?? churn, packed });
    }
  }

  /** Taking the lock also ends a round that a crash left open. */
  private async searchOrphans(): Promise<void> {
    this.nextOrphanSearch = performance.now() + ORPHAN_SEARCH_MS;
    const findings = await this.orphans.find();
    if (!isAnythingIn(findings) && (await cellAt(this.parts.metadata, COLLECTOR_LOCK)).value === undefined) return;
    await this.withLock(undefined, (lock) => this.orphans.settle(lock, findings));
  }

  private withLock<Result>(
    signal: Signal | undefined,
    work: (lock: CollectorLock) => Promise<Result>,
  ): Promise<Result> {
    return this.stoppable(signal, async (stop) => {
      const { lock, leave } = await this.enter(stop);
      try {
        return await work(lock);
      } finally {
        await leave();
      }
    });
  }

  private async enter(signal: Signal): Promise<{ lock: CollectorLock; leave(): Promise<void> }> {
    await this.mutex.acquire(signal);
    const done = (): void => this.mutex.release();
    const lock = new CollectorLock(this.parts.metadata, this.parts.lease, signal);
    const leave = async (): Promise<void> => {
      await lock.release();
      void lock.pauseForOthers().then(done);
    };
    try {
      await lock.take(this.log);
    } catch (caught) {
      done();
      throw caught;
    }
    return { lock, leave };
  }

  private async stoppable<Result>(
    signal: Signal | undefined,
    work: (stop: Signal) => Promise<Result>,
  ): Promise<Result> {
    const { stop, unfollow } = this.stopSignal(signal);
    if (stop.aborted) throw toAbortError(stop.reason);
    const running = work(stop);
    this.running.add(running);
    try {
      return await running;
    } catch (caught) {
      throw stop.aborted ? toAbortError(stop.reason) : caught;
    } finally {
      this.running.delete(running);
      unfollow();
    }
  }

  private stopSignal(signal: Signal | undefined): { stop: Signal; unfollow(): void } {
    const stop = new Cancellation();
    const ends = [stop.follow(signal), stop.follow(this.closing)];
    return { stop, unfollow: () => ends.map((end) => end()) };
  }

  private scanOf(store: string, signal: Signal): StoreScan {
    const { parts, reader, options, holder } = this;
    const windowBlocks = options.windowBlocks ?? WINDOW_BLOCKS;
    return { parts, reader, store, signal, windowBlocks, pins: () => holder.pinsOf(store) };
  }
}
