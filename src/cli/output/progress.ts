/** A progress bar. It goes to stderr, only when that is a terminal, and leaves nothing behind. */

const UNITS = ["KiB", "MiB", "GiB", "TiB", "PiB"];
const BAR_CELLS = 24;
const REDRAW_MS = 100;
const CLEAR_LINE = "\r\x1b[K";

/** For people: "512 B", "1.5 MiB". */
export function formatBytes(bytes: number): string {
  let value = bytes;
  let unit: string | undefined;
  for (const next of UNITS) {
    if (value < 1023.95) break;
    value /= 1024;
    unit = next;
  }
  return unit === undefined ? `${Math.round(value)} B` : `${value.toFixed(1)} ${unit}`;
}

export interface ProgressStream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

export class ProgressBar {
  /** In bytes. While it is unknown, only the count and the rate are shown. */
  total: number | undefined;
  private readonly started = performance.now();
  private drawn: number | undefined;
  private enabled: boolean;

  constructor(private readonly terminal: ProgressStream = process.stderr) {
    this.enabled = terminal.isTTY === true && process.env.TERM !== "dumb";
  }

  update(bytes: number): void {
    const now = performance.now();
    if (!this.enabled || (this.drawn !== undefined && now - this.drawn < REDRAW_MS)) return;
    this.drawn = now;
    const rate = `${formatBytes((bytes * 1000) / Math.max(1, now - this.started))}/s`;
    // A line that wraps could not be cleared.
    const line = `${this.describe(bytes)}  ${rate}`.slice(0, (this.terminal.columns || 80) - 1);
    this.terminal.write(CLEAR_LINE + line);
  }

  /** Makes room for a line of text. The next update draws the bar again. */
  clear(): void {
    if (this.enabled && this.drawn !== undefined) this.terminal.write(CLEAR_LINE);
  }

  /** Clears the bar for good. */
  stop(): void {
    this.clear();
    this.enabled = false;
  }

  private describe(bytes: number): string {
    if (!this.total) return formatBytes(bytes);
    const share = Math.min(1, bytes / this.total);
    const bar = "#".repeat(Math.floor(share * BAR_CELLS)).padEnd(BAR_CELLS, "-");
    return `[${bar}] ${String(Math.floor(share * 100)).padStart(3)}%  ${formatBytes(bytes)} of ${formatBytes(this.total)}`;
  }
}
