import type { Entry, Lengths } from "../tree/node.js";

/** A value of up to this many bytes sits in its metadata row. */
export const MAX_INLINE_BYTES = 4096;

export interface Inline extends Lengths {
  readonly kind: "inline";
  readonly data: Uint8Array;
}

/** What a value consists of: its own bytes, or the root of its tree. */
export type Content = Inline | Entry;
