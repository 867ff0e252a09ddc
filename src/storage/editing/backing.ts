/** Where the pieces of an edited value get their bytes: memory, filler, or a stored value. */
import { byteOfUnit } from "../text.js";
import type { Lengths } from "../tree/node.js";
import type { Readable, ValueReader } from "../values/read.js";
import type { HeldValue } from "../values/value.js";

const FILLER_BYTES = 1024 * 1024;

/** Whole characters of a backing. */
export interface Stretch extends Lengths {
  readonly from: Lengths;
}

/** A running count of bytes in use. */
export interface ByteCounter {
  bytes: number;
}

export abstract class Backing {
  readonly isResident: boolean = false;
  private holders = 0;

  hold(): void {
    if (this.holders++ === 0) this.onHeld();
  }

  drop(): void {
    if (--this.holders === 0) this.onFreed();
  }

  /** Yields pieces that the consumer may keep. */
  abstract read(stretch: Stretch): AsyncIterable<Uint8Array>;

  /** As `byteOfUnit`, counting from the start of the stretch. */
  async byteOf(stretch: Stretch, unit: number): Promise<number | undefined> {
    return byteOfUnit(await this.bytesOf(stretch), unit);
  }

  /** For short stretches. The result must not be changed. */
  async bytesOf(stretch: Stretch): Promise<Uint8Array> {
    const parts: Uint8Array[] = [];
    for await (const part of this.read(stretch)) parts.push(part);
    return Buffer.concat(parts);
  }

  protected onHeld(): void {}

  protected onFreed(): void {}
}

export class Memory extends Backing {
  override readonly isResident = true;

  /** Takes over `data`, which counts on `meter` while it is held. */
  constructor(
    private readonly data: Uint8Array,
    private readonly meter: ByteCounter,
  ) {
    super();
  }

  async *read(stretch: Stretch): AsyncIterable<Uint8Array> {
    yield Buffer.from(await this.bytesOf(stretch));
  }

  override async bytesOf({ from, bytes }: Stretch): Promise<Uint8Array> {
    return this.data.subarray(from.bytes, from.bytes + bytes);
  }

  protected override onHeld(): void {
    this.meter.bytes += this.data.length;
  }

  protected override onFreed(): void {
    this.meter.bytes -= this.data.length;
  }
}

/** A hole. */
export class Filler extends Backing {
  constructor(private readonly text: boolean) {
    super();
  }

  async *read({ bytes }: Stretch): AsyncIterable<Uint8Array> {
    for (let left = bytes; left > 0; left -= FILLER_BYTES) {
      yield Buffer.alloc(Math.min(left, FILLER_BYTES), this.text ? " " : 0);
    }
  }
}

/** A value in a store. Its handle is among the engine's held values, and so keeps its blocks from the collector. */
export class StoredBacking extends Backing {
  /** Takes over `value`, and releases it when the last hold is dropped. */
  constructor(
    readonly value: HeldValue,
    readonly reader: ValueReader,
  ) {
    super();
  }

  /** Checked each time, since a tree that was held under a lost lease must not become part of a new one. */
  get readable(): Readable {
    const { value } = this;
    value.checkUsable(undefined);
    return { store: value.store, text: value.options.text, content: value.content };
  }

  read({ from, units }: Stretch): AsyncIterable<Uint8Array> {
    return this.value.read({ offset: from.units, length: units });
  }

  override async byteOf({ from }: Stretch, unit: number): Promise<number | undefined> {
    const byte = await this.reader.findByte(this.readable, from.units + unit);
    return byte === undefined ? undefined : byte - from.bytes;
  }

  protected override onFreed(): void {
    this.value.release();
  }
}
