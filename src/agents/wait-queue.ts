import type { Signal } from "../base/cancellation.js";
import { Errors, ExtgateError, toAbortError } from "../errors/index.js";

interface Waiter<T> {
  resolve(item: T): void;
  reject(error: ExtgateError): void;
}

/** Callers waiting for an agent, first come first served. One that gives up leaves the queue at once. */
export class WaitQueue<T> {
  private readonly waiters = new Set<Waiter<T>>();

  constructor(private readonly limit: number) {}

  get length(): number {
    return this.waiters.size;
  }

  join(signal: Signal): Promise<T> {
    if (signal.aborted) return Promise.reject(toAbortError(signal.reason));
    if (this.waiters.size >= this.limit) {
      const remedy = "The routine was not called. Try again later, or raise agents.queueLength in the configuration.";
      return Promise.reject(
        new ExtgateError(Errors.limitExceeded, `${this.limit} calls are already waiting for an agent`, { remedy }),
      );
    }
    let giveUp = (): void => {};
    return new Promise<T>((resolve, reject) => {
      const waiter = { resolve, reject };
      giveUp = () => {
        this.waiters.delete(waiter);
        const error = toAbortError(signal.reason);
        reject(error.amend({ reason: `${error.reason} while waiting for an agent; the routine was not called` }));
      };
      this.waiters.add(waiter);
      signal.addEventListener("abort", giveUp);
    }).finally(() => signal.removeEventListener("abort", giveUp));
  }

  /** Hands `item` to the first waiter. False when nobody waits. */
  serve(item: T): boolean {
    const [first] = this.waiters;
    first?.resolve(item);
    return first !== undefined && this.waiters.delete(first);
  }

  failAll(error: ExtgateError): void {
    for (const waiter of this.waiters) waiter.reject(error);
    this.waiters.clear();
  }
}
