import type { Signal } from "../../base/cancellation.js";
import type { BlockParts } from "../blocks/parts.js";
import type { BlockReader } from "../blocks/reader.js";
import type { Pins } from "./rounds.js";

/** What work on a whole store takes. */
export interface StoreScan {
  readonly parts: BlockParts;
  readonly reader: BlockReader;
  readonly store: string;
  readonly signal: Signal;
  readonly windowBlocks: number;
  /** What this daemon relies on now. */
  pins(): Promise<Pins>;
}
