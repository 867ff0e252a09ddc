/** Cuts a stretch out of a tree, as the fewest entries that stand for it. */
import { type Branch, type Lengths, minus, NOTHING, plus, type TreeEntry } from "./node.js";
import type { LoadNode } from "./search.js";

/** Says whether a branch that lies wholly in the stretch, and ends at `end`, is to be opened all the same. */
export type MustOpen = (branch: Branch, end: Lengths) => boolean;

/** The entries for what lies from `from` up to `to`, in order. Both positions must be between characters. */
export function entriesBetween(
  load: LoadNode,
  root: TreeEntry,
  { from, to }: { readonly from: Lengths; readonly to: Lengths },
  mustOpen: MustOpen,
): AsyncIterable<TreeEntry> {
  async function* within(entries: readonly TreeEntry[], offset: Lengths): AsyncIterable<TreeEntry> {
    let end = offset;
    for (const entry of entries) {
      const start = end;
      end = plus(start, entry);
      if (start.bytes >= to.bytes) return;
      if (end.bytes <= from.bytes) continue;
      const first = start.bytes < from.bytes ? from : start;
      const kept = minus(end.bytes > to.bytes ? to : end, first);
      if (entry.kind === "hole") yield { ...entry, ...kept };
      else if (entry.kind === "slice") yield { ...entry, ...kept, start: entry.start + first.bytes - start.bytes };
      else if (kept.bytes === entry.bytes && !mustOpen(entry, end)) yield entry;
      else yield* within(await load(entry), start);
    }
  }
  return within(from.bytes < to.bytes ? [root] : [], NOTHING);
}
