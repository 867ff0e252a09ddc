/**
 * Each store's running totals.
 * Invariant: a total changes in the same commit as the rows that it counts.
 */
import { counterValue, type Increment, type Metadata } from "./metadata/port.js";
import { keyIn, Spaces } from "./spaces.js";
import type { SpaceUsage } from "./types.js";

/** `released` never falls: it sums the sizes of the values in packs that commits have replaced or removed. */
export type Total = "lobs" | "logical" | "inline" | "packed" | "released";

export function incrementsOf(store: string, amounts: Partial<Record<Total, number>>): Increment[] {
  return Object.entries(amounts)
    .filter(([, amount]) => amount !== 0)
    .map(([total, amount]) => ({ space: Spaces.totals, key: keyIn(store, Buffer.from(total)), amount }));
}

export async function readSpaceUsage(metadata: Metadata, store: string): Promise<SpaceUsage> {
  const totals: Total[] = ["lobs", "logical", "inline", "packed"];
  const keys = totals.map((total) => keyIn(store, Buffer.from(total)));
  const [lobs = 0, logical = 0, inline = 0, packed = 0] = (await metadata.get(Spaces.totals, keys)).map(counterValue);
  return { lobs, logicalBytes: logical, storedBytes: inline + packed };
}
