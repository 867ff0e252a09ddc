/** The handle of a value that is not in a store as it stands: an edit, a tree and its tail, or a temporary value. */

import type { Signal } from "../../base/cancellation.js";
import { toAbortError } from "../../errors/index.js";
import { type LobValue, type ReadRange, TEMPORARY, type ValueOptions } from "../types.js";
import { MAX_INLINE_BYTES } from "../values/content.js";
import { joined } from "../values/read.js";
import { boundsOf, type HeldValue, misused } from "../values/value.js";
import { readSparse, type Sparse } from "./layout.js";
import { drop, hold, piecesOf, type Rope, sliceUnits } from "./rope.js";

export interface DraftHost {
  /** Every draft that has been handed out and not released. */
  readonly drafts: Set<Draft>;
  /** Fails if values with these options cannot be used now. */
  checkOpen(options: ValueOptions): void;
}

export class Draft implements LobValue {
  readonly bytes: number;
  readonly units: number;
  readonly inline: boolean;
  /** The same bytes in the store, once a commit has put them there. Released with the draft. */
  settled: HeldValue | undefined;

  constructor(
    private readonly host: DraftHost,
    readonly store: string,
    readonly options: ValueOptions,
    readonly rope: Rope,
  ) {
    this.bytes = rope?.bytes ?? 0;
    this.units = rope?.units ?? 0;
    this.inline = store !== TEMPORARY && this.bytes <= MAX_INLINE_BYTES;
    hold(rope);
    host.drafts.add(this);
  }

  async *read(range: ReadRange = {}, signal?: Signal): AsyncIterable<Uint8Array> {
    const { from, to } = boundsOf(range, this.units);
    this.checkUsable(signal);
    // Held only while in use, since a consumer may leave without closing its iterator.
    hold(this.rope);
    const wanted = await sliceUnits(this.rope, from, to).finally(() => drop(this.rope));
    for (const piece of piecesOf(wanted)) {
      this.checkUsable(signal);
      for await (const data of piece.backing.read(piece)) {
        this.checkUsable(signal);
        yield data;
      }
    }
  }

  readShort(range: ReadRange, signal?: Signal): Promise<Buffer> {
    return joined(this.read(range, signal));
  }

  /** All of it, with each hole as its length. */
  async *readSparse(onBytes?: (count: number) => void): Sparse {
    this.checkUsable();
    for await (const piece of readSparse(this.rope)) {
      this.checkUsable();
      onBytes?.(typeof piece === "number" ? piece : piece.length);
      yield piece;
    }
  }

  retain(): Draft {
    this.checkUsable();
    const other = new Draft(this.host, this.store, this.options, this.rope);
    other.settled = this.settled?.retain();
    return other;
  }

  release(): void {
    if (!this.host.drafts.delete(this)) return;
    drop(this.rope);
    this.settled?.release();
  }

  checkUsable(signal?: Signal): void {
    if (signal?.aborted) throw toAbortError(signal.reason);
    this.host.checkOpen(this.options);
    if (!this.host.drafts.has(this)) throw misused("was used after its release");
  }
}
