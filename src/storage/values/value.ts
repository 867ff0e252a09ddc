/** The handle through which a caller holds a value. */

import type { Signal } from "../../base/cancellation.js";
import type { SlotTable } from "../../base/slot-table.js";
import { Errors, ExtgateError, toAbortError } from "../../errors/index.js";
import { leaseLost } from "../collect/lease.js";
import type { Keyring } from "../keys.js";
import type { LobValue, ReadRange, ValueOptions } from "../types.js";
import type { Content } from "./content.js";
import type { ValueReader } from "./read.js";

export interface ValueHost {
  readonly reader: ValueReader;
  readonly keys: Keyring;
  /** Every value that has been handed out and not released. */
  readonly held: SlotTable<HeldValue>;
  /** Those that were held when the daemon lost its lease. */
  readonly abandoned: WeakSet<HeldValue>;
  throwIfClosed(): void;
}

export class HeldValue implements LobValue {
  readonly store: string;
  readonly options: ValueOptions;
  readonly content: Content;
  readonly bytes: number;
  readonly units: number;
  readonly inline: boolean;
  private readonly host: ValueHost;
  /** Among those that are held, until it is released. */
  private place: number | undefined;

  constructor(host: ValueHost, store: string, options: ValueOptions, content: Content) {
    this.host = host;
    this.store = store;
    this.options = options;
    this.content = content;
    this.bytes = content.bytes;
    this.units = content.units;
    this.inline = content.kind === "inline";
    this.place = host.held.enter(this);
  }

  isHeldBy(host: ValueHost): boolean {
    return this.host === host && this.place !== undefined;
  }

  async *read(range: ReadRange = {}, signal?: Signal): AsyncIterable<Uint8Array> {
    const { from, to } = boundsOf(range, this.units);
    const { store, options, content } = this;
    const readable = { store, text: options.text, content };
    this.checkUsable(signal);
    for await (const piece of this.host.reader.read(readable, from, to)) {
      this.checkUsable(signal);
      yield piece;
    }
  }

  async readShort(range: ReadRange, signal?: Signal): Promise<Buffer> {
    const { from, to } = boundsOf(range, this.units);
    const { store, options, content } = this;
    this.checkUsable(signal);
    const bytes = await this.host.reader.readShort({ store, text: options.text, content }, from, to);
    this.checkUsable(signal);
    return bytes;
  }

  /** All of it, with each hole as its length. */
  async *readSparse(onBytes?: (count: number) => void): AsyncIterable<Uint8Array | number> {
    const { store, options, content } = this;
    for await (const piece of this.host.reader.readSparse({ store, text: options.text, content })) {
      this.checkUsable(undefined);
      onBytes?.(typeof piece === "number" ? piece : piece.length);
      yield piece;
    }
  }

  retain(): HeldValue {
    this.checkUsable(undefined);
    return new HeldValue(this.host, this.store, this.options, this.content);
  }

  release(): void {
    if (this.place !== undefined) this.host.held.leave(this.place);
    this.place = undefined;
  }

  checkUsable(signal: Signal | undefined): void {
    if (signal?.aborted) throw toAbortError(signal.reason);
    this.host.throwIfClosed();
    if (this.options.keyId !== undefined) this.host.keys.checkOpen();
    if (this.host.abandoned.has(this)) throw leaseLost();
    if (this.place === undefined) throw misused("was read after its release");
  }
}

/** The units of `range` that lie in a value of `units`: from `from` up to but not including `to`. */
export function boundsOf({ offset = 0, length = Infinity }: ReadRange, units: number): { from: number; to: number } {
  if (![offset, length].every((count) => count >= 0 && Math.trunc(count) === count)) {
    throw new ExtgateError(Errors.badRequest, `cannot read ${length} units after the first ${offset}`, {
      remedy: "Give whole numbers that are not negative.",
    });
  }
  return { from: Math.min(offset, units), to: Math.min(offset + length, units) };
}

export function misused(how: string): ExtgateError {
  return new ExtgateError(Errors.internal, `a LOB value ${how}`, {
    remedy: "This is a fault in extgate; please report it.",
  });
}
