/**
 * One value being put together from left to right.
 * Invariant: `rope` is held at every step, and `end` lets go of it, so a failure at any point leaves nothing behind.
 */
import { Errors, ExtgateError } from "../../errors/index.js";
import { minus, NOTHING, plus } from "../tree/node.js";
import { MAX_INLINE_BYTES } from "../values/content.js";
import { type Backing, type ByteCounter, Filler, Memory } from "./backing.js";
import { drop, edgeOf, hold, join, type Piece, pieceOf, type Rope, replaceResident, slice } from "./rope.js";
import { PAGE_BYTES, type Scratch } from "./scratch.js";

/** Neighbours in memory become one piece up to this size. Others do up to the size of an inline value. */
const MERGED_BYTES = 16 * 1024;

export class Composition {
  rope: Rope;

  constructor(
    private readonly text: boolean,
    private readonly meter: ByteCounter,
  ) {}

  /** Adds `next`, merging the pieces that meet if they are small. Its backings must stay held meanwhile. */
  async append(next: Rope): Promise<void> {
    const { rope } = this;
    if (rope === undefined || next === undefined) return this.replace(rope ?? next);
    if (rope.bytes + next.bytes > Number.MAX_SAFE_INTEGER) {
      throw new ExtgateError(Errors.lobTooLarge, "the LOB would grow beyond 2^53 bytes", {
        remedy: "Use a smaller offset or amount.",
      });
    }
    const [last, first] = [edgeOf(rope, "right"), edgeOf(next, "left")];
    const merged = await this.merge(last, first);
    if (merged === undefined) return this.replace(join(rope, next));
    this.replace(join(join(slice(rope, NOTHING, minus(rope, last)), merged), slice(next, first, next)));
  }

  /** Takes over `data`, which must be whole characters and fit a page. */
  appendData(data: Uint8Array, units: number): Promise<void> {
    return this.append(pieceOf(new Memory(data, this.meter), { bytes: data.length, units }));
  }

  async appendHole(bytes: number): Promise<void> {
    if (bytes > 0) await this.append(pieceOf(new Filler(this.text), { bytes, units: bytes }));
  }

  /** Moves what is in memory to pages. Small pieces share a page. */
  async spill(scratch: Scratch, meter: ByteCounter): Promise<void> {
    const { rope } = this;
    if (rope === undefined) return;
    const resident = new Set<Piece>();
    replaceResident(rope, (piece) => {
      resident.add(piece);
      return piece;
    });
    const moved = new Map<Piece, Piece>();
    const pages: Backing[] = [];
    try {
      for (const group of byPage(resident)) {
        const parts = await Promise.all(group.map((piece) => piece.backing.bytesOf(piece)));
        const page = await scratch.save(Buffer.concat(parts), meter);
        pages.push(page);
        let from = NOTHING;
        for (const piece of group) {
          moved.set(piece, pieceOf(page, piece, from));
          from = plus(from, piece);
        }
      }
      this.replace(replaceResident(rope, (piece) => moved.get(piece) as Piece));
    } finally {
      for (const page of pages) page.drop();
    }
  }

  replace(rope: Rope): void {
    hold(rope);
    drop(this.rope);
    this.rope = rope;
  }

  end(): void {
    this.replace(undefined);
  }

  private async merge(left: Piece, right: Piece): Promise<Piece | undefined> {
    const both = plus(left, right);
    if (left.backing instanceof Filler && right.backing instanceof Filler) return pieceOf(left.backing, both);
    if (both.bytes > (left.backing.isResident && right.backing.isResident ? MERGED_BYTES : MAX_INLINE_BYTES)) return;
    const data = Buffer.concat([await left.backing.bytesOf(left), await right.backing.bytesOf(right)]);
    return pieceOf(new Memory(data, this.meter), both);
  }
}

function* byPage(pieces: Iterable<Piece>): Iterable<Piece[]> {
  let group: Piece[] = [];
  let size = 0;
  for (const piece of pieces) {
    if (size + piece.bytes > PAGE_BYTES) {
      yield group;
      [group, size] = [[], 0];
    }
    group.push(piece);
    size += piece.bytes;
  }
  if (group.length > 0) yield group;
}
