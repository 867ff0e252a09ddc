import { type Signal, toAbortError } from "../../errors/index.js";

/** Ends a write early, for the first reason given, even while its source is stalled. */
export class Interruption {
  private failure: { readonly error: unknown } | undefined;
  private wake: ((error: unknown) => void) | undefined;

  raise(error: unknown): void {
    this.failure ??= { error };
    this.wake?.(this.failure.error);
  }

  /** Raises it when `signal` aborts, until the function returned is called. */
  follow(signal: Signal | undefined): () => void {
    const abort = (): void => this.raise(toAbortError(signal?.reason));
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    return () => signal?.removeEventListener("abort", abort);
  }

  throwIfRaised(): void {
    if (this.failure !== undefined) throw this.failure.error;
  }

  /** Yields what `source` does until the interruption is raised. Closes `source` if it is left unfinished. */
  async *guard<Item>(source: AsyncIterable<Item> | Iterable<Item>): AsyncIterable<Item> {
    const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
    let isDone = false;
    try {
      while (!isDone) {
        this.throwIfRaised();
        // Not Promise.race, which would hang one more reaction on a long-lived promise for every item.
        const step = await new Promise<IteratorResult<Item>>((resolve, reject) => {
          this.wake = reject;
          Promise.resolve(iterator.next()).then(resolve, reject);
        });
        if (step.done) isDone = true;
        else yield step.value;
      }
    } finally {
      // Not awaited, since a stalled generator closes only after it wakes; and the first failure is the one to report.
      if (!isDone) (async () => iterator.return?.())().catch(() => {});
    }
  }
}
