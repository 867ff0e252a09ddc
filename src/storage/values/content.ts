import { checkText, countUnits } from "../text.js";
import type { Lengths, TreeEntry } from "../tree/node.js";

/** A value of up to this many bytes sits in its metadata row. */
export const MAX_INLINE_BYTES = 4096;

export interface Inline extends Lengths {
  readonly kind: "inline";
  readonly data: Uint8Array;
}

/** `data` starts a value, and is kept. */
export function inlineContent(data: Uint8Array, isText: boolean): Inline {
  if (isText) checkText(data, 0);
  return { kind: "inline", data, bytes: data.length, units: isText ? countUnits(data) : data.length };
}

/** What a value consists of: its own bytes, or the root of its tree. */
export type Content = Inline | TreeEntry;
