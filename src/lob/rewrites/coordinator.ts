/**
 * Shares rewrites among daemons. Each has a job for every store that is due, and the one with the claim does the work.
 * The others show its progress, say when they no longer hold old copies, and take over if it stops.
 * Invariant: the claim only saves effort. Two passes at once are safe, since each commits over the version that it read.
 */

import { setTimeout as delay } from "node:timers/promises";
import { Cancellation, nativeSignal, type Signal } from "../../base/cancellation.js";
import type { Claim, Claims } from "../../cluster/claims.js";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import type { Storage } from "../../storage/index.js";
import type { Rewrite, RewriteProgress } from "./rewrite.js";

export const COORDINATOR_POLL_MS = 200;

function nameOf(kind: "rewrite" | "clear", { store }: Rewrite): string {
  return `${kind}/${store.id}/${store.revision}/`;
}

/** A lost lease or lock passes as an outage does. A refusal needs a person. */
function isOutage(caught: unknown): boolean {
  if (isError(caught, Errors.storageFailed)) return false;
  return caught instanceof ExtgateError && (caught.status === "UNAVAILABLE" || caught.status === "ABORTED");
}

export class RewriteCoordinator {
  /** This daemon's word, for each rewrite, that it holds no old copy. */
  private readonly cleared = new Map<Rewrite, Claim<null>>();

  constructor(
    private readonly claims: Claims,
    private readonly storage: Storage,
  ) {}

  /** Runs `pass` once no other daemon does, and again after an outage. */
  async withClaim<Result>(rewrite: Rewrite, pass: () => Promise<Result>, signal: Signal): Promise<Result> {
    const name = nameOf("rewrite", rewrite);
    for (; ; await delay(COORDINATOR_POLL_MS, undefined, { signal: nativeSignal(signal) })) {
      try {
        const claim = (await this.claims.holderOf(name)) ? undefined : await this.claims.take(name, rewrite.progress);
        if (claim !== undefined) return await this.reporting(rewrite, claim, pass());
      } catch (caught) {
        if (signal.aborted || !isOutage(caught)) throw caught;
      }
    }
  }

  /** Whether every other daemon has said that it holds no copy under an earlier key. */
  async othersAreClear(rewrite: Rewrite): Promise<boolean> {
    const { members } = this.claims;
    const clear = new Set([members.number]);
    for await (const { daemon } of this.claims.under(nameOf("clear", rewrite))) clear.add(daemon);
    return (await members.all()).every(({ number }) => clear.has(number));
  }

  /** To be called regularly with all of this daemon's rewrites, also those that have stopped here. */
  async follow(rewrites: readonly Rewrite[]): Promise<void> {
    const { claims, cleared } = this;
    for (const [rewrite, claim] of cleared) {
      if (rewrites.includes(rewrite) && (await claims.firstLost([claim])) === undefined) continue;
      cleared.delete(rewrite);
      await claims.release([claim]);
    }
    for (const rewrite of rewrites) {
      const worker = await claims.holderOf<RewriteProgress>(nameOf("rewrite", rewrite));
      rewrite.elsewhere = worker?.daemon === claims.members.number ? undefined : worker?.note;
      // Only when every LOB is rewritten can nobody come by an old copy any more.
      if (rewrite.elsewhere === undefined || rewrite.elsewhere.state === "REWRITING" || cleared.has(rewrite)) continue;
      if (this.storage.usesOtherKey(rewrite.store.id, rewrite.store.keyId)) continue;
      const claim = await claims.take(nameOf("clear", rewrite) + claims.members.number, null);
      if (claim !== undefined) cleared.set(rewrite, claim);
    }
  }

  /** Keeps the claim's note current while `work` runs. A claim that was lost is taken again when it is free. */
  private async reporting<Result>(
    rewrite: Rewrite,
    first: Claim<RewriteProgress>,
    work: Promise<Result>,
  ): Promise<Result> {
    const { claims } = this;
    let claim: Claim<RewriteProgress> | undefined = first;
    const over = new Cancellation();
    const stop = (): void => over.abort();
    work.then(stop, stop);
    while (await delay(COORDINATOR_POLL_MS, true, { signal: over.native }).catch(() => false)) {
      const { progress } = rewrite;
      const next: Promise<Claim<RewriteProgress> | undefined> = claim
        ? claims.amend(claim, progress)
        : claims.take(first.name, progress);
      claim = await next.catch(() => undefined);
    }
    if (claim !== undefined) await claims.release([claim]);
    return work;
  }
}
