/**
 * Runs the rewrites that the catalog asks for, in the background, one for each store.
 * Invariant: a store's record keeps its `rewrite` mark until a pass at its current revision has ended, so no crash,
 * lost client or second ALTER can make one be forgotten.
 */

import { EventEmitter, once } from "node:events";
import type { Logger } from "pino";
import { Cancellation, nativeSignal, type Signal } from "../../base/cancellation.js";
import { Mutex } from "../../base/semaphore.js";
import { Ticker } from "../../base/ticker.js";
import type { Catalog } from "../../catalog/catalog.js";
import { STORES, type StoreObject } from "../../catalog/stores.js";
import { toAbortError } from "../../errors/index.js";
import type { Storage } from "../../storage/index.js";
import type { RewriteStatus } from "../../values/lob.js";
import { COORDINATOR_POLL_MS, type RewriteCoordinator } from "./coordinator.js";
import { Rewrite } from "./rewrite.js";

interface Job {
  readonly rewrite: Rewrite;
  readonly cancellation: Cancellation;
  /** Never rejects. */
  readonly ended: Promise<void>;
}

function hasStopped({ rewrite: { progress } }: Job): boolean {
  return progress.state === "FAILED" || progress.state === "WAITING_FOR_WALLET";
}

export class Rewrites {
  /** By the name of the store. */
  private readonly jobs = new Map<string, Job>();
  private readonly events = new EventEmitter().setMaxListeners(0);
  private readonly reviewing = new Mutex();
  private reviews = 0;
  /** The generation of the catalog that the last review saw. */
  private reviewed = -1;
  private isClosed = false;
  private readonly ticker: Ticker | undefined;

  constructor(
    private readonly catalog: Catalog,
    private readonly storage: Storage,
    private readonly log: Logger,
    /** Given where daemons share the stores. */
    private readonly coordinator?: RewriteCoordinator,
  ) {
    const follow = async (): Promise<void> => {
      await this.catchUp();
      await coordinator?.follow([...this.jobs.values()].map(({ rewrite }) => rewrite));
      this.events.emit("change");
    };
    this.ticker =
      coordinator && new Ticker(COORDINATOR_POLL_MS, follow, log, "cannot follow the rewrites of other daemons");
  }

  async list(): Promise<RewriteStatus[]> {
    await this.catchUp();
    return [...this.jobs.values()].map(({ rewrite }) => rewrite.status);
  }

  /** Starts what is due, tries again what had stopped, and ends what a later ALTER or DROP has overtaken. */
  review({ retry = true } = {}): Promise<void> {
    return this.reviewing.run(async () => {
      if (retry) this.reviews++;
      const { generation } = this.catalog;
      const due = new Map<string, StoreObject>();
      for await (const store of this.catalog.list(STORES)) if (store.rewrite) due.set(store.name, store);
      for (const [name, job] of this.jobs) {
        const { id, revision } = job.rewrite.store;
        if (due.get(name)?.id === id && due.get(name)?.revision === revision && !(retry && hasStopped(job)))
          due.delete(name);
        else {
          job.cancellation.abort();
          await job.ended;
          if (!due.has(name)) this.jobs.delete(name);
        }
      }
      if (!this.isClosed) for (const store of due.values()) this.start(store);
      this.reviewed = generation;
      this.events.emit("change");
    });
  }

  /** `review`, in the background. */
  resume(): void {
    this.review().catch((err: unknown) => this.log.error({ err }, "cannot resume rewrites"));
  }

  /** Resolves when the store's rewrite has finished or, with its status, can get no further for now. */
  async settled(name: string, signal: Signal): Promise<RewriteStatus | undefined> {
    for (;;) {
      const status = this.jobs.get(name)?.rewrite.status;
      if (status?.state !== "REWRITING" && status?.state !== "ERASING") return status;
      await once(this.events, "change", { signal: nativeSignal(signal) }).catch(() =>
        Promise.reject(toAbortError(signal.reason)),
      );
    }
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.ticker?.stop();
    await this.reviewing.idle();
    for (const { cancellation } of this.jobs.values()) cancellation.abort();
    await Promise.all([...this.jobs.values()].map(({ ended }) => ended));
  }

  /** Another daemon's statements bring no review here. */
  private async catchUp(): Promise<void> {
    if (this.coordinator !== undefined && this.reviewed !== this.catalog.generation)
      await this.review({ retry: false });
  }

  private start(store: StoreObject): void {
    const { coordinator } = this;
    const cancellation = new Cancellation();
    const rewrite = new Rewrite(this.storage, store, cancellation, coordinator?.othersAreClear.bind(coordinator));
    this.jobs.set(store.name, { rewrite, cancellation, ended: this.run(rewrite, cancellation) });
  }

  private async run(rewrite: Rewrite, signal: Signal): Promise<void> {
    const { name, id, revision } = rewrite.store;
    const changed = (): void => void this.events.emit("change");
    const { reviews } = this;
    const pass = async (): Promise<boolean> => {
      // The daemon that this one waited for may have finished.
      if (this.coordinator && (await this.catalog.get(STORES, [name]))?.rewrite === undefined) return false;
      this.log.info({ store: name }, "rewrite started");
      await rewrite.run(changed);
      return this.catalog.change(async (draft) => {
        const store = await draft.get(STORES, [name]);
        if (store?.id !== id || store.revision !== revision) return false;
        draft.put(STORES, [name], { ...store, rewrite: undefined });
        return true;
      });
    };
    try {
      const isCurrent = await (this.coordinator?.withClaim(rewrite, pass, signal) ?? pass());
      // Otherwise the change to the store has a review on its way, which replaces this job.
      if (!isCurrent) return;
      this.jobs.delete(name);
      this.log.info({ store: name }, "rewrite finished");
    } catch (err) {
      if (signal.aborted) return;
      rewrite.stop(err);
      const { state } = rewrite.progress;
      this.log.warn({ store: name, state, err }, "rewrite stopped");
      // The wallet may have opened again while this pass was on its way out, and that review have passed it over.
      if (state === "WAITING_FOR_WALLET" && reviews !== this.reviews) this.resume();
    }
    changed();
  }
}
