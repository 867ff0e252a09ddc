/**
 * The in-memory form of an edited value: an immutable AVL tree of pieces, which successive values share.
 * Invariant: a node that is held holds its children, and a piece that is held holds its backing. A node that was never
 * held holds nothing, so the steps on the way to a result need no cleaning up.
 */
import { splitCharacter } from "../text.js";
import { type Lengths, minus, NOTHING, plus } from "../tree/node.js";
import type { Backing, Stretch } from "./backing.js";

interface Measures extends Lengths {
  readonly height: number;
  readonly pieces: number;
  /** How many of its bytes are in memory. */
  readonly resident: number;
  holders: number;
}

export interface Piece extends Measures, Stretch {
  readonly backing: Backing;
}

interface Fork extends Measures {
  readonly left: Node;
  readonly right: Node;
}

type Node = Piece | Fork;
/** Undefined when empty. No piece is empty. */
export type Rope = Node | undefined;

export function pieceOf(backing: Backing, { bytes, units }: Lengths, from: Lengths = NOTHING): Piece {
  return { backing, from, bytes, units, height: 0, pieces: 1, resident: backing.isResident ? bytes : 0, holders: 0 };
}

/** The part of a piece between two positions in it. */
export function partOf(piece: Piece, from: Lengths, to: Lengths): Piece {
  return pieceOf(piece.backing, minus(to, from), plus(piece.from, from));
}

export function hold(rope: Rope): void {
  if (rope === undefined || rope.holders++ > 0) return;
  if ("backing" in rope) rope.backing.hold();
  else for (const child of [rope.left, rope.right]) hold(child);
}

export function drop(rope: Rope): void {
  if (rope === undefined || --rope.holders > 0) return;
  if ("backing" in rope) rope.backing.drop();
  else for (const child of [rope.left, rope.right]) drop(child);
}

export function join(left: Rope, right: Rope): Rope {
  return left === undefined || right === undefined ? (left ?? right) : joinNodes(left, right);
}

/** The units from `from` up to but not including `to`. Fails with `splitCharacter` if either is inside a character. */
export async function sliceUnits(rope: Rope, from: number, to: number): Promise<Rope> {
  if (rope === undefined || from >= to) return undefined;
  return slice(rope, await positionOf(rope, from), await positionOf(rope, to));
}

export function slice(node: Node, from: Lengths, to: Lengths): Rope {
  if (from.bytes >= to.bytes) return undefined;
  if (from.bytes === 0 && to.bytes === node.bytes) return node;
  if ("backing" in node) return partOf(node, from, to);
  const { left, right } = node;
  return join(
    slice(left, from, to.bytes < left.bytes ? to : left),
    slice(right, from.bytes > left.bytes ? minus(from, left) : NOTHING, minus(to, left)),
  );
}

export function edgeOf(node: Node, side: "left" | "right"): Piece {
  return "backing" in node ? node : edgeOf(node[side], side);
}

export function* piecesOf(rope: Rope): Iterable<Piece> {
  const ahead = rope === undefined ? [] : [rope];
  for (let node = ahead.pop(); node !== undefined; node = ahead.pop()) {
    if ("backing" in node) yield node;
    else ahead.push(node.right, node.left);
  }
}

/** The same rope with each piece that is in memory replaced. Subtrees with none are not visited. */
export function replaceResident(node: Node, replace: (piece: Piece) => Piece): Node {
  if (node.resident === 0) return node;
  if ("backing" in node) return replace(node);
  return fork(replaceResident(node.left, replace), replaceResident(node.right, replace));
}

async function positionOf(root: Node, unit: number): Promise<Lengths> {
  if (unit === root.units) return root;
  let [node, before] = [root, NOTHING];
  while (!("backing" in node)) {
    if (unit < before.units + node.left.units) node = node.left;
    else [node, before] = [node.right, plus(before, node.left)];
  }
  const within = unit - before.units;
  const byte = within === 0 || node.bytes === node.units ? within : await node.backing.byteOf(node, within);
  if (byte === undefined) throw splitCharacter(unit);
  return { bytes: before.bytes + byte, units: unit };
}

function fork(left: Node, right: Node): Fork {
  return {
    left,
    right,
    bytes: left.bytes + right.bytes,
    units: left.units + right.units,
    height: Math.max(left.height, right.height) + 1,
    pieces: left.pieces + right.pieces,
    resident: left.resident + right.resident,
    holders: 0,
  };
}

function joinNodes(left: Node, right: Node): Node {
  if ("left" in left && left.height > right.height + 1) return balance(left.left, joinNodes(left.right, right));
  if ("left" in right && right.height > left.height + 1) return balance(joinNodes(left, right.left), right.right);
  return fork(left, right);
}

/** Joins two nodes whose heights differ by at most 2. */
function balance(left: Node, right: Node): Node {
  if ("left" in left && left.height > right.height + 1) {
    const { left: outer, right: inner } = left;
    if ("backing" in inner || outer.height >= inner.height) return fork(outer, fork(inner, right));
    return fork(fork(outer, inner.left), fork(inner.right, right));
  }
  if ("left" in right && right.height > left.height + 1) {
    const { left: inner, right: outer } = right;
    if ("backing" in inner || outer.height >= inner.height) return fork(fork(left, inner), outer);
    return fork(fork(left, inner.left), fork(inner.right, outer));
  }
  return fork(left, right);
}
