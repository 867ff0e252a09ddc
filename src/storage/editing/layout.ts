/**
 * Says what a write must store for a rope: new bytes, holes, and the parts of existing trees that it can share.
 * Invariant: blocks are shared only with a value of the same store that is stored alike, key included.
 */
import { storedAlike } from "../policy.js";
import { entriesBetween, type MustOpen } from "../tree/cut.js";
import { type Lengths, minus, NOTHING, plus, type TreeEntry } from "../tree/node.js";
import { findUnit } from "../tree/search.js";
import type { ValueOptions } from "../types.js";
import { MAX_INLINE_BYTES } from "../values/content.js";
import { Filler, StoredBacking } from "./backing.js";
import { type Piece, partOf, piecesOf, type Rope } from "./rope.js";

/** An extent of this size is worth its place in a tree, and is never rewritten to tidy an edge. */
const SOUND_EXTENT_BYTES = 32 * 1024;
/** An extent of up to this size is always rewritten with new bytes beside it. */
const SCRAP_BYTES = 1024;

/** Data, and the length of each hole in its place. */
export type Sparse = AsyncIterable<Uint8Array | number>;

export async function* readSparse(rope: Rope): Sparse {
  for (const piece of piecesOf(rope)) {
    const { backing } = piece;
    if (backing instanceof Filler) {
      yield piece.bytes;
      continue;
    }
    let [from, to] = [NOTHING, NOTHING];
    for await (const extent of entriesOf(piece, () => true)) {
      if (extent.kind === "hole") {
        yield* backing.read(partOf(piece, from, to));
        yield extent.bytes;
        from = plus(to, extent);
      }
      to = plus(to, extent);
    }
    yield* backing.read(partOf(piece, from, piece));
  }
}

export async function* layOut(rope: Rope, options: ValueOptions): AsyncIterable<Uint8Array | number | TreeEntry> {
  const pieces = [...piecesOf(rope)];
  const isShared = (piece: Piece | undefined): boolean =>
    piece?.backing instanceof StoredBacking &&
    piece.bytes > MAX_INLINE_BYTES &&
    storedAlike(piece.backing.value.options, options);
  const isHole = (piece: Piece): boolean => piece.backing instanceof Filler && piece.bytes > SCRAP_BYTES;
  const isInline = (rope?.bytes ?? 0) <= MAX_INLINE_BYTES;
  /** The bytes about to be written next to piece `index`, on one side. */
  const freshBeside = (index: number, step: number): number => {
    let bytes = 0;
    for (let at = index + step; pieces[at] && !isShared(pieces[at]) && !isHole(pieces[at] as Piece); at += step) {
      bytes += (pieces[at] as Piece).bytes;
    }
    return bytes;
  };

  for (const [index, piece] of pieces.entries()) {
    if (isShared(piece)) {
      const from = await raggedEdge(piece, "left", freshBeside(index, -1));
      const rest = partOf(piece, from, piece);
      const to = minus(piece, await raggedEdge(rest, "right", freshBeside(index, 1)));
      // The right edge of a tree may have thin nodes, which can stay only as the right edge of a tree as tall.
      const keepsEdge = index > 0 && index === pieces.length - 1;
      const size = (piece.backing as StoredBacking).value.bytes;
      // Even when empty, this read fails if the value may no longer be used, before any of it is shared.
      yield* piece.backing.read(partOf(piece, NOTHING, from));
      yield* entriesOf(partOf(piece, from, to), (_, end) => end.bytes === size && !keepsEdge);
      yield* piece.backing.read(partOf(piece, to, piece));
    } else if (isInline || (piece.backing instanceof Filler && !isHole(piece))) yield* piece.backing.read(piece);
    else yield* readSparse(piece);
  }
}

/** None unless the piece lies in a tree. */
async function* entriesOf(piece: Piece, mustOpen: MustOpen): AsyncIterable<TreeEntry> {
  if (!(piece.backing instanceof StoredBacking)) return;
  const { store, content } = piece.backing.readable;
  if (content.kind === "inline") return;
  const stretch = { from: piece.from, to: plus(piece.from, piece) };
  yield* entriesBetween(piece.backing.reader.loaderOf(store), content, stretch, mustOpen);
}

/**
 * How much at one end of a stored piece to write again along with the `fresh` bytes beside it. A small extent is taken
 * once the run has grown to half its size, so small commits add up to sound extents, and each byte is rewritten only a
 * logarithmic number of times on the way.
 */
async function raggedEdge(piece: Piece, side: "left" | "right", fresh: number): Promise<Lengths> {
  const { readable, reader } = piece.backing as StoredBacking;
  const { store, content } = readable;
  const end = plus(piece.from, piece);
  let taken = NOTHING;
  while (fresh > 0 && content.kind !== "inline" && taken.bytes < Math.min(piece.bytes, 2 * SOUND_EXTENT_BYTES)) {
    const edge = side === "left" ? plus(piece.from, taken) : minus(end, taken);
    const { extent, before } = await findUnit(reader.loaderOf(store), content, edge.units - Number(side === "right"));
    const reach = side === "left" ? minus(plus(before, extent), piece.from) : minus(end, before);
    const next = reach.bytes < piece.bytes ? reach : piece;
    const size = next.bytes - taken.bytes;
    const limit = extent.kind === "hole" ? SCRAP_BYTES : Math.max(SCRAP_BYTES, 2 * (fresh + taken.bytes));
    if (size >= SOUND_EXTENT_BYTES || size > limit) break;
    taken = next;
  }
  return taken;
}
