/**
 * Builds a tree from left to right, holding only one unfinished node a level.
 * Nodes end where their content says, as chunks do, so that near-copies share most of their tree as well.
 */
import type { BlockId } from "../blocks/frame.js";
import { type Extent, encodeNode, sumLengths, type TreeEntry } from "./node.js";

export interface NodeShape {
  /** Only the last node of a level may have fewer entries. At least 2. */
  readonly min: number;
  readonly max: number;
  /** Between the two, about one entry in this many ends its node. A power of two up to 256. */
  readonly spread: number;
}

export const SHAPE: NodeShape = { min: 16, max: 128, spread: 32 };

/** Takes the entries of a value from left to right. */
export interface Tree {
  add(entries: readonly TreeEntry[]): Promise<void>;
  finish(): Promise<TreeEntry>;
}

export class TreeBuilder implements Tree {
  private readonly saveNode: (node: Buffer) => Promise<BlockId>;
  private readonly shape: NodeShape;
  /** By height. */
  private readonly levels: TreeEntry[][] = [];

  constructor(saveNode: (node: Buffer) => Promise<BlockId>, shape = SHAPE) {
    this.saveNode = saveNode;
    this.shape = shape;
  }

  /** Calls must not overlap. */
  async add(extents: readonly Extent[]): Promise<void> {
    for (const extent of extents) await this.push(0, extent);
  }

  /** The root. At least one extent must have been added. */
  async finish(): Promise<TreeEntry> {
    for (const [height, level] of this.levels.entries()) {
      const [first] = level;
      if (first === undefined) continue;
      if (level.length === 1 && height === this.levels.length - 1) return first;
      await this.endNode(height, level);
    }
    throw new RangeError("a tree needs at least one extent");
  }

  private async push(height: number, entry: TreeEntry): Promise<void> {
    this.levels[height] ??= [];
    const level = this.levels[height];
    level.push(entry);
    const { min, max, spread } = this.shape;
    const isBoundary = entry.kind !== "hole" && Number.parseInt(entry.id.slice(0, 2), 16) % spread === 0;
    if (level.length >= (isBoundary ? min : max)) await this.endNode(height, level);
  }

  private async endNode(height: number, level: TreeEntry[]): Promise<void> {
    const entries = level.splice(0);
    const id = await this.saveNode(encodeNode(entries));
    await this.push(height + 1, { kind: "branch", id, height: height + 1, ...sumLengths(entries) });
  }
}
