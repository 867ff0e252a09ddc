/**
 * Keeps the daemons' cached catalogs in step, with no round trip for a warm call.
 * Invariant: a daemon trusts its cache for at most TRUST_MS from the start of a read which found the generation that its
 * row already names. So whoever has committed a later one need only wait until each row names it, or that time has passed.
 */
import { setTimeout as delay } from "node:timers/promises";
import type { Logger } from "pino";
import { Ticker } from "../base/ticker.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { Members } from "./members.js";

/** Part of the stored format: all daemons must have the same. */
const TRUST_MS = 2000;
/** For clocks that run at different rates. */
const MARGIN_MS = 50;
/** How long a request waits for a metadata store that does not answer. */
const PATIENCE_MS = 5000;
const SHORTEST_POLL_MS = 2;
const LONGEST_POLL_MS = 200;

/** Looks often just after something has happened, since more usually follows, and then ever more seldom. */
export function pollMs(since: number, longest = LONGEST_POLL_MS): number {
  return Math.min(Math.max((performance.now() - since) / 4, SHORTEST_POLL_MS), longest);
}

export class CatalogSync {
  private trustedUntil = 0;
  private reported: number | undefined;
  private changedAt = -Infinity;
  /** No daemon serves a generation before this one. */
  private spreadTo = 0;
  /** Since when each daemon's row has been known to name an outdated generation. */
  private readonly lagging = new Map<number, { readonly generation: number; readonly since: number }>();
  private renewing: Promise<void> | undefined;
  private awaited: Promise<void> | undefined;
  private readonly ticker: Ticker;

  /** `catchUp` reads the stored generation, and resolves with it once all that depends on the catalog has followed. */
  constructor(
    private readonly members: Members,
    private readonly catchUp: () => Promise<number>,
    log: Logger,
  ) {
    const pause = (): number => pollMs(this.changedAt);
    this.ticker = new Ticker(pause, () => this.renew(), log, "cannot confirm that the catalog is current");
  }

  get isConfirmed(): boolean {
    return performance.now() < this.trustedUntil;
  }

  /** Undefined if the cache can be trusted now. Otherwise it resolves once it can, or fails with UNAVAILABLE. */
  confirm(): Promise<void> | undefined {
    if (this.isConfirmed) return undefined;
    this.awaited ??= new Promise<void>((resolve, reject) => {
      const timer = setTimeout(() => reject(outOfTouch()), PATIENCE_MS).unref();
      this.renew()
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    }).finally(() => {
      this.awaited = undefined;
    });
    return this.awaited;
  }

  /** Resolves once no other daemon serves anything older than `generation`, which is committed. Never fails. */
  async spread(generation: number): Promise<void> {
    const start = performance.now();
    while (this.spreadTo < generation && performance.now() - start < TRUST_MS + MARGIN_MS) {
      const longest = delay(TRUST_MS + MARGIN_MS, false, { ref: false });
      if (await Promise.race([this.hasReachedAll(generation).catch(() => false), longest])) break;
      await delay(pollMs(start, LONGEST_POLL_MS / 10));
    }
    this.spreadTo = Math.max(this.spreadTo, generation);
  }

  close(): Promise<void> {
    return this.ticker.stop();
  }

  /** A daemon that is dead or paused is waited for once, and not again until its row has moved on. */
  private async hasReachedAll(wanted: number): Promise<boolean> {
    const askedAt = performance.now();
    const members = await this.members.all();
    const behind = members.filter(({ number, generation }) => number !== this.members.number && generation < wanted);
    for (const number of this.lagging.keys()) {
      if (!members.some((member) => member.number === number)) this.lagging.delete(number);
    }
    let hasReached = true;
    for (const { number, generation } of behind) {
      const known = this.lagging.get(number);
      const since = known?.generation === generation ? known.since : askedAt;
      this.lagging.set(number, { generation, since });
      hasReached &&= askedAt - since >= TRUST_MS + MARGIN_MS;
    }
    return hasReached;
  }

  private renew(): Promise<void> {
    this.renewing ??= this.readAndReport().finally(() => {
      this.renewing = undefined;
    });
    return this.renewing;
  }

  private async readAndReport(): Promise<void> {
    for (;;) {
      // Nobody waits for a daemon whose row has been removed.
      const until = Math.min(performance.now() + TRUST_MS, this.members.presentUntil);
      const generation = await this.catchUp();
      if (generation === this.reported && performance.now() < until) {
        this.trustedUntil = until;
        return;
      }
      await this.members.report({ generation });
      this.reported = generation;
      this.changedAt = performance.now();
    }
  }
}

function outOfTouch(): ExtgateError {
  const reason = "the metadata database does not answer, so this daemon cannot tell whether grants have changed";
  return new ExtgateError(Errors.outOfTouch, reason, {
    remedy: "Try again, here or on another daemon. Service resumes by itself when the database answers.",
  });
}
