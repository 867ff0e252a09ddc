/** Invariant: permits go to waiters in their order of arrival, and a waiter whose signal aborts leaves at once. */
import { toAbortError } from "../errors/index.js";
import type { Signal } from "./cancellation.js";

export class Semaphore {
  private free: number;
  private readonly waiters = new Set<() => void>();

  constructor(private readonly permits: number) {
    this.free = permits;
  }

  /** Whether anyone has a permit. */
  get isHeld(): boolean {
    return this.free < this.permits;
  }

  /** Follow it with exactly one `release`, unless it rejects. */
  async acquire(signal?: Signal): Promise<void> {
    if (signal?.aborted) throw toAbortError(signal.reason);
    if (this.free > 0) this.free--;
    else await this.wait(signal);
  }

  release(): void {
    const [next] = this.waiters;
    if (next === undefined) this.free++;
    else next();
  }

  async run<Result>(work: () => Result | Promise<Result>, signal?: Signal): Promise<Result> {
    await this.acquire(signal);
    try {
      return await work();
    } finally {
      this.release();
    }
  }

  private wait(signal: Signal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const grant = (): void => {
        this.waiters.delete(grant);
        signal?.removeEventListener("abort", leave);
        resolve();
      };
      const leave = (): void => {
        this.waiters.delete(grant);
        signal?.removeEventListener("abort", leave);
        reject(toAbortError(signal?.reason));
      };
      this.waiters.add(grant);
      signal?.addEventListener("abort", leave);
    });
  }
}

export class Mutex extends Semaphore {
  constructor() {
    super(1);
  }

  /** Resolves when all who have asked for it so far are done. */
  idle(): Promise<void> {
    return this.run(() => {});
  }
}
