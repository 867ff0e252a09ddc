/**
 * Row locks among daemons. A daemon's own transactions queue in `LocalLocks`, and the first of them claims the lock's row.
 * Invariant: a transaction commits only on the condition that the rows of all its locks are still its own.
 */

import { setTimeout as delay } from "node:timers/promises";
import { Cancellation } from "../../base/cancellation.js";
import { pollMs } from "../../cluster/catalog-sync.js";
import { type Claim, type Claims, vacancyOf } from "../../cluster/claims.js";
import { Errors, ExtgateError, toAbortError } from "../../errors/index.js";
import type { Fence } from "../../storage/index.js";
import { deadlock, LocalLocks, type LockOwner, type LockRequest, type Locks, stillLocked } from "./local.js";

/** The names of claims. NEXT is had by the waiter whose turn comes next, so that a busy daemon starves no other. */
const LOCK = "lock/";
const NEXT = "next/";
const WAIT = "wait/";
const LONGEST_POLL_MS = 50;
/** Shorter waits, which are nearly all, are not written down. */
const DEADLOCK_CHECK_MS = 250;

/** A lock's note is its owner's name. */
type Lock = Claim<string>;
type Wait = Claim<{ readonly lock: string; readonly since: number }>;

export class SharedLocks implements Locks {
  private readonly local = new LocalLocks();
  private owners = 0;

  constructor(private readonly claims: Claims) {}

  owner(): LockOwner {
    return new SharedOwner(this.claims, this.local.owner(), `${this.claims.members.number}.${++this.owners}`);
  }

  async anyHeld(prefix: string): Promise<boolean> {
    for await (const _ of this.claims.under(LOCK + prefix)) return true;
    return false;
  }
}

class SharedOwner implements LockOwner {
  /** By id, with the name for messages. The claim is absent once a commit has removed its row. */
  private readonly held = new Map<string, { readonly name: string; claim?: Lock }>();

  constructor(
    private readonly claims: Claims,
    private readonly local: LockOwner,
    private readonly name: string,
  ) {}

  async acquire(request: LockRequest): Promise<void> {
    const start = performance.now();
    const over = new Cancellation();
    const signal = new Cancellation();
    const unfollow = signal.follow(request.signal);
    let watching: Promise<void> | undefined;
    const timer = setTimeout(() => {
      watching = this.watchForDeadlock(request, over.native).catch((caught: unknown) => signal.abort(caught));
    }, DEADLOCK_CHECK_MS);
    try {
      await this.local.acquire({ ...request, signal });
      try {
        this.held.set(request.id, { name: request.name, claim: await this.claim({ ...request, signal }, start) });
      } catch (caught) {
        await this.local.release([request.id]);
        throw caught;
      }
    } finally {
      unfollow();
      clearTimeout(timer);
      if (watching !== undefined) over.abort();
      await watching;
    }
  }

  async release(ids: readonly string[]): Promise<void> {
    const claims = ids.flatMap((id) => this.held.get(id)?.claim ?? []);
    for (const id of ids) this.held.delete(id);
    await this.claims.release(claims);
    await this.local.release(ids);
  }

  fence(isLast: boolean): Fence {
    const held = [...this.held.values()];
    const claims = held.flatMap(({ claim }) => claim ?? []);
    return {
      conditions: claims.map(({ cell }) => cell),
      writes: isLast ? claims.map(({ name }) => vacancyOf(name)) : [],
      passed: () => {
        if (!isLast) return;
        this.claims.forget(claims);
        for (const lock of held) lock.claim = undefined;
      },
      verify: async () => {
        const lost = await this.claims.firstLost(claims);
        if (lost === undefined) return;
        const { name } = held[claims.indexOf(lost)] ?? lost;
        const reason = `this daemon was silent for longer than its lease, and the transaction lost its lock on ${name}`;
        throw new ExtgateError(Errors.lockLost, reason, {
          remedy: "This commit changed nothing. Roll back, read the LOBs again, and repeat the work.",
        });
      },
    };
  }

  /** One commit, if nobody has the lock or waits for it. */
  private async claim(request: LockRequest, start: number): Promise<Lock> {
    const { claims, name } = this;
    const { id, waitSeconds, signal } = request;
    let next: Lock | undefined;
    try {
      for (;;) {
        const vacancy = vacancyOf(NEXT + id);
        const lock = await claims.take(LOCK + id, name, { conditions: [next?.cell ?? vacancy], writes: [vacancy] });
        if (lock !== undefined) {
          if (next !== undefined) claims.forget([next]);
          next = undefined;
          return lock;
        }
        for (;;) {
          const [holder, first] = await Promise.all([claims.holderOf(LOCK + id), claims.holderOf<string>(NEXT + id)]);
          if (next !== undefined && first?.note !== name) {
            claims.forget([next]);
            next = undefined;
          }
          if (holder === undefined && (first === undefined || next !== undefined)) break;
          if (performance.now() - start >= waitSeconds * 1000) throw stillLocked(request);
          if (first === undefined) next = await claims.take(NEXT + id, name);
          await delay(pollMs(start, LONGEST_POLL_MS));
          if (signal.aborted) throw toAbortError(signal.reason);
        }
      }
    } finally {
      if (next !== undefined) await claims.release([next]);
    }
  }

  /** Fails if this is the latest wait of a circle, so that exactly one of its transactions gives way. */
  private async watchForDeadlock(request: LockRequest, over: AbortSignal): Promise<void> {
    const note = { lock: request.id, since: Date.now() };
    let own: Wait | undefined;
    try {
      while (!over.aborted) {
        if ((await this.claims.holderOf(WAIT + this.name)) === undefined) {
          if (own !== undefined) this.claims.forget([own]);
          own = await this.claims.take(WAIT + this.name, note);
        }
        const circle = own && (await this.circleFrom(own));
        // The rows were read one by one. They form a circle only if they all stood at one moment.
        if (own && circle && circle === (await this.circleFrom(own))) throw deadlock(request.name);
        await delay(DEADLOCK_CHECK_MS, undefined, { signal: over }).catch(() => {});
      }
    } finally {
      if (own !== undefined) await this.claims.release([own]);
    }
  }

  /** Identifies the rows of the circle in which `own` is the latest wait, if there is one. */
  private async circleFrom(own: Wait): Promise<string | undefined> {
    const rows = new Set<string>();
    for (let wait: Wait | undefined = own; wait !== undefined; ) {
      if ((wait.note.since - own.note.since || Number(wait.name > own.name)) > 0) return undefined;
      const lock: Lock | undefined = await this.claims.holderOf(LOCK + wait.note.lock);
      // An owner has its lock a moment before its wait is removed.
      if (lock === undefined || WAIT + lock.note === wait.name) return undefined;
      const step = `${wait.daemon}.${wait.serial} ${lock.daemon}.${lock.serial}`;
      if (rows.has(step)) return undefined;
      rows.add(step);
      if (lock.note === this.name) return [...rows].join();
      wait = await this.claims.holderOf(WAIT + lock.note);
    }
    return undefined;
  }
}
