import { type Signal, toAbortError } from "../errors/index.js";

/** Lets one holder work at a time, in order of arrival. */
export class Turns {
  private taken = false;
  private readonly waiters = new Set<() => void>();

  get isTaken(): boolean {
    return this.taken;
  }

  /** Resolves with the function that ends the turn. Call that exactly once. */
  async take(signal?: Signal): Promise<() => void> {
    if (signal?.aborted) throw toAbortError(signal.reason);
    if (this.taken) await this.wait(signal);
    this.taken = true;
    return () => {
      const [next] = this.waiters;
      if (next === undefined) this.taken = false;
      else next();
    };
  }

  async run<Result>(work: () => Promise<Result>, signal?: Signal): Promise<Result> {
    const end = await this.take(signal);
    try {
      return await work();
    } finally {
      end();
    }
  }

  private wait(signal: Signal | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const wake = (): void => {
        this.waiters.delete(wake);
        signal?.removeEventListener("abort", wake);
        if (signal?.aborted) reject(toAbortError(signal.reason));
        else resolve();
      };
      this.waiters.add(wake);
      signal?.addEventListener("abort", wake);
    });
  }
}
