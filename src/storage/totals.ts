/**
 * Each store's running totals.
 * Invariant: a total changes in the same commit as the rows that it counts.
 */
import { LRUCache } from "lru-cache";
import { type Cell, counterValue, type Increment, type Metadata } from "./metadata/port.js";
import { keyIn, Spaces } from "./spaces.js";
import type { SpaceUsage } from "./upkeep-types.js";

/**
 * `changes` rises with every change to the first four. `churn` is what was written or released since the last
 * collection, and so estimates the garbage made since. `purges` counts those that were asked for and are not finished.
 */
const TOTALS = ["lobs", "logical", "inline", "packed", "changes", "churn", "purges"] as const;

export type Total = (typeof TOTALS)[number];
export type Totals = Record<Total, number>;

type Place = Omit<Cell, "value">;

/** By store. Every commit names several. */
const places = new LRUCache<string, Record<Total, Place>>({ max: 1000 });

export function totalPlace(store: string, total: Total): Place {
  let all = places.get(store);
  if (all === undefined) {
    // Copied, or each would keep a whole block of Node's pool of buffers.
    const placeOf = (name: Total): Place => ({
      space: Spaces.totals,
      key: Uint8Array.from(keyIn(store, Buffer.from(name))),
    });
    all = Object.fromEntries(TOTALS.map((name) => [name, placeOf(name)])) as Record<Total, Place>;
    places.set(store, all);
  }
  return all[total];
}

export function incrementsOf(store: string, amounts: Partial<Totals>): Increment[] {
  const increments: Increment[] = [];
  for (const total of TOTALS) {
    const amount = amounts[total];
    if (amount) increments.push({ space: Spaces.totals, key: totalPlace(store, total).key, amount });
  }
  return increments;
}

export async function readTotals(metadata: Metadata, store: string): Promise<Totals> {
  const keys = TOTALS.map((total) => totalPlace(store, total).key);
  const values = await metadata.get(Spaces.totals, keys);
  return Object.fromEntries(TOTALS.map((total, index) => [total, counterValue(values[index])])) as Totals;
}

export function spaceUsageOf({ lobs, logical, inline, packed }: Totals): SpaceUsage {
  return { lobs, logicalBytes: logical, storedBytes: inline + packed };
}
