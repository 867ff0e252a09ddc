/** The part of the engine's contract that gets space back and verifies what is stored. */

import type { Signal } from "../base/cancellation.js";
import type { BackupPack, BackupPart } from "../values/reports/backup.js";

export interface CollectionOptions {
  /** How often to look for stores that are worth collecting. Left out, space comes back only on request. */
  readonly pauseMs?: number;
  /**
   * Give this whenever other daemons may use the same metadata: how long one may be silent before it is overtaken.
   * Leaving it out asserts that the caller owns the metadata alone, so that whoever left a claim in it is dead.
   */
  readonly leaseMs?: number;
  /** The most blocks whose marks are in memory at once. */
  readonly windowBlocks?: number;
  /** How long a pack that the metadata does not account for is kept. Seven days by default. */
  readonly orphanGraceMs?: number;
}

export interface SpaceUsage {
  readonly lobs: number;
  /** The sum of the sizes of the committed LOBs. */
  readonly logicalBytes: number;
  /** Inline bytes plus the size of the store's packs, including blocks that nothing refers to any more. */
  readonly storedBytes: number;
}

export interface MeasuredSpace extends SpaceUsage {
  /** Inline bytes plus each chunk that a committed LOB uses, counted once and before compression. */
  readonly deduplicatedBytes: number;
  /** The part of `storedBytes` that no LOB, held value or write in flight needs. */
  readonly reclaimableBytes: number;
}

export interface Collected {
  /** By how much `storedBytes` fell. */
  readonly reclaimedBytes: number;
  /** What no committed LOB needs, but had to stay for held values and writes in flight. */
  readonly heldBytes: number;
}

export interface StoreFinding {
  /** `unchecked` is a LOB that could not be read for a reason other than damage. */
  readonly kind: "lob" | "pack" | "totals" | "unchecked";
  /** The LOB's key or the pack's name. Empty for totals. */
  readonly name: string;
  readonly reason: string;
}

/** What a check has covered since its last step. */
export interface CheckStep {
  readonly lobs: number;
  readonly bytes: number;
  readonly finding?: StoreFinding;
}

export interface Upkeep {
  /** Takes constant time. A store that was never written to has zeros. */
  space(store: string): Promise<SpaceUsage>;
  /** Walks the store's trees, but reads no chunk. Exact if the store does not change meanwhile. */
  measure(store: string, signal?: Signal): Promise<MeasuredSpace>;
  /** Gives back all the space that nothing needs, in packs and in the metadata. */
  shrink(store: string, signal?: Signal): Promise<Collected>;
  /**
   * As `shrink`, and rewrites the metadata so that no old page or log frame is left. If `heldBytes` is not 0, the engine
   * finishes the purge by itself once the holders have gone, also after a restart.
   */
  purge(store: string, signal?: Signal): Promise<Collected>;
  /**
   * Durably ends a store: commits of values to it fail from now on, held values stay readable, and its LOBs and space
   * go in the background. Safe to repeat. To drop atomically with other rows, write `dropMarker(store)` with them.
   */
  drop(store: string): Promise<void>;
  /** Reads and verifies all of a store, bypassing the caches. Changes nothing, and holds collection off meanwhile. */
  check(store: string, signal?: Signal): AsyncIterable<CheckStep>;
  /** One snapshot of all metadata and those of its packs that are not `held`. Holds collection off, and no writer. */
  backUp(held: readonly BackupPack[], signal?: Signal): AsyncIterable<BackupPart>;
}
