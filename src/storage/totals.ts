/**
 * Each store's running totals.
 * Invariant: a total changes in the same commit as the rows that it counts.
 */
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

export function totalPlace(store: string, total: Total): Omit<Cell, "value"> {
  return { space: Spaces.totals, key: keyIn(store, Buffer.from(total)) };
}

export function incrementsOf(store: string, amounts: Partial<Totals>): Increment[] {
  return TOTALS.flatMap((total) => {
    const amount = amounts[total];
    return amount ? [{ ...totalPlace(store, total), amount }] : [];
  });
}

export async function readTotals(metadata: Metadata, store: string): Promise<Totals> {
  const keys = TOTALS.map((total) => totalPlace(store, total).key);
  const values = await metadata.get(Spaces.totals, keys);
  return Object.fromEntries(TOTALS.map((total, index) => [total, counterValue(values[index])])) as Totals;
}

export function spaceUsageOf({ lobs, logical, inline, packed }: Totals): SpaceUsage {
  return { lobs, logicalBytes: logical, storedBytes: inline + packed };
}
