import type { Lease } from "../collect/lease.js";
import type { ProgressMarker } from "../data-set/progress.js";
import type { Keyring } from "../keys.js";
import type { Metadata } from "../metadata/port.js";
import type { Packs } from "../packs/port.js";
import type { Codec } from "./codec.js";
import type { Slabs } from "./slabs.js";

/** What reading and writing blocks takes. One set serves every store. */
export interface BlockParts {
  readonly metadata: Metadata;
  readonly packs: Packs;
  readonly marker: ProgressMarker | undefined;
  readonly keys: Keyring;
  readonly lease: Lease;
  readonly codec: Codec;
  readonly slabs: Slabs;
}
