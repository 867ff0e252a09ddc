/** Collects one store: chooses the packs that are worth removing, and sweeps them in rounds of bounded size. */
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import { verifyLayout } from "../blocks/pack-layout.js";
import { recount } from "../check/recount.js";
import { dropMarker } from "../lobs/dropped.js";
import { cellAt, groupsOf, pagesOf, REMOVAL_ROWS } from "../metadata/pages.js";
import { rangeOf, Spaces } from "../spaces.js";
import { incrementsOf, readTotals } from "../totals.js";
import type { Collected } from "../upkeep-types.js";
import type { CollectorLock } from "./lock.js";
import type { StoreScan } from "./scan.js";
import { deadBytesOf, type PackUse, survey } from "./survey.js";
import { Sweep } from "./sweep.js";

const SMALL_PACK_BYTES = 1024 * 1024;
/** In the background, a byte is copied only to win back at least a third of one, and small packs go many at a time. */
const ROUTINE = { deadShare: 1 / 4, smallPacks: 32 };
const THOROUGH = { deadShare: 0, smallPacks: 2 };

export interface Manner {
  readonly isThorough: boolean;
  /** Whether it may go on although LOB rows seem to be lost. It then leaves the packs' files as orphans. */
  readonly acceptsLostRows: boolean;
}

export async function collectStore(
  scan: StoreScan,
  lock: CollectorLock,
  { isThorough, acceptsLostRows }: Manner,
): Promise<Collected> {
  await scan.parts.marker?.update();
  const isDropped = await emptyIfDropped(scan, lock);
  const found = await survey(scan);
  // An index row that names no real pack is damaged. The block's true frame then looks dead, and must not be removed.
  for (const name of found.strays) await scan.parts.packs.size(name);
  const packs = [...found.packs.values()];
  const victims = await chooseVictims(scan, packs, isThorough);
  const lostRows = victims.size === 0 || isDropped ? 0 : -((await recount(scan))?.corrections.lobs ?? 0);
  if (lostRows > 0 && !acceptsLostRows) {
    throw new ExtgateError(Errors.dataDamaged, `the store's totals count ${lostRows} more LOBs than it has rows`, {
      remedy:
        "Run `extgate check`, and restore a backup if LOBs are missing. Their space is kept until you run `extgate shrink`.",
    });
  }
  let reclaimedBytes = 0;
  let heldBytes = 0;
  for (const pack of packs) {
    if (!victims.has(pack)) heldBytes += pack.heldBytes + (pack.isPinned ? deadBytesOf(pack) : 0);
  }
  for (const round of roundsOf(victims, scan.windowBlocks)) {
    const sweep = new Sweep(scan, lock, lostRows > 0);
    await sweep.run(round);
    reclaimedBytes += sweep.reclaimedBytes;
    heldBytes += sweep.heldBytes;
  }
  return { reclaimedBytes: Math.max(0, reclaimedBytes), heldBytes };
}

async function chooseVictims(scan: StoreScan, packs: readonly PackUse[], isThorough: boolean): Promise<Set<PackUse>> {
  const { deadShare, smallPacks } = isThorough ? THOROUGH : ROUTINE;
  const free = packs.filter(({ isPinned }) => !isPinned);
  const victims = new Set(free.filter((pack) => deadBytesOf(pack) > pack.size * deadShare));
  const small = free.filter(({ size, liveFrames }) => size < SMALL_PACK_BYTES && liveFrames > 0);
  if (small.length >= smallPacks) for (const pack of small) victims.add(pack);
  for (const pack of isThorough ? free : []) {
    scan.signal.throwIfAborted();
    if (victims.has(pack)) continue;
    // Copying its frames out is what mends a damaged header or directory.
    await verifyLayout(scan.parts.packs, scan.store, pack).catch((caught: unknown) => {
      if (!isError(caught, Errors.dataDamaged)) throw caught;
      victims.add(pack);
    });
  }
  return victims;
}

function* roundsOf(victims: Iterable<PackUse>, maxFrames: number): Iterable<PackUse[]> {
  let round: PackUse[] = [];
  let frames = 0;
  for (const victim of victims) {
    if (round.length > 0 && frames + victim.frames > maxFrames) {
      yield round;
      round = [];
      frames = 0;
    }
    round.push(victim);
    frames += victim.frames;
  }
  if (round.length > 0) yield round;
}

/** No round is open, and a dropped store takes no commits, so its rows can simply go. Answers whether it is one. */
async function emptyIfDropped({ parts: { metadata }, store }: StoreScan, lock: CollectorLock): Promise<boolean> {
  if ((await cellAt(metadata, dropMarker(store))).value === undefined) return false;
  for await (const page of pagesOf(metadata, Spaces.lobs, rangeOf(store))) {
    for (const group of groupsOf(page, REMOVAL_ROWS)) {
      await lock.commit({ writes: group.map(({ key }) => ({ space: Spaces.lobs, key, value: undefined })) });
    }
  }
  const { lobs, logical, inline } = await readTotals(metadata, store);
  if (lobs === 0) return true;
  const amounts = { lobs: -lobs, logical: -logical, inline: -inline, churn: logical, changes: 1 };
  await lock.commit({ increments: incrementsOf(store, amounts) });
  return true;
}
