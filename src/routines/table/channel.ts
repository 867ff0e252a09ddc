/** Hands blocks from any number of writers to any number of readers. Invariant: a writer waits until its block is taken. */

import type { Signal } from "../../base/cancellation.js";
import type { Blocks, RowBlock } from "./rows.js";

export class Channel implements Blocks {
  private readonly offers: { readonly rows: RowBlock; readonly taken: () => void }[] = [];
  private readonly readers: (() => void)[] = [];
  private isAbandoned: boolean;

  /** It ends when each of `writers` has called `end`. Once `signal` aborts, nobody waits in it. */
  constructor(
    private writers: number,
    private readonly signal: Signal,
  ) {
    this.isAbandoned = signal.aborted;
    signal.addEventListener("abort", () => this.abandon());
  }

  async put(rows: RowBlock): Promise<void> {
    if (rows.length > 0 && !this.isAbandoned) {
      await new Promise<void>((taken) => {
        this.offers.push({ rows, taken });
        this.wake();
      });
    }
    this.signal.throwIfAborted();
  }

  end(): void {
    this.writers--;
    this.wake();
  }

  /** Says that nothing more will be read, so that what is put is dropped. */
  abandon(): void {
    this.isAbandoned = true;
    for (const { taken } of this.offers.splice(0)) taken();
    this.wake();
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<RowBlock> {
    for (;;) {
      this.signal.throwIfAborted();
      const offer = this.offers.shift();
      if (offer !== undefined) {
        offer.taken();
        yield offer.rows;
      } else if (this.writers === 0 || this.isAbandoned) return;
      else await new Promise<void>((resolve) => this.readers.push(resolve));
    }
  }

  private wake(): void {
    for (const resume of this.readers.splice(0)) resume();
  }
}
