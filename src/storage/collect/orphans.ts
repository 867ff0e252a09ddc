/**
 * Finds and removes the packs that have no row. A crash between two steps leaves one, but so does metadata that is not
 * what it seems, and nothing in the pack tells which.
 * Invariant: a pack that the collector has not itself emptied is logged, and removed only a grace period later.
 */
import type { Logger } from "pino";
import { Errors, isError } from "../../errors/index.js";
import { locateKnown } from "../blocks/locations.js";
import { packPlace, readLayout } from "../blocks/pack-layout.js";
import type { BlockParts } from "../blocks/parts.js";
import { cellAt, groupsOf, REMOVAL_ROWS, rowsOf } from "../metadata/pages.js";
import type { PackName } from "../packs/port.js";
import { restOf, Spaces } from "../spaces.js";
import type { CollectorLock } from "./lock.js";
import { EMPTIED, listedOrphans, noOrphanCell, type Orphan, orphanCell } from "./orphan-rows.js";
import { type Pins, readPins } from "./rounds.js";

export const ORPHAN_GRACE_MS = 7 * 24 * 60 * 60 * 1000;

export interface Findings {
  /** By store, the packs that have no row and are not listed. Some may be about to get a row. */
  readonly unlisted: Map<string, Orphan[]>;
  /** The listed ones whose grace period is over. */
  readonly due: Orphan[];
  /** The listed ones that are gone, or that the metadata names after all. */
  readonly settled: PackName[];
}

export const isAnythingIn = ({ unlisted, due, settled }: Findings): boolean =>
  unlisted.size + due.length + settled.length > 0;

export class Orphans {
  constructor(
    private readonly parts: BlockParts,
    private readonly pinsOf: (store: string) => Promise<Pins>,
    private readonly log: Logger,
    private readonly graceMs = ORPHAN_GRACE_MS,
  ) {}

  /** Takes no lock, and changes nothing. */
  async find(): Promise<Findings> {
    const { metadata, packs } = this.parts;
    const listed = await listedOrphans(metadata);
    const entered = new Set<PackName>();
    for await (const { key } of rowsOf(metadata, Spaces.packs, {})) entered.add(restOf(key).toString("hex"));
    const unlisted = new Map<string, Orphan[]>();
    const due: Orphan[] = [];
    for await (const name of packs.list()) {
      if (entered.has(name)) continue;
      const known = listed.get(name);
      if (known !== undefined) {
        const isDue = this.isDue(known);
        // The last look before it goes. If the metadata names it after all, it is no orphan.
        if (isDue && known.foundAt !== EMPTIED && (await this.unused(name)) === undefined) continue;
        listed.delete(name);
        if (isDue) due.push(known);
        continue;
      }
      const unused = await this.unused(name);
      if (unused === undefined) continue;
      if (!unlisted.has(unused.store)) unlisted.set(unused.store, []);
      unlisted.get(unused.store)?.push({ name, foundAt: Date.now(), size: unused.size });
    }
    return { unlisted, due, settled: [...listed.keys()] };
  }

  async settle(lock: CollectorLock, { unlisted, due, settled }: Findings): Promise<void> {
    const removable = [...due];
    for (const [store, found] of unlisted) {
      removable.push(...(await this.list(lock, store, found)).filter((orphan) => this.isDue(orphan)));
    }
    for (const group of groupsOf(settled, REMOVAL_ROWS)) await lock.commit({ writes: group.map(noOrphanCell) });
    for (const group of groupsOf(removable, REMOVAL_ROWS)) {
      await removePacks(this.parts, lock, group);
      for (const { name, foundAt, size } of group) {
        if (foundAt !== EMPTIED) this.log.warn({ pack: name, size }, "removed an orphan pack after its grace period");
      }
    }
  }

  private isDue({ foundAt }: Orphan): boolean {
    return foundAt === EMPTIED || Date.now() >= foundAt + this.graceMs;
  }

  /** Undefined unless the pack can be read and no index row names it. If one does, it is the pack's row that was lost. */
  private async unused(name: PackName): Promise<{ store: string; size: number } | undefined> {
    try {
      const { store, size, frames } = await readLayout(this.parts.packs, name);
      const ids = frames.map(({ id }) => id);
      const isUsed = (await locateKnown(this.parts.metadata, store, ids)).some(({ pack }) => pack === name);
      return isUsed ? undefined : { store, size };
    } catch (caught) {
      if (isError(caught, Errors.dataDamaged)) return undefined;
      throw caught;
    }
  }

  /** A pack that no living writer pins, and that has no row after they have all answered, can never get one. */
  private async list(lock: CollectorLock, store: string, found: readonly Orphan[]): Promise<Orphan[]> {
    const { metadata } = this.parts;
    const round = await lock.openRound(store, []);
    const pinned = new Set((await this.pinsOf(store)).packs);
    for await (const pins of readPins(metadata, round)) for (const pack of pins.packs) pinned.add(pack);
    const orphans: Orphan[] = [];
    for (const orphan of found.filter(({ name }) => !pinned.has(name))) {
      if ((await cellAt(metadata, packPlace(store, orphan.name))).value === undefined) orphans.push(orphan);
    }
    // These commits fail under a successor, who would have cleared the pins that were just read.
    for (const group of groupsOf(orphans, REMOVAL_ROWS)) await lock.commit({ writes: group.map(orphanCell) });
    for (const orphan of orphans) this.report(store, orphan);
    await lock.closeRound();
    return orphans;
  }

  private report(store: string, { name, foundAt, size }: Orphan): void {
    this.log.warn(
      { pack: name, store, size, keptUntil: new Date(foundAt + this.graceMs).toISOString() },
      "keeping an orphan pack, which the metadata does not account for: harmless after a crash, but otherwise check that this is the newest metadata",
    );
  }
}

/** Removes packs that are listed as orphans, and then their rows in that list. */
export async function removePacks(
  parts: BlockParts,
  lock: CollectorLock,
  orphans: readonly { name: PackName }[],
): Promise<void> {
  await parts.marker?.update();
  await Promise.all(orphans.map(({ name }) => parts.packs.remove(name)));
  await lock.commit({ writes: orphans.map(({ name }) => noOrphanCell(name)) });
}
