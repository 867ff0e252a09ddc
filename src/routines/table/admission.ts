/**
 * Lets queries into the pool, in order of arrival.
 * Invariant: a query is given all its places at once, so no two wait for each other's agents.
 */
import { WaitingLine } from "../../agents/waiting.js";

export class Admission {
  private free: number;
  private readonly line: WaitingLine<void>;
  /** What those in line want, in its order. */
  private readonly wants = new Set<{ readonly places: number }>();

  constructor(
    readonly capacity: number,
    queueLength: number,
  ) {
    this.free = capacity;
    this.line = new WaitingLine(queueLength);
  }

  /** Resolves with the function that gives the places back. */
  async enter(places: number, signal: AbortSignal): Promise<() => void> {
    if (places === 0) return () => {};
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
