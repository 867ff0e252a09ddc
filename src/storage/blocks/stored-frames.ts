/** Frames as they lie in packs, verified by their checksums and never decoded, so no key is needed. */
import { Errors, isError } from "../../errors/index.js";
import { decodeFrame } from "./frame.js";
import { frameChecksum, type Location, mergeNeighbours } from "./locations.js";
import type { BlockParts } from "./parts.js";

export interface IntactFrame extends Location {
  readonly bytes: Uint8Array;
}

/** Calls `use` with those of the frames that are intact. Their bytes are valid until it settles. */
export async function withIntactFrames<Result>(
  { packs, slabs }: BlockParts,
  locations: readonly Location[],
  use: (frames: IntactFrame[]) => Result | Promise<Result>,
): Promise<Result> {
  const slab = slabs.take(locations.reduce((sum, { length }) => sum + length, 0));
  const intact: IntactFrame[] = [];
  const present = new Set<string>();
  let filled = 0;
  for (const run of mergeNeighbours(locations)) {
    const stretch = new Uint8Array(slab, filled, run.length);
    filled += run.length;
    try {
      // A pack that is open can still be read after it has been lost, so ask for it by name first.
      if (!present.has(run.pack)) await packs.size(run.pack);
      present.add(run.pack);
      await packs.read(run.pack, run.offset, stretch);
    } catch (caught) {
      if (isError(caught, Errors.dataDamaged) || isError(caught, Errors.storageFailed)) continue;
      throw caught;
    }
    for (const location of run.locations) {
      const start = location.offset - run.offset;
      const bytes = stretch.subarray(start, start + location.length);
      if (frameChecksum(location.id, [bytes]) !== location.checksum) continue;
      if (decodeFrame(bytes, `block ${location.id}`).size === location.size) intact.push({ ...location, bytes });
    }
  }
  const result = await use(intact);
  slabs.give(slab);
  return result;
}
