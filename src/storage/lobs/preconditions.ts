/**
 * What a commit to a store rests on beside its own rows: the store's policy, that it has not been dropped, and the
 * collector's lock. Reading these took five look-ups a put, and they seldom change, so a put assumes that they have not.
 * After a run of new keys it also assumes that its key is new.
 * Invariant: the commit checks all that was assumed, so an assumption that was wrong only costs a second try.
 */
import { LRUCache } from "lru-cache";
import { Errors, ExtgateError } from "../../errors/index.js";
import { type Round, readLock } from "../collect/rounds.js";
import { cellAt } from "../metadata/pages.js";
import type { Cell, Metadata } from "../metadata/port.js";
import { type Policy, readPolicy } from "../policy.js";
import { dropMarker } from "./dropped.js";

const REMEMBERED_STORES = 1000;

export interface Preconditions {
  readonly policy: Policy | undefined;
  /** Set while the store is being collected. */
  readonly round: Round | undefined;
  readonly conditions: readonly Cell[];
  /** How many commits in a row under these preconditions have only added LOBs. */
  additions: number;
}

export class PreconditionCache {
  private readonly known = new LRUCache<string, Preconditions>({ max: REMEMBERED_STORES });

  constructor(private readonly metadata: Metadata) {}

  remembered(store: string): Preconditions | undefined {
    return this.known.get(store);
  }

  /** As they are now. Removals go without the policy, so that a damaged one does not stop them. */
  async read(store: string, needsPolicy: boolean): Promise<Preconditions> {
    const { metadata } = this;
    this.known.delete(store);
    const [ruled, marker, { cell: turn, round }] = await Promise.all([
      needsPolicy ? readPolicy(metadata, store) : undefined,
      cellAt(metadata, dropMarker(store)),
      readLock(metadata),
    ]);
    if (marker.value !== undefined) {
      throw new ExtgateError(Errors.noSuchStore, "the LOB's store has been dropped, so nothing was committed", {
        remedy: "Roll back, and write to a store that exists.",
      });
    }
    const preconditions = {
      policy: ruled?.policy,
      round: round?.store === store ? round : undefined,
      conditions: ruled ? [marker, turn, ruled.condition] : [marker, turn],
      additions: 0,
    };
    if (needsPolicy) this.known.set(store, preconditions);
    return preconditions;
  }
}
