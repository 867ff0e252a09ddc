/**
 * Decides when a store is collected without being asked.
 * Invariant: a collection is paid for, either by churn of a fixed share of the store or by a rest many times its length.
 * However long the last one took, a rest ends at a fixed time, or when half of the store has changed.
 */
import type { Totals } from "../totals.js";

const URGENT_SHARE = 1 / 8;
/** Rests, in lengths of the last collection. */
const URGENT_REST = 10;
const IDLE_REST = 200;
const LONGEST_URGENT_REST_MS = 5 * 60 * 1000;
const LONGEST_IDLE_REST_MS = 24 * 60 * 60 * 1000;
/** New churn of this share of the store, and of at least so many bytes, ends any rest. */
const WAKING = { share: 1 / 2, bytes: 16 * 1024 * 1024 };
/** The least rest before a little churn is collected, and the most added by waiting for holders, in pauses. */
const IDLE_PAUSES = 15;

export interface CollectionRun {
  readonly startedAt: number;
  readonly wasFruitful: boolean;
  /** The churn that it could not settle, and the size of the store's packs after it. */
  readonly churnLeft: number;
  readonly packed: number;
}

interface Last extends Pick<CollectionRun, "churnLeft" | "packed"> {
  readonly endedAt: number;
  readonly tookMs: number;
  /** How many collections in a row have won nothing back. */
  readonly fruitless: number;
}

export class Schedule {
  private readonly last = new Map<string, Last>();
  private readonly start: Last = { endedAt: performance.now(), tookMs: 0, fruitless: 0, churnLeft: 0, packed: 0 };

  constructor(private readonly pauseMs: number) {}

  isDue(store: string, { churn, packed, purges, lobs }: Totals, isDropped: boolean): boolean {
    const isOwed = purges > 0 || (isDropped && lobs + packed > 0);
    if (!isOwed && churn <= 0) return false;
    const last = this.last.get(store) ?? { ...this.start, packed };
    const { endedAt, tookMs, fruitless } = last;
    if (churn - last.churnLeft >= Math.max(last.packed * WAKING.share, WAKING.bytes)) return true;
    const rest =
      isOwed || churn >= packed * URGENT_SHARE
        ? Math.max(
            Math.min(tookMs * URGENT_REST, LONGEST_URGENT_REST_MS),
            Math.min(fruitless, IDLE_PAUSES) * this.pauseMs,
          )
        : Math.max(Math.min(tookMs * IDLE_REST, LONGEST_IDLE_REST_MS), IDLE_PAUSES * this.pauseMs);
    return performance.now() - endedAt >= rest;
  }

  record(store: string, { startedAt, wasFruitful, churnLeft, packed }: CollectionRun): void {
    const endedAt = performance.now();
    const fruitless = wasFruitful ? 0 : (this.last.get(store)?.fruitless ?? 0) + 1;
    this.last.set(store, { endedAt, tookMs: endedAt - startedAt, fruitless, churnLeft, packed });
  }
}
