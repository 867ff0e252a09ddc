/**
 * Notices, from its journal, that an agent stays on one row. It has one timer, which calls that end quickly never touch.
 * Invariant: a row is never taken to have run longer than it has, and a time limit is overrun by a tenth or a tick at most.
 */
import type { JournalFile } from "./journal.js";

const TICK_MS = 10;

export interface Watched {
  /** Told at each tick how long the journal has stood still, which is 0 if it has moved since the last. */
  still(ms: number): void;
  timedOut(timeoutMs: number): void;
}

export class Watchdog {
  /** When the present task came to the front. */
  since = 0;
  private isWatching = false;
  private isStill = false;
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
    // Ticks have grown far apart by now.
    if (this.isStill) this.close();
  }

  close(): void {
    clearTimeout(this.timer);
    [this.timer, this.isStill] = [undefined, false];
  }

  private readonly tick = (): void => {
    this.timer = undefined;
    if (!this.isWatching) return;
    const now = performance.now();
    const { serial, sent, size } = this.journal.progress();
    const seen = `${serial} ${sent} ${size}`;
    this.isStill = seen === this.seen;
    if (!this.isStill) [this.seen, this.seenSince] = [seen, now];
    const [stillMs, limitMs] = [now - this.seenSince, this.timeoutMs || Number.POSITIVE_INFINITY];
    this.timer = setTimeout(
      this.tick,
      Math.min(Math.max(TICK_MS, stillMs / 10), Math.max(1, Math.ceil(limitMs - stillMs))),
    );
    // First, since the task at the front may turn out to have ended.
    this.watched.still(stillMs);
    if (stillMs < limitMs || !this.isStill) return;
    this.close();
    this.watched.timedOut(limitMs);
  };
}
