/** How much of each pack is needed. It takes no lock, so it chooses victims and answers `space`, but removes nothing. */
import { setImmediate } from "node:timers/promises";
import { type PackRow, packRowsOf } from "../blocks/pack-layout.js";
import type { PackName } from "../packs/port.js";
import { BlockMarker } from "./mark.js";
import type { StoreScan } from "./scan.js";
import { indexOf, Mark, Window } from "./window.js";

const BLOCKS_PER_STEP = 20_000;
/** What a frame takes in its pack's directory. */
const LISTING_BYTES = 35;

export interface PackUse extends PackRow {
  liveFrames: number;
  liveBytes: number;
  /** The part of `liveBytes` that no committed LOB needs. */
  heldBytes: number;
  /** Whether a write in flight relies on it. */
  isPinned: boolean;
}

export interface Survey {
  readonly packs: Map<PackName, PackUse>;
  /** Packs that the index names for needed blocks, but that had no row when the survey began. */
  readonly strays: Set<PackName>;
  /** The plain size of the chunks that committed LOBs use. */
  chunkBytes: number;
}

export async function survey(scan: StoreScan): Promise<Survey> {
  const { parts, store, signal } = scan;
  const result: Survey = { packs: new Map(), strays: new Set(), chunkBytes: 0 };
  for await (const row of packRowsOf(parts.metadata, store)) {
    result.packs.set(row.name, { ...row, liveFrames: 0, liveBytes: 0, heldBytes: 0, isPinned: false });
  }
  let window = new Window();
  for await (const location of indexOf(parts.metadata, store, signal)) {
    window.add(location);
    if (window.count < scan.windowBlocks) continue;
    await tally(scan, window, result);
    window = new Window();
  }
  if (window.count > 0) await tally(scan, window, result);
  return result;
}

async function tally(scan: StoreScan, window: Window, result: Survey): Promise<void> {
  const marker = new BlockMarker(scan, window, false);
  const pins = await scan.pins();
  await marker.markLobs();
  await marker.markPins(pins);
  for (const use of result.packs.values()) use.isPinned ||= marker.pinnedPacks.has(use.name);
  for (let index = 0; index < window.count; index++) {
    if (index % BLOCKS_PER_STEP === 0) await setImmediate();
    const { pack, length, size, mark } = window.at(index);
    const use = result.packs.get(pack);
    if (mark === Mark.chunk) result.chunkBytes += size;
    if (use === undefined && mark > Mark.held) result.strays.add(pack);
    if (use === undefined || mark === Mark.dead) continue;
    use.liveFrames++;
    use.liveBytes += length;
    if (mark === Mark.held) use.heldBytes += length;
  }
}

/** The bytes of a pack's dead frames, with their share of its directory. */
export function deadBytesOf({ size, frames, liveFrames, liveBytes }: PackUse): number {
  if (liveFrames === 0) return size;
  return liveFrames >= frames ? 0 : Math.max(1, size - liveBytes - liveFrames * LISTING_BYTES);
}
