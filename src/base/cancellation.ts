/**
 * How work in the daemon is told to stop. Making an `AbortSignal` and listening to it costs Node a quarter of a whole
 * small request, so the daemon passes the part of it that it uses. Every `AbortSignal` is a `Signal`.
 */
import { setMaxListeners } from "node:events";
import { toAbortError } from "../errors/index.js";

export interface Signal {
  readonly aborted: boolean;
  readonly reason: unknown;
  throwIfAborted(): void;
  addEventListener(type: "abort", listener: () => void): void;
  removeEventListener(type: "abort", listener: () => void): void;
}

/** A `Signal` and its controller in one. The first reason stands. */
export class Cancellation implements Signal {
  aborted = false;
  reason: unknown;
  private readonly listeners: (() => void)[] = [];
  private controller: AbortController | undefined;

  /** Its twin for Node's own functions, made when first asked for. */
  get native(): AbortSignal {
    if (this.controller === undefined) {
      this.controller = new AbortController();
      setMaxListeners(0, this.controller.signal);
    }
    if (this.aborted) this.controller.abort(this.reason);
    return this.controller.signal;
  }

  abort(reason: unknown = new DOMException("This operation was aborted", "AbortError")): void {
    if (this.aborted) return;
    [this.aborted, this.reason] = [true, reason];
    // One at a time, since a listener may remove another.
    for (let listener = this.listeners.shift(); listener !== undefined; listener = this.listeners.shift()) listener();
    this.controller?.abort(reason);
  }

  /** From now on it aborts when `outer` does, until it has aborted or the function returned is called. */
  follow(outer: Signal | undefined): () => void {
    const abort = (): void => this.abort(toAbortError(outer?.reason));
    const unfollow = (): void => outer?.removeEventListener("abort", abort);
    if (outer?.aborted) abort();
    if (this.aborted || outer === undefined) return unfollow;
    outer.addEventListener("abort", abort);
    this.listeners.push(unfollow);
    return unfollow;
  }

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  addEventListener(_type: "abort", listener: () => void): void {
    if (!this.aborted && !this.listeners.includes(listener)) this.listeners.push(listener);
  }

  removeEventListener(_type: "abort", listener: () => void): void {
    const index = this.listeners.lastIndexOf(listener);
    if (index >= 0) this.listeners.splice(index, 1);
  }
}

/** For Node's own functions, and for libraries. */
export function nativeSignal(signal: Signal): AbortSignal {
  return signal instanceof Cancellation ? signal.native : (signal as AbortSignal);
}

/** Yields what `source` does, but throws the signal's reason even while `source` is stalled. Closes what it leaves. */
export async function* untilAborted<Item>(
  source: AsyncIterable<Item> | Iterable<Item>,
  signal: Signal,
): AsyncIterable<Item> {
  const iterator = Symbol.asyncIterator in source ? source[Symbol.asyncIterator]() : source[Symbol.iterator]();
  let wake = (_reason: unknown): void => {};
  const abort = (): void => wake(signal.reason);
  signal.addEventListener("abort", abort);
  let isDone = false;
  try {
    while (!isDone) {
      signal.throwIfAborted();
      // Not Promise.race, which would hang one more reaction on a long-lived promise for every item.
      const step = await new Promise<IteratorResult<Item>>((resolve, reject) => {
        wake = reject;
        Promise.resolve(iterator.next()).then(resolve, reject);
      });
      if (step.done) isDone = true;
      else yield step.value;
    }
  } finally {
    signal.removeEventListener("abort", abort);
    // Not awaited, since a stalled generator closes only after it wakes; and the first failure is the one to report.
    if (!isDone) (async () => iterator.return?.())().catch(() => {});
  }
}
