/** The rows through which daemons know of one another: versioned JSON, true only of those that are running now. */
import { newerFormat } from "../storage/faults.js";

const FORMAT = 1;

export function encodeRecord(record: unknown): Buffer {
  return Buffer.from(JSON.stringify([FORMAT, record]));
}

export function decodeRecord<Record>(bytes: Uint8Array): Record {
  const [format, record] = JSON.parse(Buffer.from(bytes).toString()) as [number, Record];
  if (format > FORMAT) throw newerFormat("another daemon's row", format, FORMAT);
  return record;
}
