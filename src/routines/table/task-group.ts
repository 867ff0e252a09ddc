/** The concurrent parts of one query. Invariant: the first failure stops them all, and is the query's failure. */
import { Cancellation, type Signal } from "../../base/cancellation.js";
import { toAbortError } from "../../errors/index.js";
import { Channel } from "./channel.js";
import type { Blocks } from "./rows.js";

export class TaskGroup {
  private readonly stopping = new Cancellation();
  private readonly running = new Set<Promise<void>>();
  readonly signal: Signal = this.stopping;

  constructor(outer: Signal) {
    this.stopping.follow(outer);
  }

  spawn(work: () => Promise<void>): void {
    const task = work()
      .catch((error: unknown) => this.fail(error))
      .finally(() => this.running.delete(task));
    this.running.add(task);
  }

  fail(error: unknown): void {
    this.stopping.abort(error);
  }

  /**
   * Reads a source from outside the query, one block ahead. Nothing waits for it once the query stops,
   * since a client may never send its next message.
   */
  admit(blocks: Blocks): Blocks {
    const channel = new Channel(1, this.signal);
    const pump = async (): Promise<void> => {
      for await (const rows of blocks) await channel.put(rows);
      channel.end();
    };
    pump().catch((error: unknown) => this.fail(error));
    return channel;
  }

  /** Stops what is still running, and resolves when it has cleaned up. */
  async stop(): Promise<void> {
    this.stopping.abort(toAbortError(undefined));
    while (this.running.size > 0) await Promise.all(this.running);
  }
}
