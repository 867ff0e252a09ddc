/** Compares the packs that exist with those that the metadata names. */
import { cellAt, rowsOf } from "../metadata/pages.js";
import type { PackName } from "../packs/port.js";
import { restOf, Spaces } from "../spaces.js";
import type { Pair } from "./records.js";

export interface Inventory {
  /** Named by the metadata, and there. */
  readonly present: number;
  /** Named by the metadata, and not there. */
  readonly missing: number;
  /** There, and not named by the metadata. */
  readonly orphans: number;
}

/** A pack that another daemon removes meanwhile is not taken for missing. */
export async function takeInventory({ metadata, packs }: Pick<Pair, "metadata" | "packs">): Promise<Inventory> {
  const unseen = new Map<PackName, Uint8Array>();
  for await (const { key } of rowsOf(metadata, Spaces.packs, {})) unseen.set(restOf(key).toString("hex"), key);
  const inventory = { present: 0, missing: 0, orphans: 0 };
  for await (const name of packs.list()) inventory[unseen.delete(name) ? "present" : "orphans"]++;
  for (const key of unseen.values()) {
    if ((await cellAt(metadata, { space: Spaces.packs, key })).value !== undefined) inventory.missing++;
  }
  return inventory;
}
