/** The mark of a dropped store. It stays for good, so that no late commit can bring the store back. */
import type { Cell } from "../metadata/port.js";
import { keyIn, Spaces } from "../spaces.js";

/** Writing this cell drops the store. */
export function dropMarker(store: string): Cell {
  return { space: Spaces.dropped, key: keyIn(store, Buffer.alloc(0)), value: Buffer.of(1) };
}
