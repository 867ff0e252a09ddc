/** The central directory of a zip file, an entry at a time. Whatever is cut short throws a RangeError. */

const END = Buffer.from("PK\x05\x06", "latin1");
const END_BYTES = 22;
const LONGEST_COMMENT = 0xffff;
const ZIP64_LOCATOR = 0x07064b50;
const ZIP64_LOCATOR_BYTES = 20;
const ZIP64_FIELD = 1;
/** Stands for a number that is in the Zip64 field. */
const IN_ZIP64 = 0xffffffff;
const ENTRY = 0x02014b50;
const ENTRY_BYTES = 46;
const LOCAL_HEADER_BYTES = 30;
const UTF8_FLAG = 0x800;

export interface ZipEntry {
  readonly name: string;
  readonly method: number;
  readonly size: number;
  readonly checksum: number;
  /** As it is stored. */
  readonly data: Buffer;
}

function findDirectory(zip: Buffer): { offset: number; count: number } {
  const tail = Math.max(0, zip.length - END_BYTES - LONGEST_COMMENT);
  const end = tail + zip.subarray(tail).lastIndexOf(END, -END_BYTES);
  if (end < tail) throw new Error("it has no directory, so it is cut short or is another kind of file");
  const locator = end - ZIP64_LOCATOR_BYTES;
  if (locator < 0 || zip.readUInt32LE(locator) !== ZIP64_LOCATOR)
    return { offset: zip.readUInt32LE(end + 16), count: zip.readUInt16LE(end + 10) };
  const record = zip.readUInt32LE(locator + 8);
  return { offset: zip.readUInt32LE(record + 48), count: zip.readUInt32LE(record + 32) };
}

/** `numbers` are the size, the stored size and the offset. */
function widen(numbers: readonly number[], extra: Buffer): readonly number[] {
  if (!numbers.includes(IN_ZIP64)) return numbers;
  let at = 0;
  while (extra.readUInt16LE(at) !== ZIP64_FIELD) at += 4 + extra.readUInt16LE(at + 2);
  let taken = 0;
  return numbers.map((number) => (number === IN_ZIP64 ? Number(extra.readBigUInt64LE(at + 4 + 8 * taken++)) : number));
}

export function* entriesOf(zip: Buffer): Generator<ZipEntry> {
  const { offset, count } = findDirectory(zip);
  let at = offset;
  for (let left = count; left > 0; left--) {
    if (zip.readUInt32LE(at) !== ENTRY) throw new RangeError("an entry is missing");
    const nameEnd = at + ENTRY_BYTES + zip.readUInt16LE(at + 28);
    const extraEnd = nameEnd + zip.readUInt16LE(at + 30);
    const narrow = [24, 20, 42].map((field) => zip.readUInt32LE(at + field));
    const [size = 0, storedSize = 0, header = 0] = widen(narrow, zip.subarray(nameEnd, extraEnd));
    const start = header + LOCAL_HEADER_BYTES + zip.readUInt16LE(header + 26) + zip.readUInt16LE(header + 28);
    yield {
      name: zip.toString(zip.readUInt16LE(at + 8) & UTF8_FLAG ? "utf8" : "latin1", at + ENTRY_BYTES, nameEnd),
      method: zip.readUInt16LE(at + 10),
      size,
      checksum: zip.readUInt32LE(at + 16),
      data: zip.subarray(start, start + storedSize),
    };
    at = extraEnd + zip.readUInt16LE(at + 32);
  }
  if (zip.readUInt32LE(at) === ENTRY) throw new RangeError("there are more entries than it says");
}
