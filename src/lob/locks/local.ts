/**
 * Row locks: who may change a stored LOB.
 * Invariant: a lock has one holder, passes to waiters in their order, and no owner ever waits for itself in a circle.
 */

import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError, toAbortError } from "../../errors/index.js";
import type { Fence } from "../../storage/index.js";

export interface LockRequest {
  /** Opaque. Equal text means the same lock. */
  readonly id: string;
  /** For messages. */
  readonly name: string;
  /** 0 fails at once. */
  readonly waitSeconds: number;
  readonly signal: Signal;
}

/** One transaction's side of the locks. It makes one request at a time, and none for a lock that it holds. */
export interface LockOwner {
  /** Fails with `resourceBusy`, `lockTimeout` or `deadlock`, and then holds nothing new. */
  acquire(request: LockRequest): Promise<void>;
  /** Never fails. */
  release(ids: readonly string[]): Promise<void>;
  /**
   * Where locks can be lost, what makes a commit depend on all that are held. If it `isLast`, and so is never tried
   * again, it also frees them, which leaves `release` nothing to write.
   */
  fence?(isLast: boolean): Fence;
}

export interface Locks {
  owner(): LockOwner;
  /** Whether anyone holds a lock whose id starts with `prefix`. */
  anyHeld(prefix: string): Promise<boolean>;
}

interface Owner {
  awaited?: Lock;
}

interface Lock {
  holder: Owner;
  /** In order of arrival, each with the way to wake it. */
  readonly waiters: Map<Owner, () => void>;
}

const WAIT_REMEDY = "Try again once that transaction has committed or rolled back, or allow a longer wait.";

/** For a request whose wait is over. */
export function stillLocked({ name, waitSeconds }: LockRequest): ExtgateError {
  const options = { remedy: WAIT_REMEDY };
  if (waitSeconds === 0)
    return new ExtgateError(Errors.resourceBusy, `${name} is locked by another transaction`, options);
  const reason = `${name} is still locked by another transaction after ${waitSeconds} s`;
  return new ExtgateError(Errors.lockTimeout, reason, options);
}

export function deadlock(name: string): ExtgateError {
  return new ExtgateError(Errors.deadlock, `${name} is locked by a transaction that is waiting for this one`, {
    remedy: "Roll back and try again. Transactions that lock their LOBs in the same order never deadlock.",
  });
}

/** Locks among the sessions of one daemon. */
export class LocalLocks implements Locks {
  private readonly locks = new Map<string, Lock>();

  owner(): LockOwner {
    const owner: Owner = {};
    return {
      acquire: (request) => this.acquire(owner, request),
      release: async (ids) => {
        for (const id of ids) this.passOn(id);
      },
    };
  }

  async anyHeld(prefix: string): Promise<boolean> {
    return [...this.locks.keys()].some((id) => id.startsWith(prefix));
  }

  private async acquire(owner: Owner, request: LockRequest): Promise<void> {
    const { id, name, waitSeconds, signal } = request;
    if (signal.aborted) throw toAbortError(signal.reason);
    const lock = this.locks.get(id);
    if (lock === undefined) {
      this.locks.set(id, { holder: owner, waiters: new Map() });
      return;
    }
    if (waitSeconds === 0) throw stillLocked(request);
    for (let holder: Owner | undefined = lock.holder; holder !== undefined; holder = holder.awaited?.holder) {
      if (holder === owner) throw deadlock(name);
    }
    await this.wait(owner, lock, request);
  }

  private wait(owner: Owner, lock: Lock, request: LockRequest): Promise<void> {
    const { waitSeconds, signal } = request;
    return new Promise((resolve, reject) => {
      const end = (failure?: ExtgateError): void => {
        clearTimeout(timer);
        signal.removeEventListener("abort", abort);
        lock.waiters.delete(owner);
        owner.awaited = undefined;
        if (failure === undefined) resolve();
        else reject(failure);
      };
      const abort = (): void => end(toAbortError(signal.reason));
      const timer = setTimeout(() => end(stillLocked(request)), waitSeconds * 1000);
      signal.addEventListener("abort", abort);
      owner.awaited = lock;
      lock.waiters.set(owner, end);
    });
  }

  private passOn(id: string): void {
    const lock = this.locks.get(id);
    const [next] = lock?.waiters ?? [];
    if (lock === undefined || next === undefined) {
      this.locks.delete(id);
      return;
    }
    const [owner, wake] = next;
    lock.holder = owner;
    wake();
  }
}
