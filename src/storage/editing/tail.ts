/**
 * Finds whether a draft is a stored tree and a few more bytes. Those can wait in the LOB's row, so that committing a
 * small append writes no pack, which would cost a file, two fsyncs and a second commit.
 */
import { sameOptions } from "../policy.js";
import { type Inline, MAX_INLINE_BYTES } from "../values/content.js";
import type { HeldValue } from "../values/value.js";
import { StoredBacking } from "./backing.js";
import type { Draft } from "./draft.js";
import { piecesOf } from "./rope.js";

export interface Tailed {
  /** Lasts as long as the draft does. */
  readonly value: HeldValue;
  readonly tail?: Inline;
}

export async function splitTail({ rope, options }: Draft): Promise<Tailed | undefined> {
  if (rope === undefined || rope.resident > MAX_INLINE_BYTES) return undefined;
  const [first, ...rest] = piecesOf(rope);
  if (!(first?.backing instanceof StoredBacking) || first.bytes + rope.resident !== rope.bytes) return undefined;
  const { value } = first.backing;
  const isWholeTree = first.bytes === value.bytes && value.bytes > MAX_INLINE_BYTES;
  if (!isWholeTree || !sameOptions(value.options, options)) return undefined;
  if (rest.length === 0) return { value };
  const data = Buffer.concat(await Promise.all(rest.map((piece) => piece.backing.bytesOf(piece))));
  return { value, tail: { kind: "inline", data, bytes: data.length, units: rope.units - first.units } };
}
