/** The tagged values that frames are made of: docs/agent-protocol.md. Scalars are read and written without allocating. */

export type Datum = null | boolean | number | bigint | string | Uint8Array | readonly Datum[] | DatumMap | EncodedList;

/** An undefined member is left out. */
export interface DatumMap {
  readonly [key: string]: Datum | undefined;
}

export const Tag = { null: 0, false: 1, true: 2, integer: 3, real: 4, text: 5, bytes: 6, list: 7, map: 8 } as const;

/** The tag and the count that text, bytes, a list or a map begins with. */
export const HEAD_BYTES = 5;

/** A list whose items are encoded already. It is only written, never read. */
export class EncodedList {
  constructor(
    readonly count: number,
    readonly items: Uint8Array,
  ) {}
}

/** Up to this size, a loop is quicker than a call into Node. */
const SHORT_BYTES = 64;
const WORD = 2 ** 32;
const SAFE_HIGH_WORD = 2 ** 21;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** A little-endian i64: a number when that is exact. */
export function getInteger(view: DataView, at: number): number | bigint {
  const high = view.getInt32(at + 4, true);
  const low = view.getUint32(at, true);
  const isSafe = high < SAFE_HIGH_WORD && (high > -SAFE_HIGH_WORD || (high === -SAFE_HIGH_WORD && low > 0));
  return isSafe ? high * WORD + low : view.getBigInt64(at, true);
}

/** Stores the low 64 bits of a safe integer or a bigint. */
export function setInteger(view: DataView, at: number, value: number | bigint): void {
  if (typeof value === "bigint") {
    view.setBigInt64(at, value, true);
    return;
  }
  view.setInt32(at, value | 0, true);
  view.setInt32(at + 4, Math.floor(value / WORD), true);
}

export function endOfDatum(view: DataView, start: number): number {
  const tag = view.getUint8(start);
  if (tag < Tag.text) return start + (tag < Tag.integer ? 1 : 9);
  const count = view.getUint32(start + 1, true);
  let at = start + HEAD_BYTES;
  if (tag < Tag.list) return at + count;
  for (let left = tag === Tag.map ? 2 * count : count; left > 0; left--) at = endOfDatum(view, at);
  return at;
}

export class DatumWriter {
  /** The bytes written so far. Lowering it takes them back. */
  length = 0;
  /** Replaced as it grows. */
  view: DataView;
  private buffer: Buffer;

  constructor(private readonly capacity = 128) {
    this.buffer = Buffer.allocUnsafe(capacity);
    this.view = viewOf(this.buffer);
  }

  /** Shares the writer's memory. */
  bytes(from = 0): Buffer {
    return this.buffer.subarray(from, this.length);
  }

  /** What was written, for the caller to keep. The writer starts again, as small as it first was. */
  take(): Buffer {
    const isGrown = this.buffer.length > this.capacity;
    const taken = isGrown ? this.bytes() : Buffer.allocUnsafe(this.length);
    if (!isGrown) this.copyTo(taken, 0, 0);
    else this.moveTo(Buffer.allocUnsafe(this.capacity));
    this.length = 0;
    return taken;
  }

  /** Copies what was written from `from` on, without making a view of it. */
  copyTo(target: Uint8Array, at: number, from: number): void {
    const { buffer, length } = this;
    if (length - from > SHORT_BYTES) buffer.copy(target, at, from, length);
    else for (let index = from; index < length; index++) target[at + index - from] = buffer[index] as number;
  }

  u8(value: number): this {
    const at = this.claim(1);
    this.view.setUint8(at, value);
    return this;
  }

  u32(value: number): this {
    const at = this.claim(4);
    this.view.setUint32(at, value, true);
    return this;
  }

  setU32(at: number, value: number): void {
    this.view.setUint32(at, value, true);
  }

