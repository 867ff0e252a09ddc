/**
 * One pass over a store whose options have changed.
 * Invariant: each LOB's row says which options it has, so a pass keeps no state, and after a crash simply starts again
 * and passes over what is done. No commit behind it can bring old options back: the engine's policy forbids that.
 */
import { setTimeout as delay } from "node:timers/promises";
import { nativeSignal, type Signal } from "../../base/cancellation.js";
import type { StoreObject } from "../../catalog/stores.js";
import { Errors, type ExtgateError, isError, toExtgateError } from "../../errors/index.js";
import type { CommittedInfo, Storage } from "../../storage/index.js";
import type { RewriteStatus } from "../../values/lob.js";

const PAGE = 256;
/** Small LOBs are rewritten this many at a time, so that they share packs and syncs. */
const SMALL_AT_ONCE = 32;
const SMALL_BYTES = 1 << 20;
const POLL_MS = 50;
/** How long the reads that were under way get to end before the pass says that it is waiting for them. */
const GRACE_MS = 3000;

export type RewriteProgress = Pick<RewriteStatus, "state" | "doneBytes" | "totalBytes">;

export class Rewrite {
  /** Set while another daemon does the work. */
  elsewhere: RewriteProgress | undefined;
  private state: RewriteStatus["state"] = "REWRITING";
  private doneBytes = 0;
  private totalBytes = 0;
  private error: ExtgateError | undefined;
  private damage: ExtgateError | undefined;

  constructor(
    private readonly storage: Storage,
    readonly store: StoreObject,
    private readonly signal: Signal,
    /** Whether no other daemon holds a copy under an earlier key. */
    private readonly othersAreClear?: (rewrite: Rewrite) => Promise<boolean>,
  ) {}

  get status(): RewriteStatus {
    return { store: this.store.name, ...(this.elsewhere ?? { ...this.progress, error: this.error }) };
  }

  /** Of this daemon's own pass. */
  get progress(): RewriteProgress {
    const { state, totalBytes } = this;
    return { state, doneBytes: Math.min(this.doneBytes, totalBytes), totalBytes };
  }

  /** `onWait` is called if all is done but what old readers hold up. */
  async run(onWait: () => void): Promise<void> {
    const { storage, store, signal } = this;
    this.state = "REWRITING";
    this.doneBytes = 0;
    this.elsewhere = undefined;
    this.totalBytes = (await storage.space(store.id)).logicalBytes;
    await this.rewriteAll();
    if (this.damage !== undefined) throw this.damage;
    this.doneBytes = this.totalBytes;
    if (!store.rewrite?.erase) return;
    this.state = "ERASING";
    if (!(await this.readersLeave(GRACE_MS))) {
      await storage.purge(store.id, signal);
      this.state = "WAITING_FOR_READERS";
      onWait();
      await this.readersLeave(Infinity);
      this.state = "ERASING";
    }
    await storage.purge(store.id, signal);
  }

  /** Records why `run` failed. */
  stop(caught: unknown): void {
    const needsWallet = isError(caught, Errors.walletClosed);
    this.state = needsWallet ? "WAITING_FOR_WALLET" : "FAILED";
    this.error = needsWallet ? undefined : toExtgateError(caught);
  }

  private async rewriteAll(): Promise<void> {
    const isStale = await this.storage.stalenessTest(this.store.id);
    let after: string | undefined;
    do {
      this.signal.throwIfAborted();
      const page = await this.storage.list(this.store.id, { after, limit: PAGE });
      const small: CommittedInfo[] = [];
      for (const lob of page.lobs) {
        if (!isStale(lob.options)) this.doneBytes += lob.bytes;
        else if (lob.bytes <= SMALL_BYTES) small.push(lob);
        else await this.rewriteOne(lob);
      }
      while (small.length > 0) {
        const outcomes = await Promise.allSettled(small.splice(0, SMALL_AT_ONCE).map((lob) => this.rewriteOne(lob)));
        for (const outcome of outcomes) if (outcome.status === "rejected") throw outcome.reason;
      }
      after = page.next;
    } while (after !== undefined);
  }

  /** A damaged LOB does not hold up the others. */
  private async rewriteOne({ key }: CommittedInfo): Promise<void> {
    const onBytes = (count: number): void => {
      this.doneBytes += count;
    };
    try {
      await this.storage.rewrite(this.store.id, key, { signal: this.signal, onBytes });
    } catch (caught) {
      if (!isError(caught, Errors.dataDamaged)) throw caught;
      this.damage ??= caught.amend({
        reason: `LOB ${JSON.stringify(key)} is damaged: ${caught.reason}`,
        remedy: "Replace or remove the LOBs that `extgate check` names.",
      });
    }
  }

  private async readersLeave(patienceMs: number): Promise<boolean> {
    const { storage, store, othersAreClear } = this;
    for (let waited = 0; ; waited += POLL_MS) {
      if (!storage.usesOtherKey(store.id, store.keyId) && (await othersAreClear?.(this)) !== false) return true;
      if (waited >= patienceMs) return false;
      await delay(POLL_MS, undefined, { signal: nativeSignal(this.signal) });
    }
  }
}
