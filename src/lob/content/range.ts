import { Errors, ExtgateError } from "../../errors/index.js";
import type { LobInfo } from "../../values/lob.js";

/** As users give it: `offset` starts at 1, and with no `amount` the range runs to the end. */
export interface LobRange {
  readonly offset?: number;
  readonly amount?: number;
}

/** From 0, with `end` left out. */
export interface UnitRange {
  readonly start: number;
  readonly end: number;
}

/** The part of a LOB that `range` covers. Starting just past the end is an empty read, not a fault. */
export function spanOf(
  { offset = 1, amount = Number.POSITIVE_INFINITY }: LobRange,
  { kind, length }: LobInfo,
): UnitRange {
  const unit = kind === "CLOB" || kind === "NCLOB" ? "character" : "byte";
  if (offset < 1) {
    throw new ExtgateError(Errors.badLobArgument, `the offset is ${offset}, but offsets start at 1`, {
      remedy: `Give 1, or no offset, for the first ${unit}.`,
    });
  }
  if (amount < 1) {
    throw new ExtgateError(Errors.badLobArgument, `the amount is ${amount}, but a read takes at least 1 ${unit}`, {
      remedy: "Give no amount to read to the end.",
    });
  }
  if (offset > length + 1) {
    throw new ExtgateError(Errors.noDataFound, `the offset is past the end of the LOB, which has ${length} ${unit}s`, {
      remedy: `Give a lower offset. Offsets count ${unit}s and start at 1.`,
    });
  }
  return { start: offset - 1, end: Math.min(length, offset - 1 + amount) };
}
