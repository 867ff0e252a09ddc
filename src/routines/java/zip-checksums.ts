/** The CRC-32s of a zip file, which fflate neither checks nor reports. */
import { gzipSync } from "node:zlib";

const END = Buffer.from("PK\x05\x06", "latin1");
const ZIP64_LOCATOR = 0x07064b50;
const ZIP64_LOCATOR_BYTES = 20;
const ENTRY = 0x02014b50;
const ENTRY_BYTES = 46;

function directoryOffset(zip: Buffer): number {
  const end = zip.lastIndexOf(END, -22);
  const locator = end - ZIP64_LOCATOR_BYTES;
  if (locator < 0 || zip.readUInt32LE(locator) !== ZIP64_LOCATOR) return zip.readUInt32LE(end + 16);
  return zip.readUInt32LE(zip.readUInt32LE(locator + 8) + 48);
}

/** One for each entry, in the order of the central directory. Throws a RangeError if that is cut short. */
export function declaredChecksums(zip: Buffer): number[] {
  const checksums: number[] = [];
  for (let at = directoryOffset(zip); zip.readUInt32LE(at) === ENTRY; ) {
    checksums.push(zip.readUInt32LE(at + 16));
    // The name, the extra field and the comment follow.
    at += ENTRY_BYTES + zip.readUInt16LE(at + 28) + zip.readUInt16LE(at + 30) + zip.readUInt16LE(at + 32);
  }
  return checksums;
}

/** From a gzip trailer, because early releases of Node 20 have no `zlib.crc32`. */
export function checksumOf(bytes: Uint8Array): number {
  const gzip = gzipSync(bytes, { level: 0 });
  return gzip.readUInt32LE(gzip.length - 8);
}
