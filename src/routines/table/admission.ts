/**
 * Lets queries into the pool, in order of arrival.
 * Invariant: a query is given all its places at once, so no two wait for each other's agents.
 */
import { WaitQueue } from "../../agents/wait-queue.js";
import type { Signal } from "../../base/cancellation.js";

export class Admission {
  private free: number;
  /** How many queries each user has, running or in line. */
  private readonly queries = new Map<string, number>();
  private readonly line: WaitQueue<void>;
  /** What those in line want, in its order. */
  private readonly wants = new Set<{ readonly places: number }>();

  constructor(
    readonly capacity: number,
    queueLength: number,
  ) {
    this.free = capacity;
    this.line = new WaitQueue(queueLength);
  }

  /** Resolves with the function that gives the places back. */
  async enter(user: string, places: number, signal: Signal): Promise<() => void> {
    if (places === 0) return () => {};
    // A user's only query, if it needs one agent, cannot hold one while it waits for another. So it need not wait
    // for other users' queries to end: the pool's reserve is there for it.
    const mayPass = places === 1 && !this.queries.has(user) && (this.free === 0 || this.line.length > 0);
    this.count(user, 1);
    try {
      const giveBack = mayPass ? undefined : await this.queue(places, signal);
      return () => {
        this.count(user, -1);
        giveBack?.();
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

  private async queue(places: number, signal: Signal): Promise<() => void> {
    const want = { places };
    const waiting = this.line.length;
    const turn = this.line.join(signal);
    const leaveLine = (): void => {
      this.wants.delete(want);
      queueMicrotask(() => this.advance());
    };
    if (this.line.length > waiting) this.wants.add(want);
    signal.addEventListener("abort", leaveLine);
    this.advance();
    await turn.finally(() => signal.removeEventListener("abort", leaveLine));
    return () => {
      this.free += places;
      this.advance();
    };
  }

  private advance(): void {
    for (const want of this.wants) {
      if (want.places > this.free) return;
      this.free -= want.places;
      this.wants.delete(want);
      this.line.serve();
    }
  }
}
