/**
 * The block index: where each block of a store lies. Trees name blocks by id alone, so a block can move.
 * Invariant: a row is written only after its pack is durable.
 */
import { Blake3Hasher } from "@napi-rs/blake-hash";
import { asBuffer, ByteReader, ByteWriter } from "../binary.js";
import { damaged, unlessDamaged } from "../faults.js";
import type { Cell, Metadata } from "../metadata/port.js";
import type { PackName } from "../packs/port.js";
import { keyIn, Spaces } from "../spaces.js";
import { type BlockId, MAX_FRAME_BYTES } from "./frame.js";

export const PACK_NAME_BYTES = 16;
const CHECKSUM_BYTES = 8;
const FORMAT = 1;

export interface Location {
  readonly id: BlockId;
  readonly pack: PackName;
  readonly offset: number;
  readonly length: number;
  /** Of the block's plain bytes. */
  readonly size: number;
  /** Of the frame as stored, so that it can be verified with neither decompression nor a key. */
  readonly checksum: string;
}

export function frameChecksum(id: BlockId, parts: readonly Uint8Array[]): string {
  const hasher = new Blake3Hasher().update(Buffer.from(id, "hex"));
  for (const part of parts) hasher.update(asBuffer(part));
  return hasher.digestBuffer().toString("hex", 0, CHECKSUM_BYTES);
}

export function locationCell(store: string, { id, pack, offset, length, size, checksum }: Location): Cell {
  const value = new ByteWriter().uint(FORMAT).hex(pack).uint(offset).uint(length).uint(size).hex(checksum).finish();
  return { space: Spaces.blocks, key: keyOf(store, id), value };
}

/** A row needs no checksum of its own: a wrong one leads to bytes that fail the block's hash. */
export function decodeLocation(id: BlockId, row: Uint8Array | undefined): Location {
  if (row === undefined) throw damaged(`block ${id} is not in the index`);
  const what = `the index row of block ${id}`;
  const reader = new ByteReader(row, what);
  // The LOB row and the database have vouched for the format, so any other number here is damage.
  if (reader.uint() !== FORMAT) throw damaged(`${what} is malformed`);
  const place = { id, pack: reader.hex(PACK_NAME_BYTES), offset: reader.uint(), length: reader.uint() };
  if (place.length > MAX_FRAME_BYTES || !Number.isSafeInteger(place.offset)) throw damaged(`${what} is malformed`);
  return { ...place, size: reader.uint(), checksum: reader.hex(CHECKSUM_BYTES) };
}

/** Where each block lies. */
export async function locate(metadata: Metadata, store: string, ids: readonly BlockId[]): Promise<Location[]> {
  const cells = await indexCells(metadata, store, ids);
  return ids.map((id, index) => decodeLocation(id, cells[index]?.value));
}

/** As `locate`, leaving out the blocks whose rows are absent or malformed. */
export async function locateKnown(metadata: Metadata, store: string, ids: readonly BlockId[]): Promise<Location[]> {
  const cells = await indexCells(metadata, store, ids);
  return ids.flatMap((id, index) => {
    const row = cells[index]?.value;
    return (row && unlessDamaged(() => decodeLocation(id, row))) ?? [];
  });
}

export async function indexCells(metadata: Metadata, store: string, ids: readonly BlockId[]): Promise<Cell[]> {
  const keys = ids.map((id) => keyOf(store, id));
  const values = await metadata.get(Spaces.blocks, keys);
  return keys.map((key, index) => ({ space: Spaces.blocks, key, value: values[index] }));
}

/** The stretches of packs that hold `locations`, in their order. */
export function mergeNeighbours(locations: readonly Location[]): PackRange[] {
  const runs: PackRange[] = [];
  for (const location of locations) {
    const { pack, offset, length } = location;
    const last = runs.at(-1);
    if (last?.pack === pack && last.offset + last.length === offset) {
      last.length += length;
      last.locations.push(location);
    } else runs.push({ pack, offset, length, locations: [location] });
  }
  return runs;
}

export interface PackRange {
  readonly pack: PackName;
  readonly offset: number;
  length: number;
  readonly locations: Location[];
}

function keyOf(store: string, id: BlockId): Buffer {
  return keyIn(store, Buffer.from(id, "hex"));
}
