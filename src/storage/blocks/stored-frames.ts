/** Frames as they lie in packs, verified by their checksums and never decoded, so no key is needed. */
import { Errors, isError } from "../../errors/index.js";
import { decodeFrame } from "./frame.js";
import { frameChecksum, type Location, mergeNeighbours, type PackRange } from "./locations.js";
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
  const present = new Set<string>();
  let filled = 0;
  const intactIn = async (run: PackRange): Promise<IntactFrame[]> => {
    const stretch = new Uint8Array(slab, filled, run.length);
    filled += run.length;
    try {
      // A file that is open can still be read after it has been lost, so ask for it by name first.
      if (!packs.isRemote && !present.has(run.pack)) await packs.size(run.pack);
      present.add(run.pack);
      await packs.read(run.pack, run.offset, stretch);
    } catch (caught) {
      if (isError(caught, Errors.dataDamaged) || isError(caught, Errors.storageFailed)) return [];
      throw caught;
    }
    return run.locations.flatMap((location) => {
      const start = location.offset - run.offset;
      const bytes = stretch.subarray(start, start + location.length);
      if (frameChecksum(location.id, [bytes]) !== location.checksum) return [];
      return decodeFrame(bytes, `block ${location.id}`).size === location.size ? [{ ...location, bytes }] : [];
    });
  };
  const runs = mergeNeighbours(locations);
  const intact: IntactFrame[] = [];
  if (packs.isRemote) intact.push(...(await Promise.all(runs.map(intactIn))).flat());
  else for (const run of runs) intact.push(...(await intactIn(run)));
  const result = await use(intact);
  slabs.give(slab);
  return result;
}
