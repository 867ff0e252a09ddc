import type { Logger } from "pino";

/** Repeats background work, with a pause between the runs. It keeps no process alive, and outlives a failed run. */
export class Ticker {
  private readonly timer: NodeJS.Timeout;
  private running: Promise<void> | undefined;
  private isStopped = false;

  constructor(pauseMs: number, work: () => Promise<unknown>, log: Logger, complaint: string) {
    const run = async (): Promise<void> => {
      await work().catch((err: unknown) => this.isStopped || log.warn({ err }, complaint));
      if (!this.isStopped) this.timer.refresh();
    };
    this.timer = setTimeout(() => {
      this.running = run();
    }, pauseMs).unref();
  }

  /** Waits for a run that is under way. */
  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    await this.running;
  }
}
