/** Compares a store's totals with its rows. */
import { packRowsOf } from "../blocks/pack-layout.js";
import type { StoreScan } from "../collect/scan.js";
import { unlessDamaged } from "../faults.js";
import { decodeRow, sizesOf } from "../lobs/row.js";
import { cellAt, rowsOf } from "../metadata/pages.js";
import { type Cell, counterValue } from "../metadata/port.js";
import { rangeOf, Spaces } from "../spaces.js";
import { readTotals, type Totals, totalPlace } from "../totals.js";

export interface Recount {
  /** What to add to each total that is wrong. */
  readonly corrections: Partial<Totals>;
  /** Holds for as long as the corrections do. */
  readonly condition: Cell;
}

/** Undefined if the totals are right, or if a damaged row or a concurrent commit leaves no way to tell. */
export async function recount({ parts: { metadata }, store, signal }: StoreScan): Promise<Recount | undefined> {
  const condition = await cellAt(metadata, totalPlace(store, "changes"));
  const counted = { lobs: 0, logical: 0, inline: 0, packed: 0 };
  for await (const { key, value } of rowsOf(metadata, Spaces.lobs, rangeOf(store))) {
    signal.throwIfAborted();
    const row = unlessDamaged(() => decodeRow(key, value, "a LOB row"));
    if (row === undefined) return undefined;
    const { logical, inline } = sizesOf(row);
    counted.lobs++;
    counted.logical += logical;
    counted.inline += inline;
  }
  for await (const { size } of packRowsOf(metadata, store)) counted.packed += size;
  const totals = await readTotals(metadata, store);
  if ((await readTotals(metadata, store)).changes !== counterValue(condition.value)) return undefined;
  const differences = Object.entries(counted)
    .map(([total, count]) => [total, count - totals[total as keyof Totals]] as const)
    .filter(([, difference]) => difference !== 0);
  return differences.length === 0 ? undefined : { corrections: Object.fromEntries(differences), condition };
}
