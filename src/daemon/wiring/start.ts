import type { Logger } from "pino";
import type { Signal } from "../../base/cancellation.js";
import type { DataDirectory } from "../data-directory.js";
import type { Settings } from "../settings.js";

/** `patience` aborts when running requests may be waited for no longer. */
export type Closer = (patience: Signal) => Promise<void>;

/** What each part of the daemon is opened with. */
export interface Start {
  readonly directory: DataDirectory;
  readonly settings: Settings;
  readonly log: Logger;
  /** Call it as soon as something is open. Closers run in the reverse of this order. */
  onStop(close: Closer): void;
}
