/**
 * How work is told to stop. Making an `AbortSignal` and listening to it costs Node a quarter of a whole small request,
 * so the daemon passes the part of it that it uses. Every `AbortSignal` is a `Signal`.
 */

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
  private listeners: (() => void)[] = [];
  private controller: AbortController | undefined;

  /** Its twin for Node's own functions, made when first asked for. */
  get native(): AbortSignal {
    this.controller ??= new AbortController();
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

  throwIfAborted(): void {
    if (this.aborted) throw this.reason;
  }

  addEventListener(_type: "abort", listener: () => void): void {
    if (!this.aborted && !this.listeners.includes(listener)) this.listeners.push(listener);
  }

  removeEventListener(_type: "abort", listener: () => void): void {
    const { listeners } = this;
    if (listeners.at(-1) === listener) listeners.pop();
    else this.listeners = listeners.filter((other) => other !== listener);
  }
}

/** For Node's own functions, and for libraries. */
export function nativeSignal(signal: Signal): AbortSignal {
  return signal instanceof Cancellation ? signal.native : (signal as AbortSignal);
}
