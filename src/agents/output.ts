/**
 * What an agent prints: logged, remembered for a crash report, and captured on request.
 * Invariant: the pipe is always drained and every buffer is bounded, so a flood costs only the text.
 */
import type { Readable } from "node:stream";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Logger } from "pino";
import type { Origin } from "./runtime.js";

const TAIL_BYTES = 1500;
const CAPTURE_BYTES = 1 << 20;
const LOG_BYTES_A_SECOND = 64 << 10;
/** What a log entry costs beside its text, so that a flood of empty lines is bounded too. */
const ENTRY_BYTES = 128;

export class AgentOutput {
  /** The routine that is running, or that ran last. */
  subject: string | undefined;
  origin: Origin | undefined;
  private tail: Buffer = Buffer.alloc(0);
  private captured: Buffer[] | undefined;
  private capturedBytes = 0;
  private budget = 0;
  private budgetUntil = 0;

  constructor(
    pipe: Readable,
    private readonly log: Logger,
  ) {
    pipe.on("data", (bytes: Buffer) => this.take(bytes));
  }

  /** The last lines printed since `forget`. */
  get lastWords(): string | undefined {
    return this.tail.toString().trimEnd() || undefined;
  }

  begin(subject: string, origin: Origin | undefined): void {
    this.origin = origin;
    this.subject = subject;
  }

  forget(): void {
    if (this.tail.length > 0) this.tail = Buffer.alloc(0);
  }

  /** Runs `work`, and returns with its result what was printed meanwhile. The agent must be doing nothing else. */
  async capture<T>(work: () => Promise<T>): Promise<[T, string]> {
    await this.drained();
    const captured: Buffer[] = [];
    [this.captured, this.capturedBytes] = [captured, 0];
    const result = await work();
    await this.drained();
    this.captured = undefined;
    const dropped = this.capturedBytes - CAPTURE_BYTES;
    const note = dropped > 0 ? `\n[${dropped} more bytes of output were dropped]\n` : "";
    return [result, Buffer.concat(captured).toString() + note];
  }

  /** An agent flushes before it answers, so its output is in the pipe; two turns hold one whole poll for input. */
  private async drained(): Promise<void> {
    await nextTurn();
    await nextTurn();
  }

  private take(bytes: Buffer): void {
    this.tail = Buffer.concat([this.tail, bytes.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
    if (this.captured !== undefined) {
      if (this.capturedBytes < CAPTURE_BYTES) this.captured.push(bytes.subarray(0, CAPTURE_BYTES - this.capturedBytes));
      this.capturedBytes += bytes.length;
    }
    const now = performance.now();
    if (now >= this.budgetUntil) [this.budget, this.budgetUntil] = [LOG_BYTES_A_SECOND, now + 1000];
    if (this.budget <= 0) return;
    const output = bytes.toString("utf8", 0, this.budget);
    this.budget -= bytes.length + ENTRY_BYTES;
    this.log.info({ ...this.origin, routine: this.subject, output }, "agent output");
    if (this.budget <= 0)
      this.log.warn(
        { ...this.origin, routine: this.subject },
        "too much agent output: the rest of this second's is not logged",
      );
  }
}
