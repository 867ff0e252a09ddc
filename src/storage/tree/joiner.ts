/**
 * Builds a tree from left to right out of new extents and whole subtrees of other trees, opening a subtree only where
 * what lies before it is too little to fill a node.
 * Invariant: every node but the last of its level has from `min` to `max` entries, given that the same is true of the
 * subtrees, so the height is logarithmic after any number of edits.
 */
import type { BlockId } from "../blocks/frame.js";
import { type NodeShape, SHAPE, type Tree } from "./builder.js";
import { encodeNode, heightOf, sumLengths, type TreeEntry } from "./node.js";
import type { LoadNode } from "./search.js";

export class TreeJoiner implements Tree {
  /** By height. */
  private readonly levels: TreeEntry[][] = [];

  constructor(
    private readonly saveNode: (node: Buffer) => Promise<BlockId>,
    private readonly load: LoadNode,
    private readonly shape: NodeShape = SHAPE,
  ) {}

  /** A branch from the right edge of its tree may have too few entries, so it may only come last. */
  async add(entries: readonly TreeEntry[]): Promise<void> {
    for (const entry of entries) {
      const height = heightOf(entry);
      if (entry.kind === "branch" && !this.canEndBelow(height)) {
        await this.add(await this.load(entry));
        continue;
      }
      for (let lower = 0; lower < height; lower++) await this.endNode(lower, Infinity);
      await this.push(entry);
    }
  }

  async finish(): Promise<TreeEntry> {
    for (let height = 0; height < this.levels.length; height++) {
      const level = this.levelAt(height);
      if (level.length === 1 && height === this.levels.length - 1) return level[0] as TreeEntry;
      await this.endNode(height, Infinity);
    }
    throw new RangeError("a tree needs at least one extent");
  }

  private canEndBelow(height: number): boolean {
    let carried = 0;
    for (let lower = 0; lower < height; lower++) {
      const count = this.levelAt(lower).length + carried;
      if (count > 0 && count < this.shape.min) return false;
      carried = Math.min(count, 1);
    }
    return true;
  }

  private async push(entry: TreeEntry): Promise<void> {
    const height = heightOf(entry);
    const level = this.levelAt(height);
    this.levels[height] = level;
    const merged = merge(level.at(-1), entry);
    if (merged === undefined) level.push(entry);
    else level[level.length - 1] = merged;
    // Leaves enough behind to end a node at once: a smaller rest would open every subtree that follows.
    if (level.length > this.shape.max) await this.endNode(height, Math.ceil(this.shape.max / 2));
  }

  /** Makes a node of up to `count` entries from the start of a level. */
  private async endNode(height: number, count: number): Promise<void> {
    const entries = this.levelAt(height).splice(0, count);
    if (entries.length === 0) return;
    const id = await this.saveNode(encodeNode(entries));
    await this.push({ kind: "branch", id, height: height + 1, ...sumLengths(entries) });
  }

  private levelAt(height: number): TreeEntry[] {
    return this.levels[height] ?? [];
  }
}

/** The one extent that says the same as two neighbours, if there is one. */
function merge(left: TreeEntry | undefined, right: TreeEntry): TreeEntry | undefined {
  const areHoles = left?.kind === "hole" && right.kind === "hole";
  const areAdjacent =
    left?.kind === "slice" && right.kind === "slice" && left.id === right.id && left.start + left.bytes === right.start;
  return areHoles || areAdjacent ? { ...left, ...sumLengths([left, right]) } : undefined;
}
