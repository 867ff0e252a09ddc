import type { Logger } from "pino";

const QUIET_MS = 60_000;

/**
 * Repeats background work, with a pause between the runs. It keeps no process alive, and outlives a failed run. Of
 * failures in a row, as in an outage, it logs one a minute.
 */
export class Ticker {
  private timer: NodeJS.Timeout | undefined;
  private quietUntil = 0;
  private running: Promise<void> | undefined;
  private isStopped = false;

  constructor(pauseMs: number | (() => number), work: () => Promise<unknown>, log: Logger, complaint: string) {
    const run = async (): Promise<void> => {
      try {
        await work();
        this.quietUntil = 0;
      } catch (err) {
        if (!this.isStopped && performance.now() >= this.quietUntil) {
          this.quietUntil = performance.now() + QUIET_MS;
          log.warn({ err }, complaint);
        }
      }
      if (!this.isStopped) pause();
    };
    const pause = (): void => {
      const start = (): void => {
        this.running = run();
      };
      this.timer = setTimeout(start, typeof pauseMs === "number" ? pauseMs : pauseMs()).unref();
    };
    pause();
  }

  /** Waits for a run that is under way. */
  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    await this.running;
  }
}
