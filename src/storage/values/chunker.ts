/**
 * Finds where chunks end, by native/chunker. Cutting a slab costs the caller little more than handing it to a thread would.
 * Chunks average 64 KiB. A third more would save under 1% of the space, and every small read and edit would pay for it.
 */
import { requireInstalled } from "../../base/installed.js";
import type { SlabRange } from "../blocks/codec-jobs.js";
import type { ValueOptions } from "../types.js";

type Cut = (data: Uint8Array, size: number, flags: number, ends: Uint32Array, capacity: number) => number;

// As in chunker.h.
const Flags = { byContent: 1, text: 2, last: 4 } as const;
const MIN_CHUNK_BYTES = 16 * 1024 - 3;

let loaded: Promise<Cut> | undefined;

async function load(): Promise<Cut> {
  const { default: koffi } = await import("koffi");
  const library = koffi.load(requireInstalled("native/libchunker.so"));
  const cut = library.func("uint32_t chunker_cut(const void *, uint32_t, uint32_t, void *, uint32_t)");
  return cut as Cut;
}

/** The whole chunks at the start of `data`. Unless `isLast`, a rest is left, with which the next call must start. */
export async function cutChunks(data: Uint8Array, options: ValueOptions, isLast: boolean): Promise<SlabRange[]> {
  loaded ??= load();
  const cut = await loaded;
  const flags =
    (options.deduplicate ? Flags.byContent : 0) | (options.text ? Flags.text : 0) | (isLast ? Flags.last : 0);
  const ends = new Uint32Array(Math.floor(data.length / MIN_CHUNK_BYTES) + 1);
  const count = cut(data, data.length, flags, ends, ends.length);
  return Array.from(ends.subarray(0, count), (end, index) => ({ start: ends[index - 1] ?? 0, end }));
}
