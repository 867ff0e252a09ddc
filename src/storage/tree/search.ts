/** Finds positions and ranges in a tree, loading only the nodes on the way to them. */
import type { Wanted } from "../blocks/cache.js";
import type { Branch, Extent, Lengths, TreeEntry } from "./node.js";

export type LoadNode = (branch: Branch) => Promise<readonly TreeEntry[]>;

/** The bytes of an extent from `from` up to but not including `to`. */
export interface ExtentPart {
  readonly extent: Extent;
  readonly from: number;
  readonly to: number;
}

/** The extent that holds unit `unit`, which must be inside the tree, and the lengths of all that lies before it. */
export async function findUnit(
  load: LoadNode,
  root: TreeEntry,
  unit: number,
): Promise<{ extent: Extent; before: Lengths }> {
  const before = { bytes: 0, units: 0 };
  let entry = root;
  while (entry.kind === "branch") {
    for (entry of await load(entry)) {
      if (unit < before.units + entry.units) break;
      before.bytes += entry.bytes;
      before.units += entry.units;
    }
  }
  return { extent: entry, before };
}

/** The parts that make up the bytes from `from` up to but not including `to`, in order. None is empty. */
export async function* partsBetween(
  load: LoadNode,
  root: TreeEntry,
  from: number,
  to: number,
): AsyncIterable<ExtentPart> {
  if (from >= to) return;
  let start = 0;
  for (const entry of root.kind === "branch" ? await load(root) : [root]) {
    if (start >= to) return;
    const part = { from: Math.max(from - start, 0), to: Math.min(to - start, entry.bytes) };
    start += entry.bytes;
    if (part.from >= part.to) continue;
    if (entry.kind === "branch") yield* partsBetween(load, entry, part.from, part.to);
    else yield { extent: entry, ...part };
  }
}

/** `partsBetween` as stretches of chunks, with no waiting. Undefined if it meets a hole, or a node that is not `known`. */
export function knownSlices(
  known: (branch: Branch) => readonly TreeEntry[] | undefined,
  root: TreeEntry,
  from: number,
  to: number,
): Wanted[] | undefined {
  const slices: Wanted[] = [];
  const visit = (entries: readonly TreeEntry[] | undefined, first: number): boolean => {
    if (entries === undefined) return false;
    let start = first;
    for (const entry of entries) {
      if (start >= to) break;
      const end = start + entry.bytes;
      if (end > from) {
        if (entry.kind === "hole" || (entry.kind === "branch" && !visit(known(entry), start))) return false;
        if (entry.kind === "slice") {
          const shift = entry.start - start;
          slices.push({ id: entry.id, start: Math.max(from, start) + shift, end: Math.min(to, end) + shift });
        }
      }
      start = end;
    }
    return true;
  };
  return from >= to || visit([root], 0) ? slices : undefined;
}
