/**
 * Uploads that outlive their connections. Each is one storage write, whose source waits while no client sends.
 * Invariant: every byte position is passed to that write once and in order, however many streams bring it.
 */

import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { PassThrough } from "node:stream";
import { LRUCache } from "lru-cache";
import { Cancellation, type Signal } from "../../base/cancellation.js";
import type { Affinity } from "../../cluster/affinity.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { LobInfo, UploadState } from "../../values/lob.js";

/** Commits the value if `data` ends normally. */
export type Store = (data: AsyncIterable<Uint8Array>, signal: Signal) => Promise<LobInfo>;

export interface UploadLimits {
  /** For each user. */
  readonly uploads: number;
  readonly uploadIdleSeconds: number;
}

/** How many ended uploads are remembered, so that a repeated `finish` learns the outcome. */
const OUTCOMES_KEPT = 10_000;

function noSuchUpload(): ExtgateError {
  return new ExtgateError(Errors.noSuchUpload, "the upload has expired, was cancelled, or never existed", {
    remedy: "Start a new upload, and send the value from its first byte.",
  });
}

export class Upload {
  readonly stored: Promise<LobInfo>;
  private size = 0;
  private isComplete = false;
  private readonly pieces = new PassThrough({ objectMode: true, highWaterMark: 1 });
  private readonly ended = new Cancellation();
  private readonly expiry: NodeJS.Timeout;

  constructor(
    readonly id: string,
    readonly owner: string,
    store: Store,
    idleMs: number,
  ) {
    this.expiry = setTimeout(() => this.cancel(), idleMs).unref();
    this.stored = store(this.pieces.iterator({ destroyOnReturn: false }), this.ended)
      .catch((cause: unknown) => {
        this.ended.abort(cause);
        throw this.ended.reason;
      })
      .finally(() => {
        clearTimeout(this.expiry);
        this.pieces.destroy();
      });
  }

  /** `position` counts from 0. Resolves when there is room for more. */
  async write(position: number, data: Uint8Array, signal: Signal): Promise<void> {
    this.touch();
    if (position < 0 || position > this.size) throw this.misplaced(`cannot go on at byte ${position + 1}`);
    const fresh = data.subarray(this.size - position);
    if (fresh.length === 0) return;
    if (this.isComplete) throw this.misplaced("was finished, and takes no more");
    this.size += fresh.length;
    if (!this.pieces.write(fresh)) await this.room(signal);
  }

  finish(size: number): void {
    this.touch();
    if (size !== this.size) throw this.misplaced(`cannot finish after ${size} bytes`);
    if (!this.isComplete) this.pieces.end();
    this.isComplete = true;
  }

  async state(): Promise<UploadState> {
    this.touch();
    return { id: this.id, committedSize: this.size, info: this.isComplete ? await this.stored : undefined };
  }

  cancel(): void {
    if (!this.isComplete) this.ended.abort(noSuchUpload());
  }

  private touch(): void {
    this.ended.throwIfAborted();
    if (!this.isComplete) this.expiry.refresh();
  }

  /** No `drain` follows once another stream has finished the upload, or the write has failed; `close` does. */
  private async room(signal: Signal): Promise<void> {
    const waited = new Cancellation();
    waited.follow(signal);
    try {
      await Promise.any(["drain", "close"].map((event) => once(this.pieces, event, { signal: waited.native })));
    } catch {
      throw signal.reason;
    } finally {
      waited.abort();
    }
  }

  private misplaced(fault: string): ExtgateError {
    return new ExtgateError(Errors.uploadGap, `the upload has ${this.size} bytes and ${fault}`, {
      remedy: "Ask for its committed size, and go on from that plus 1: offsets start at 1.",
    });
  }
}

export class Uploads {
  private readonly unfinished = new Map<string, Upload>();
  private readonly outcomes: LRUCache<string, Upload>;
  private readonly idleMs: number;

  constructor(
    private readonly limits: UploadLimits,
    private readonly affinity?: Affinity,
  ) {
    this.idleMs = Math.ceil(limits.uploadIdleSeconds * 1000);
    this.outcomes = new LRUCache({ max: OUTCOMES_KEPT, ttl: this.idleMs, updateAgeOnGet: true });
  }

  start(owner: string, store: Store): Upload {
    const count = [...this.unfinished.values()].filter((upload) => upload.owner === owner).length;
    if (count >= this.limits.uploads) {
      throw new ExtgateError(Errors.tooManyUploads, `${owner} already has ${count} unfinished uploads`, {
        remedy: "Finish or cancel one, wait for one to expire, or raise the daemon's lobs.uploads.",
      });
    }
    const upload = new Upload((this.affinity?.prefix ?? "") + randomUUID(), owner, store, this.idleMs);
    this.unfinished.set(upload.id, upload);
    const retire = (): void => {
      this.unfinished.delete(upload.id);
      this.outcomes.set(upload.id, upload);
    };
    upload.stored.then(retire, retire);
    return upload;
  }

  /** Fails if the id is that of an upload of another daemon. */
  async refuseIfElsewhere(id: string): Promise<void> {
    await this.affinity?.refuseIfElsewhere("upload", id);
  }

  get(owner: string, id: string): Upload {
    const upload = this.unfinished.get(id) ?? this.outcomes.get(id);
    if (upload?.owner !== owner) throw noSuchUpload();
    return upload;
  }

  /** Cancels and forgets all of a user's uploads. */
  async forget(owner: string): Promise<void> {
    const own = [...this.unfinished.values(), ...this.outcomes.values()].filter((upload) => upload.owner === owner);
    await Promise.all(own.map(({ id }) => this.cancel(owner, id)));
    for (const { id } of own) this.outcomes.delete(id);
  }

  /** Resolves once the upload no longer counts against the limit. */
  async cancel(owner: string, id: string): Promise<void> {
    const upload = this.unfinished.get(id);
    if (upload?.owner !== owner) return;
    upload.cancel();
    await upload.stored.catch(() => undefined);
  }
}
