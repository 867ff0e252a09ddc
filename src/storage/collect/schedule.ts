/**
 * Decides when a store is collected without being asked.
 * Invariant: a collection is paid for, either by churn of a fixed share of the store or by a rest many times its length.
 */
import type { Totals } from "../totals.js";

const URGENT_SHARE = 1 / 8;
/** Rests, in lengths of the last collection. */
const URGENT_REST = 10;
const IDLE_REST = 200;
/** The least rest before a little churn is collected, and the most added by waiting for holders, in pauses. */
const IDLE_PAUSES = 15;

interface Last {
  readonly endedAt: number;
  readonly tookMs: number;
  /** How many collections in a row have won nothing back. */
  readonly fruitless: number;
}

export class Schedule {
  private readonly last = new Map<string, Last>();
  private readonly start: Last = { endedAt: performance.now(), tookMs: 0, fruitless: 0 };

  constructor(private readonly pauseMs: number) {}

  isDue(store: string, { churn, packed, purges, lobs }: Totals, isDropped: boolean): boolean {
    const isOwed = purges > 0 || (isDropped && lobs + packed > 0);
    if (!isOwed && churn <= 0) return false;
    const { endedAt, tookMs, fruitless } = this.last.get(store) ?? this.start;
    const rest =
      isOwed || churn >= packed * URGENT_SHARE
        ? Math.max(tookMs * URGENT_REST, Math.min(fruitless, IDLE_PAUSES) * this.pauseMs)
        : Math.max(tookMs * IDLE_REST, IDLE_PAUSES * this.pauseMs);
    return performance.now() - endedAt >= rest;
  }

  record(store: string, startedAt: number, wasFruitful: boolean): void {
    const endedAt = performance.now();
    const fruitless = wasFruitful ? 0 : (this.last.get(store)?.fruitless ?? 0) + 1;
    this.last.set(store, { endedAt, tookMs: endedAt - startedAt, fruitless });
  }
}
