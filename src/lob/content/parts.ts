/** The pieces that a LOB's next value is composed of. Positions count the LOB's units, from 0. */
import type { OpenLob } from "./open-lob.js";
import type { UnitRange } from "./range.js";

export type Part =
  /** Bytes, or whole characters in UTF-8. */
  | { readonly data: Uint8Array; readonly units: number }
  /** So many zero bytes or spaces, which take no room. */
  | { readonly hole: number }
  /** A range of a LOB or BFILE that the caller keeps open meanwhile. Within one store, no data is copied. */
  | { readonly from: OpenLob; readonly span: UnitRange };

export function unitsOf(part: Part): number {
  if ("data" in part) return part.units;
  return "hole" in part ? part.hole : part.span.end - part.span.start;
}

/** Whatever of `start` to `end` lies within `lob`. */
export function slice(lob: OpenLob, start = 0, end = Number.POSITIVE_INFINITY): Part {
  const { length } = lob.info;
  return { from: lob, span: { start: Math.min(start, length), end: Math.min(Math.max(start, end), length) } };
}

/** `lob` with `part` written over it at `start`, and a hole in any gap before that. */
export function overwrite(lob: OpenLob, start: number, part: Part): Part[] {
  const gap = { hole: Math.max(0, start - lob.info.length) };
  return [slice(lob, 0, start), gap, part, slice(lob, start + unitsOf(part))];
}
