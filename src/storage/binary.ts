/** The building blocks of every stored structure: unsigned LEB128 integers, raw bytes and length-prefixed bytes. */

import { asBuffer } from "../values/bytes.js";
import { damaged, newerFormat } from "./faults.js";

export { asBuffer };

export class ByteWriter {
  private length = 0;

  /** Fills `buffer`, and then larger ones. */
  constructor(private buffer: Buffer<ArrayBuffer> = Buffer.allocUnsafe(128)) {}

  /** Any safe integer from 0 up. */
  uint(value: number): this {
    if (!Number.isSafeInteger(value) || value < 0) throw new RangeError(`${value} is not an unsigned integer`);
    this.reserve(8);
    let rest = value;
    for (; rest >= 0x80; rest = Math.floor(rest / 0x80)) this.buffer[this.length++] = (rest % 0x80) | 0x80;
    this.buffer[this.length++] = rest;
    return this;
  }

  raw(bytes: Uint8Array): this {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  hex(digits: string): this {
    this.reserve(digits.length / 2);
    this.length += this.buffer.write(digits, this.length, "hex");
    return this;
  }

  sized(bytes: Uint8Array): this {
    return this.uint(bytes.length).raw(bytes);
  }

  text(value: string): this {
    const start = this.length;
    this.uint(value.length).reserve(value.length);
    // Nearly all are short names, for which this loop is quicker than any call.
    for (let index = 0; index < value.length; index++) {
      const code = value.charCodeAt(index);
      if (code >= 0x80) {
        this.length = start;
        return this.sized(Buffer.from(value));
      }
      this.buffer[this.length++] = code;
    }
    return this;
  }

  finish(): Buffer<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.buffer.length * 2, this.length + count + 128));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

/** Never reads past the end: a short structure is reported as damage to `what`. */
export class ByteReader {
  private readonly buffer: Buffer;
  private readonly what: string;
  private position = 0;

  constructor(bytes: Uint8Array, what: string) {
    this.buffer = asBuffer(bytes);
    this.what = what;
  }

  get isAtEnd(): boolean {
    return this.position === this.buffer.length;
  }

  /** Reads the format version that starts a structure, and refuses one above `known`. */
  version(known: number): this {
    const found = this.uint();
    if (found > known) throw newerFormat(this.what, found, known);
    return this;
  }

  uint(): number {
    let value = 0;
    for (let scale = 1; scale <= 2 ** 49; scale *= 0x80) {
      const byte = this.buffer[this.advance(1)] as number;
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
    throw damaged(`${this.what} holds an overlong integer`);
  }

  raw(count: number): Buffer {
    return this.buffer.subarray(this.advance(count), this.position);
  }

  rest(): Buffer {
    return this.raw(this.buffer.length - this.position);
  }

  hex(count: number): string {
    return this.buffer.toString("hex", this.advance(count), this.position);
  }

  sized(): Buffer {
    return this.raw(this.uint());
  }

  text(): string {
    const count = this.uint();
    return this.buffer.toString("utf8", this.advance(count), this.position);
  }

  private advance(count: number): number {
    if (this.position + count > this.buffer.length) throw damaged(`${this.what} is cut short`);
    this.position += count;
    return this.position - count;
  }
}
