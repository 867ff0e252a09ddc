/**
 * Notices, from its journal, that an agent stays on one row. It has one timer, which calls that end quickly never touch.
 * Invariant: a row is never taken to have run longer than it has, and a time limit is overrun by a tenth or a tick at most.
 */
import type { JournalFile } from "./journal.js";

const TICK_MS = 10;

export interface Watched {
  /** The row that is running has lasted a tick. Told once for each such row. */
  stalled(): void;
  timedOut(timeoutMs: number): void;
}

export class Watchdog {
  isStalled = false;
  /** When the present task came to the front. */
  since = 0;
  private isWatching = false;
  private timeoutMs = 0;
  private timer: NodeJS.Timeout | undefined;
  /** What the journal showed at the last tick, and since when. Empty before a task's first. */
  private seen = "";
  private seenSince = 0;

  constructor(
    private readonly journal: JournalFile,
    private readonly watched: Watched,
  ) {}

  /** For a task that has come to the front. `timeoutMs` is for each row; 0 for no limit. */
  begin(timeoutMs: number, now: number): void {
    [this.isWatching, this.timeoutMs, this.since, this.seen] = [true, timeoutMs, now, ""];
    this.timer ??= setTimeout(this.tick, TICK_MS);
  }

  end(): void {
    this.isWatching = false;
    if (this.isStalled) this.close();
  }

  close(): void {
    clearTimeout(this.timer);
    [this.timer, this.isStalled] = [undefined, false];
  }

  private readonly tick = (): void => {
    this.timer = undefined;
    if (!this.isWatching) return;
    const now = performance.now();
    const { serial, sent, size } = this.journal.progress();
    const seen = `${serial} ${sent} ${size}`;
    const wasStalled = this.isStalled;
    this.isStalled = seen === this.seen;
    if (!this.isStalled) [this.seen, this.seenSince] = [seen, now];
    const [stillMs, limitMs] = [now - this.seenSince, this.timeoutMs || Number.POSITIVE_INFINITY];
    if (stillMs >= limitMs) {
      this.watched.timedOut(limitMs);
      return;
    }
    this.timer = setTimeout(this.tick, Math.min(Math.max(TICK_MS, stillMs / 10), Math.ceil(limitMs - stillMs)));
    if (this.isStalled && !wasStalled) this.watched.stalled();
  };
}
