/** What measuring, shrinking and checking a store answer. `upkeep.proto` says what each figure counts. */
import type { StoreSpace } from "../lob.js";

export interface MeasuredStore extends StoreSpace {
  readonly deduplicatedBytes: number;
  readonly reclaimableBytes: number;
}

export interface Shrunk {
  readonly store: string;
  readonly reclaimedBytes: number;
  /** Kept for locators, transactions and uploads. */
  readonly heldBytes: number;
}

export interface CheckFinding {
  /** `unknown` stands for a kind that only a newer daemon has. */
  readonly kind: "unknown" | "lob" | "pack" | "totals" | "unchecked";
  readonly store: string;
  /** The LOB's key or the pack's name. */
  readonly name: string;
  readonly reason: string;
}

export interface CheckProgress {
  readonly lobCount: number;
  readonly checkedBytes: number;
  readonly totalBytes: number;
  readonly finding?: CheckFinding;
}
