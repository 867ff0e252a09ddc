/**
 * Lets queries into the pool, in order of arrival. A permit stands for one agent.
 * Invariant: a query is given all its permits at once, so no two wait for each other's agents.
 */
import { WaitQueue } from "../../agents/wait-queue.js";
import type { Signal } from "../../base/cancellation.js";

export class Admission {
  private free: number;
  /** How many queries each user has, running or waiting. */
  private readonly queries = new Map<string, number>();
  private readonly queue: WaitQueue<void>;
  /** What those in the queue want, in its order. */
  private readonly wants = new Set<{ readonly permits: number }>();

  constructor(
    readonly capacity: number,
    queueLength: number,
  ) {
    this.free = capacity;
    this.queue = new WaitQueue(queueLength);
  }

  /** Resolves with the function that gives the permits back. */
  async enter(user: string, permits: number, signal: Signal): Promise<() => void> {
    if (permits === 0) return () => {};
    // A user's only query, if it needs one agent, cannot hold one while it waits for another. So it need not wait
    // for other users' queries to end: the pool's reserve is there for it.
    const mayPass = permits === 1 && !this.queries.has(user) && (this.free === 0 || this.queue.length > 0);
    this.count(user, 1);
    try {
      const release = mayPass ? undefined : await this.acquire(permits, signal);
      return () => {
        this.count(user, -1);
        release?.();
      };
    } catch (caught) {
      this.count(user, -1);
      throw caught;
    }
  }

  private count(user: string, change: number): void {
    const count = (this.queries.get(user) ?? 0) + change;
    if (count > 0) this.queries.set(user, count);
    else this.queries.delete(user);
  }

  private async acquire(permits: number, signal: Signal): Promise<() => void> {
    const want = { permits };
    const waiting = this.queue.length;
    const granted = this.queue.join(signal);
    const leaveQueue = (): void => {
      this.wants.delete(want);
      queueMicrotask(() => this.advance());
    };
    if (this.queue.length > waiting) this.wants.add(want);
    signal.addEventListener("abort", leaveQueue);
    this.advance();
    await granted.finally(() => signal.removeEventListener("abort", leaveQueue));
    return () => {
      this.free += permits;
      this.advance();
    };
  }

  private advance(): void {
    for (const want of this.wants) {
      if (want.permits > this.free) return;
      this.free -= want.permits;
      this.wants.delete(want);
      this.queue.serve();
    }
  }
}
