import type { Signal } from "../../base/cancellation.js";
import type { LobInfo } from "../../values/lob.js";
import type { UnitRange } from "./range.js";

/** A LOB or a BFILE, held for reading until `close`. */
export interface OpenLob {
  readonly info: LobInfo;
  /** Yields exactly the bytes of `span`, or fails. It reads only a bounded way ahead of its consumer. */
  read(span: UnitRange, signal: Signal): AsyncIterable<Uint8Array>;
  close(): Promise<void>;
}
