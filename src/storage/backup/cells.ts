/** The file of a snapshot's metadata: pages of cells, each after its length. */
import type { BackupCell } from "../../values/reports/backup.js";
import { ByteReader, ByteWriter } from "../binary.js";

const LENGTH_BYTES = 4;

export function encodePage(cells: readonly BackupCell[]): Buffer {
  const writer = new ByteWriter().raw(Buffer.alloc(LENGTH_BYTES));
  for (const { space, key, value } of cells) writer.text(space).sized(key).sized(value);
  const page = writer.finish();
  page.writeUInt32BE(page.length - LENGTH_BYTES);
  return page;
}

export async function* decodePages(pieces: AsyncIterable<Buffer>): AsyncIterable<BackupCell[]> {
  let waiting = Buffer.alloc(0);
  for await (const piece of pieces) {
    waiting = Buffer.concat([waiting, piece]);
    while (waiting.length >= LENGTH_BYTES) {
      const end = LENGTH_BYTES + waiting.readUInt32BE();
      if (waiting.length < end) break;
      const reader = new ByteReader(waiting.subarray(LENGTH_BYTES, end), "a page of the backup's metadata");
      const cells: BackupCell[] = [];
      while (!reader.isAtEnd) cells.push({ space: reader.text(), key: reader.sized(), value: reader.sized() });
      waiting = waiting.subarray(end);
      yield cells;
    }
  }
}
