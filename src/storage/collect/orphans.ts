/** Removes the packs that have no row: those of a writer or a collector that died between two steps. */
import { Errors, isError } from "../../errors/index.js";
import { locateKnown } from "../blocks/locations.js";
import { packPlace, readLayout } from "../blocks/pack-layout.js";
import type { BlockParts } from "../blocks/parts.js";
import { cellAt, rowsOf } from "../metadata/pages.js";
import type { PackName } from "../packs/port.js";
import { restOf, Spaces } from "../spaces.js";
import { type Pins, readPins } from "./rounds.js";
import type { Turn } from "./turn.js";

/** The packs that have no row now, by store. Some may be about to get one. */
export async function findOrphans({ metadata, packs }: BlockParts): Promise<Map<string, PackName[]>> {
  const entered = new Set<PackName>();
  for await (const { key } of rowsOf(metadata, Spaces.packs, {})) entered.add(restOf(key).toString("hex"));
  const orphans = new Map<string, PackName[]>();
  for await (const name of packs.list()) {
    if (entered.has(name)) continue;
    try {
      const { store, frames } = await readLayout(packs, name);
      const ids = frames.map(({ id }) => id);
      // Then it is the pack's row that was lost, and its blocks are still read.
      if ((await locateKnown(metadata, store, ids)).some(({ pack }) => pack === name)) continue;
      if (!orphans.has(store)) orphans.set(store, []);
      orphans.get(store)?.push(name);
    } catch (caught) {
      // Nothing is removed that cannot be shown to be unused.
      if (!isError(caught, Errors.dataDamaged)) throw caught;
    }
  }
  return orphans;
}

/** A pack that no living writer pins, and that has no row after they have all answered, can never get one. */
export async function removeOrphans(
  parts: BlockParts,
  turn: Turn,
  orphans: Map<string, PackName[]>,
  pinsOf: (store: string) => Promise<Pins>,
): Promise<void> {
  for (const [store, names] of orphans) {
    const round = await turn.openRound(store, []);
    const pinned = new Set((await pinsOf(store)).packs);
    for await (const pins of readPins(parts.metadata, round)) for (const pack of pins.packs) pinned.add(pack);
    // A successor would have cleared the pins that were just read.
    await turn.verify();
    for (const name of names.filter((name) => !pinned.has(name))) {
      if ((await cellAt(parts.metadata, packPlace(store, name))).value === undefined) await parts.packs.remove(name);
    }
    await turn.closeRound();
  }
}
