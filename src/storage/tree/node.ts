/**
 * The extent tree. A value is one entry; a branch stands for the entries of a node, in order.
 * Invariant: a branch's lengths are the sums of its node's, and all of that node's entries are one level lower.
 */
import { ByteReader, ByteWriter } from "../binary.js";
import { type BlockId, ID_BYTES } from "../blocks/frame.js";
import { damaged } from "../faults.js";

const FORMAT = 1;
const HOLE_TAG = 0;
/** Followed by the tags of branches: this plus their height. */
const SLICE_TAG = 1;

export interface Lengths {
  readonly bytes: number;
  /** UTF-16 units of text; the same as `bytes` for binary data. */
  readonly units: number;
}

/** Filler that takes no space: zero bytes, or spaces in text. */
export interface Hole extends Lengths {
  readonly kind: "hole";
}

/** Part or all of a chunk. In text it holds whole characters. */
export interface Slice extends Lengths {
  readonly kind: "slice";
  readonly id: BlockId;
  /** The byte of the chunk at which it starts. */
  readonly start: number;
}

export interface Branch extends Lengths {
  readonly kind: "branch";
  readonly id: BlockId;
  /** 1 if its node holds extents. */
  readonly height: number;
}

export type Extent = Hole | Slice;
export type TreeEntry = Extent | Branch;

export const NOTHING: Lengths = { bytes: 0, units: 0 };

export function plus(one: Lengths, other: Lengths): Lengths {
  return { bytes: one.bytes + other.bytes, units: one.units + other.units };
}

export function minus(one: Lengths, other: Lengths): Lengths {
  return { bytes: one.bytes - other.bytes, units: one.units - other.units };
}

export function heightOf(entry: TreeEntry): number {
  return entry.kind === "branch" ? entry.height : 0;
}

export function sumLengths(entries: readonly TreeEntry[]): Lengths {
  return {
    bytes: entries.reduce((sum, { bytes }) => sum + bytes, 0),
    units: entries.reduce((sum, { units }) => sum + units, 0),
  };
}

export function writeEntry(writer: ByteWriter, entry: TreeEntry): void {
  writer.uint(entry.kind === "hole" ? HOLE_TAG : SLICE_TAG + heightOf(entry));
  writer.uint(entry.bytes).uint(entry.bytes - entry.units);
  if (entry.kind !== "hole") writer.hex(entry.id);
  if (entry.kind === "slice") writer.uint(entry.start);
}

export function readEntry(reader: ByteReader): TreeEntry {
  const tag = reader.uint();
  const bytes = reader.uint();
  const units = bytes - reader.uint();
  if (tag === HOLE_TAG) return { kind: "hole", bytes, units };
  const id = reader.hex(ID_BYTES);
  if (tag === SLICE_TAG) return { kind: "slice", bytes, units, id, start: reader.uint() };
  return { kind: "branch", bytes, units, id, height: tag - SLICE_TAG };
}

export function encodeNode(entries: readonly TreeEntry[]): Buffer {
  const writer = new ByteWriter().uint(FORMAT).uint(entries.length);
  for (const entry of entries) writeEntry(writer, entry);
  return writer.finish();
}

/** The entries of `branch`, given its block. */
export function decodeNode(branch: Branch, block: Uint8Array): TreeEntry[] {
  const what = `tree node ${branch.id}`;
  const reader = new ByteReader(block, what).version(FORMAT);
  const entries: TreeEntry[] = [];
  for (let left = reader.uint(); left > 0; left--) entries.push(readEntry(reader));
  const { bytes, units } = sumLengths(entries);
  const isLevel = entries.every((entry) => heightOf(entry) === branch.height - 1);
  if (!isLevel || bytes !== branch.bytes || units !== branch.units) throw damaged(`${what} contradicts its parent`);
  return entries;
}
