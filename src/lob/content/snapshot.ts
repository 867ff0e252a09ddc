/**
 * One state of a BLOB, CLOB or NCLOB.
 * Invariant: it never changes, and its value is held until each `share` has been matched by a `release`.
 */

import type { Signal } from "../../base/cancellation.js";
import type { LobValue } from "../../storage/index.js";
import type { LobInfo, StoreKind } from "../../values/lob.js";
import type { LobAddress } from "./address.js";
import type { OpenLob } from "./open-lob.js";
import type { UnitRange } from "./range.js";

export interface Attributes {
  readonly kind: StoreKind;
  /** Undefined for a temporary LOB. */
  readonly row: LobAddress | undefined;
  readonly contentType: string | undefined;
  readonly modified: Date;
}

export class Snapshot implements OpenLob {
  private released = false;

  /** Takes over `value`. */
  constructor(
    readonly value: LobValue,
    readonly attributes: Attributes,
    private readonly holders = { count: 1 },
  ) {}

  get info(): LobInfo {
    const { kind, row, modified, contentType } = this.attributes;
    const { units: length, bytes: byteLength } = this.value;
    return { store: row?.store.name ?? "", key: row?.key ?? "", kind, length, byteLength, modified, contentType };
  }

  /** Another hold on the same value, with a life of its own. */
  share(changes: Partial<Attributes> = {}): Snapshot {
    this.holders.count++;
    return new Snapshot(this.value, { ...this.attributes, ...changes }, this.holders);
  }

  read({ start, end }: UnitRange, signal: Signal): AsyncIterable<Uint8Array> {
    return this.value.read({ offset: start, length: end - start }, signal);
  }

  /** Safe to repeat. */
  release(): void {
    if (this.released) return;
    this.released = true;
    if (--this.holders.count === 0) this.value.release();
  }

  async close(): Promise<void> {
    this.release();
  }
}
