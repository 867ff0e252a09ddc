/** Reads a class file far enough to know its name and that it is whole. The JVM verifies the rest. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { asBuffer } from "../../values/bytes.js";

const MAGIC = 0xcafebabe;
const UTF8 = 1;
const CLASS = 7;
/** The size of each kind of constant that has a fixed one, by tag. */
const CONSTANT_BYTES = [0, 0, 0, 4, 4, 8, 8, 2, 2, 4, 4, 4, 4, 0, 0, 3, 2, 4, 4, 2, 2];

class Cursor {
  private offset = 0;

  constructor(private readonly bytes: Buffer) {}

  get atEnd(): boolean {
    return this.offset === this.bytes.length;
  }

  /** Throws a RangeError past the end, as `take` does. */
  unsigned(size: number): number {
    this.offset += size;
    return this.bytes.readUIntBE(this.offset - size, size);
  }

  take(size: number): Buffer {
    this.offset += size;
    if (this.offset > this.bytes.length) throw new RangeError();
    return this.bytes.subarray(this.offset - size, this.offset);
  }
}

/** The texts, and for a class constant the index of its text. Undefined if a constant is of no known kind. */
function readConstants(cursor: Cursor): Map<number, Buffer | number> | undefined {
  const constants = new Map<number, Buffer | number>();
  const count = cursor.unsigned(2);
  for (let index = 1; index < count; index++) {
    const tag = cursor.unsigned(1);
    const size = CONSTANT_BYTES[tag];
    if (tag === UTF8) constants.set(index, cursor.take(cursor.unsigned(2)));
    else if (tag === CLASS) constants.set(index, cursor.unsigned(2));
    else if (size) cursor.take(size);
    else return undefined;
    // A long or a double takes two places.
    if (size === 8) index++;
  }
  return constants;
}

function skipAttributes(cursor: Cursor): void {
  for (let left = cursor.unsigned(2); left > 0; left--) {
    cursor.take(2);
    cursor.take(cursor.unsigned(4));
  }
}

function skipMembers(cursor: Cursor): void {
  for (let left = cursor.unsigned(2); left > 0; left--) {
    cursor.take(6);
    skipAttributes(cursor);
  }
}

function readName(cursor: Cursor): string | undefined {
  if (cursor.unsigned(4) !== MAGIC) return undefined;
  cursor.take(4); // The version.
  const constants = readConstants(cursor);
  cursor.take(2); // The access flags.
  const textIndex = constants?.get(cursor.unsigned(2));
  const name = typeof textIndex === "number" ? constants?.get(textIndex) : undefined;
  cursor.take(2); // The superclass.
  cursor.take(2 * cursor.unsigned(2)); // The interfaces.
  skipMembers(cursor);
  skipMembers(cursor);
  skipAttributes(cursor);
  return cursor.atEnd && Buffer.isBuffer(name) && !name.includes(0) ? name.toString() : undefined;
}

/** The classes that a class just compiled refers to, those whose constants it copied included. */
export function classesUsedBy(bytes: Uint8Array): string[] {
  const cursor = new Cursor(asBuffer(bytes));
  cursor.take(8); // The magic number and the version.
  const constants = readConstants(cursor) ?? new Map<number, Buffer | number>();
  return [...constants.values()].flatMap((each) => (typeof each === "number" ? [String(constants.get(each))] : []));
}

/** The name, with slashes, that the bytecode gives its class. */
export function classNameOf(bytes: Uint8Array, file: string): string {
  try {
    const name = readName(new Cursor(asBuffer(bytes)));
    if (name) return name;
  } catch (caught) {
    if (!(caught instanceof RangeError)) throw caught;
  }
  throw new ExtgateError(Errors.badJavaClass, `badly formed class: ${file} is cut short, or is no class file`, {
    remedy: "Compile or copy it again.",
  });
}
