/**
 * Keeps the marker in step with the metadata, so that an older or a diverged copy of the metadata can be recognised.
 * Progress is the line of daemon starts, each with a random token, and the count of commits that changed the packs.
 * Invariant: no pack is removed while the marker shows progress that this metadata has not made.
 */

import { randomBytes } from "node:crypto";
import type { Logger } from "pino";
import { Mutex } from "../../base/semaphore.js";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import type { Cell } from "../metadata/port.js";
import {
  type Marker,
  markerText,
  PACK_CHANGE,
  type Pair,
  type Records,
  readMarker,
  readRecords,
  type Starts,
  startsCell,
} from "./records.js";

const KEPT_TOKENS = 64;
/** Each update of a remote marker is a request that is paid for. */
const REMOTE_PAUSE_MS = 5000;

/** How the marker stands to the metadata. It is `behind` after a crash, and while daemons are at work. */
export type Standing = "level" | "behind" | "ahead" | "diverged";

/** The marker must have been read before the records. */
export function standingOf(marker: Marker, { starts, changes }: Records): Standing {
  const age = starts.count - marker.starts;
  const token = age < 0 ? undefined : starts.tokens.at(-1 - age);
  if (token !== undefined && token !== marker.token) return "diverged";
  if (age < 0 || marker.changes > changes) return "ahead";
  return age === 0 && marker.changes === changes ? "level" : "behind";
}

/** The cell that adds one more start. */
export function nextStart({ count, tokens }: Starts): Cell {
  return startsCell({ count: count + 1, tokens: [...tokens, randomBytes(8).toString("hex")].slice(-KEPT_TOKENS) });
}

export function markerOf(id: string, { starts, changes }: Records, { fingerprints }: Pair): string {
  const progress = { starts: starts.count, token: starts.tokens.at(-1), changes };
  return markerText({ id, ...progress, fingerprints: fingerprints && [...fingerprints] });
}

/** What the engine needs of a `ProgressTracker`. */
export interface ProgressMarker {
  /** Brings the marker up to date. Fails with `wrongDataSet` if packs must not be removed. */
  update(): Promise<void>;
  /** The same in the background. */
  updateSoon(): void;
}

export class ProgressTracker implements ProgressMarker {
  /** The update that has been asked for and has not begun. */
  private next: Promise<void> | undefined;
  private readonly writing = new Mutex();
  private timer: NodeJS.Timeout | undefined;
  private conflict: ExtgateError | undefined;
  private isClosed = false;

  /** For a pair that `joinDataSet` has accepted. */
  constructor(
    private readonly pair: Pair,
    private readonly id: string,
    private readonly log: Logger,
  ) {}

  async recordStart(): Promise<void> {
    const { pair } = this;
    for (let isRecorded = false; !isRecorded; ) {
      const { starts, cells } = await readRecords(pair);
      const commit = { conditions: [cells.starts], writes: [nextStart(starts)] };
      isRecorded = (await pair.metadata.commit(commit).catch(ignoreFullDisk)) !== false;
    }
    await this.update();
  }

  update(): Promise<void> {
    this.next ??= this.writing.run(() => {
      this.next = undefined;
      return this.write();
    });
    return this.next;
  }

  updateSoon(): void {
    if (this.timer !== undefined || this.isClosed) return;
    const update = (): void => {
      this.timer = undefined;
      // The marker stays behind, which does no harm, until the next update.
      this.update().catch((err: unknown) => this.log.debug({ err }, "cannot update the marker"));
    };
    if (this.pair.packs.isRemote) this.timer = setTimeout(update, REMOTE_PAUSE_MS).unref();
    else update();
  }

  /**
   * A sole owner's stop counts as progress, so that a copy taken while it ran is older even if no pack has changed
   * since. Any other has no need of it, and must not wait for a server that is down.
   */
  async close(): Promise<void> {
    this.isClosed = true;
    clearTimeout(this.timer);
    if (this.pair.isShared) return;
    try {
      await this.pair.metadata.commit({ conditions: [], writes: [], increments: [PACK_CHANGE] });
      await this.update();
    } catch (err) {
      this.log.debug({ err }, "cannot update the marker");
    }
    await this.writing.idle();
  }

  private async write(): Promise<void> {
    const { pair, id } = this;
    const marker = await readMarker(pair);
    const records = await readRecords(pair);
    const standing = marker?.id === id && !marker.conflict ? standingOf(marker, records) : "diverged";
    if (standing === "level" || standing === "behind") {
      this.conflict = undefined;
      if (standing === "behind") await this.writeMarker(markerOf(id, records, pair));
      return;
    }
    if (this.conflict === undefined) {
      this.conflict = conflictOf(pair, marker?.id === id);
      this.log.error({ err: this.conflict }, "no pack is removed, since the packs and the metadata disagree");
    }
    // The daemon on the other copy then removes nothing either.
    if (marker?.id === id && !marker.conflict) await this.writeMarker(markerText({ ...marker, conflict: true }));
    throw this.conflict;
  }

  private writeMarker(text: string): Promise<void> {
    return this.pair.packs.writeMarker(text).catch(ignoreFullDisk);
  }
}

/** On a full disk progress goes unrecorded, since starting and removing must still work. */
function ignoreFullDisk(caught: unknown): void {
  if (!isError(caught, Errors.diskFull)) throw caught;
}

export function conflictOf(places: Pick<Pair, "metadataPlace" | "packsPlace">, isSameId = true): ExtgateError {
  const { metadataPlace, packsPlace } = places;
  const reason = isSameId
    ? `${packsPlace} has been changed by both ${metadataPlace} and another copy of that metadata`
    : `the marker extgate.json in ${packsPlace} is missing, or is not that of ${metadataPlace}`;
  return new ExtgateError(Errors.wrongDataSet, reason, {
    remedy:
      "Stop every daemon that uses these packs, run `extgate adopt` for the metadata that you want to keep, and start again. No pack is removed until then.",
  });
}