  /** Bytes that are already encoded. */
  append(bytes: Uint8Array): this {
    const at = this.claim(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  /** The same, without making a view of a few bytes. */
  copy(from: DataView, start: number, end: number): this {
    if (end - start > 4 * SHORT_BYTES)
      return this.append(new Uint8Array(from.buffer, from.byteOffset + start, end - start));
    let to = this.claim(end - start);
    let at = start;
    const { view } = this;
    for (; at + 4 <= end; at += 4, to += 4) view.setInt32(to, from.getInt32(at, true), true);
    for (; at < end; at++, to++) view.setUint8(to, from.getUint8(at));
    return this;
  }

  /** The integer or real at `at`. As two words, since a double could lose the bits of an integer. */
  copyScalar(from: DataView, at: number): void {
    const to = this.claim(9);
    const { view } = this;
    view.setUint8(to, from.getUint8(at));
    view.setInt32(to + 1, from.getInt32(at + 1, true), true);
    view.setInt32(to + 5, from.getInt32(at + 5, true), true);
  }

  head(tag: number, count: number): this {
    const at = this.claim(HEAD_BYTES);
    this.view.setUint8(at, tag);
    this.view.setUint32(at + 1, count, true);
    return this;
  }

  datum(value: Datum): this {
    if (typeof value === "number")
      return Number.isSafeInteger(value) && !Object.is(value, -0) ? this.integer(value) : this.real(value);
    if (value === null) return this.u8(Tag.null);
    if (typeof value === "string") return this.text(value);
    if (typeof value === "boolean") return this.u8(value ? Tag.true : Tag.false);
    if (typeof value === "bigint")
      return BigInt.asIntN(64, value) === value ? this.integer(value) : this.text(String(value));
    if (value instanceof Uint8Array) return this.head(Tag.bytes, value.length).append(value);
    if (Array.isArray(value)) {
      this.head(Tag.list, value.length);
      for (const item of value as readonly Datum[]) this.datum(item);
      return this;
    }
    if (value instanceof EncodedList) return this.head(Tag.list, value.count).append(value.items);
    const entries = Object.entries(value as DatumMap).filter(([, member]) => member !== undefined);
    this.head(Tag.map, entries.length);
    for (const [key, member] of entries) this.text(key).datum(member ?? null);
    return this;
  }

  private integer(value: number | bigint): this {
    const at = this.claim(9);
    this.view.setUint8(at, Tag.integer);
    setInteger(this.view, at + 1, value);
    return this;
  }

  private real(value: number): this {
    const at = this.claim(9);
    this.view.setUint8(at, Tag.real);
    this.view.setFloat64(at + 1, value, true);
    return this;
  }

  private text(value: string): this {
    if (value.length <= SHORT_BYTES && this.ascii(value)) return this;
    const size = Buffer.byteLength(value);
    const at = this.head(Tag.text, size).claim(size);
    this.buffer.write(value, at);
    return this;
  }

  /** False, with nothing written, for any other text. */
  private ascii(value: string): boolean {
    const at = this.head(Tag.text, value.length).claim(value.length);
    const { view } = this;
    let bits = 0;
    for (let index = 0; index < value.length; index++) {
      const unit = value.charCodeAt(index);
      bits |= unit;
      view.setUint8(at + index, unit);
    }
    if (bits > 0x7f) this.length = at - HEAD_BYTES;
    return bits <= 0x7f;
  }

  /** Adds `size` bytes for the caller to fill, and gives their offset. */
  claim(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length > this.buffer.length) this.grow(at);
    return at;
  }

  private grow(kept: number): void {
    const grown = Buffer.allocUnsafe(Math.max(this.length, 2 * this.buffer.length));
    this.buffer.copy(grown, 0, 0, kept);
    this.moveTo(grown);
  }

  private moveTo(buffer: Buffer): void {
    [this.buffer, this.view] = [buffer, viewOf(buffer)];
  }
}

/** Throws a RangeError on bytes that are cut short or are no datum. */
export class DatumReader {
  position = 0;
  readonly view: DataView;

  constructor(private readonly buffer: Buffer) {
    this.view = viewOf(buffer);
  }

  get atEnd(): boolean {
    return this.position >= this.buffer.length;
  }

  rest(): Buffer {
    return this.buffer.subarray(this.position);
  }

  u8(): number {
    return this.view.getUint8(this.position++);
  }

  u32(): number {
    return this.view.getUint32(this.advance(4), true);
  }

  /** Bytes share the reader's memory. */
  datum(): Datum {
    const tag = this.u8();
    switch (tag) {
      case Tag.integer:
        return getInteger(this.view, this.advance(8));
      case Tag.null:
        return null;
      case Tag.false:
      case Tag.true:
        return tag === Tag.true;
      case Tag.real:
        return this.view.getFloat64(this.advance(8), true);
      case Tag.text:
        return this.buffer.toString("utf8", this.advance(this.u32()), this.position);
      case Tag.bytes:
        return this.buffer.subarray(this.advance(this.u32()), this.position);
      case Tag.list:
        return this.repeat(() => this.datum());
      case Tag.map:
        return Object.fromEntries(this.repeat(() => [String(this.datum()), this.datum()]));
      default:
        throw new RangeError(`${tag} is not the tag of a datum`);
    }
  }

  map(): DatumMap {
    if (this.view.getUint8(this.position) !== Tag.map) throw new RangeError("a map was expected");
    return this.datum() as DatumMap;
  }

  private repeat<T>(read: () => T): T[] {
    const items: T[] = [];
    for (let count = this.u32(); count > 0; count--) items.push(read());
    return items;
  }

  private advance(size: number): number {
    const at = this.position;
    this.position += size;
    if (this.position > this.buffer.length) throw new RangeError("a datum is cut short");
    return at;
  }
}
