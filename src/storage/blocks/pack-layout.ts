/** What surrounds a pack's frames: its header and directory, and its row in the metadata. */
import { ByteReader, ByteWriter } from "../binary.js";
import { verified, withChecksum } from "../checksum.js";
import { damaged, unlessDamaged } from "../faults.js";
import { rowsOf } from "../metadata/pages.js";
import type { Cell, Metadata } from "../metadata/port.js";
import type { PackName, Packs } from "../packs/port.js";
import { keyIn, rangeOf, restOf, Spaces } from "../spaces.js";
import { type BlockId, ID_BYTES } from "./frame.js";

const MAGIC = Buffer.from("XGPK");
const FORMAT = 1;
const TRAILER_BYTES = 4;
const MAX_HEADER_BYTES = 1024;

export interface Listed {
  readonly id: BlockId;
  readonly length: number;
}

export interface PackRow {
  readonly name: PackName;
  readonly size: number;
  readonly frames: number;
}

export function encodeHeader(store: string): Buffer {
  return new ByteWriter().raw(MAGIC).uint(FORMAT).text(store).finish();
}

/** Lets a pack be listed and verified with no metadata. */
export function encodeDirectory(name: PackName, frames: readonly Listed[]): Uint8Array[] {
  const writer = new ByteWriter().uint(frames.length);
  for (const { id, length } of frames) writer.hex(id).uint(length);
  const directory = withChecksum(Buffer.from(name, "hex"), writer.finish());
  const trailer = Buffer.alloc(TRAILER_BYTES);
  trailer.writeUInt32BE(directory.length);
  return [directory, trailer];
}

/** Reads and verifies all of a pack but its frames. */
export async function readLayout(
  packs: Packs,
  name: PackName,
): Promise<{ store: string; size: number; frames: Listed[] }> {
  const size = await packs.size(name);
  const read = async (offset: number, length: number): Promise<Buffer> => {
    if (offset < 0) throw damaged(`pack ${name} has a malformed trailer`);
    const bytes = Buffer.alloc(length);
    await packs.read(name, offset, bytes);
    return bytes;
  };
  const length = (await read(size - TRAILER_BYTES, TRAILER_BYTES)).readUInt32BE();
  const start = size - TRAILER_BYTES - length;
  const what = `the directory of pack ${name}`;
  const directory = new ByteReader(verified(Buffer.from(name, "hex"), await read(start, length), what), what);
  const frames = Array.from({ length: directory.uint() }, () => ({
    id: directory.hex(ID_BYTES),
    length: directory.uint(),
  }));
  const headerBytes = start - frames.reduce((sum, frame) => sum + frame.length, 0);
  const header = await read(0, Math.max(0, Math.min(headerBytes, MAX_HEADER_BYTES)));
  const store = new ByteReader(header.subarray(MAGIC.length + 1), `the header of pack ${name}`).text();
  if (!header.equals(encodeHeader(store))) throw damaged(`pack ${name} has a malformed header`);
  return { store, size, frames };
}

/** Fails with `dataDamaged` unless the pack's header, directory and row agree. */
export async function verifyLayout(packs: Packs, store: string, row: PackRow): Promise<void> {
  const found = await readLayout(packs, row.name);
  if (found.store === store && found.size === row.size && found.frames.length === row.frames) return;
  throw damaged(`pack ${row.name} contradicts its row`);
}

export function packPlace(store: string, name: PackName): Omit<Cell, "value"> {
  return { space: Spaces.packs, key: keyIn(store, Buffer.from(name, "hex")) };
}

export function packCell(store: string, { name, size, frames }: PackRow): Cell {
  const value = new ByteWriter().uint(FORMAT).uint(size).uint(frames).uint(Date.now()).finish();
  return { ...packPlace(store, name), value };
}

/** A malformed row comes out with no size and no frames, which no pack agrees with. */
export async function* packRowsOf(metadata: Metadata, store: string): AsyncIterable<PackRow> {
  for await (const { key, value } of rowsOf(metadata, Spaces.packs, rangeOf(store))) {
    const name = restOf(key).toString("hex");
    yield unlessDamaged(() => {
      const reader = new ByteReader(value, `the row of pack ${name}`).version(FORMAT);
      return { name, size: reader.uint(), frames: reader.uint() };
    }) ?? { name, size: 0, frames: 0 };
  }
}
