/**
 * Chooses the snapshots that `--keep` removes.
 * Invariant: a snapshot goes only in favour of newer ones of the same data set. Store ids are random, and a data set
 * keeps rows under every id that it has ever had, so two snapshots are of one data set if they share an id.
 */
import type { BackupCell } from "../../values/reports/backup.js";
import { Spaces, storeOf } from "../spaces.js";
import { decodePages } from "./cells.js";
import { damageIn, readChecked } from "./files.js";
import { type BackupFolder, type BackupSnapshot, cellsFile } from "./folder.js";

export function addStoresOf(cells: readonly BackupCell[], stores: Set<string>): void {
  for (const { space, key } of cells)
    if (space === Spaces.policies || space === Spaces.totals) stores.add(storeOf(key));
}

/** Undefined for a damaged snapshot, which cannot be restored whoever's it is. */
async function storesIn(folder: BackupFolder, number: number): Promise<BackupSnapshot["stores"]> {
  let stores: BackupSnapshot["stores"];
  await damageIn(async () => {
    ({ stores } = await folder.read(number));
    if (stores !== undefined) return;
    const found = new Set<string>();
    for await (const cells of decodePages(readChecked(folder.root, cellsFile(number)))) addStoresOf(cells, found);
    stores = [...found];
  });
  return stores;
}

/** The snapshots that are of another data set than the one with this `number`. */
export async function foreignSnapshots(folder: BackupFolder, number: number): Promise<number[]> {
  const stores = new Set(await storesIn(folder, number));
  return stores.size === 0 ? [] : (await choosePruned(folder, stores, Infinity)).foreign;
}

export interface Pruning {
  readonly pruned: number[];
  /** The snapshots of other data sets, which stay. */
  readonly foreign: number[];
}

/** `stores` are those of the newest snapshot. A damaged snapshot does not count as one of those that are kept. */
export async function choosePruned(folder: BackupFolder, stores: ReadonlySet<string>, keep: number): Promise<Pruning> {
  const pruning: Pruning = { pruned: [], foreign: [] };
  let kept = 0;
  for (const number of (await folder.snapshots()).reverse()) {
    const theirs = await storesIn(folder, number);
    if (theirs?.length && !theirs.some((id) => stores.has(id))) pruning.foreign.unshift(number);
    else if (kept >= keep) pruning.pruned.unshift(number);
    else if (theirs !== undefined) kept++;
  }
  return pruning;
}
