/**
 * The block index: where each block of a store lies. Trees name blocks by id alone, so a block can move.
 * Invariant: a row is written only after its pack is durable.
 */
import { ByteReader, ByteWriter } from "../binary.js";
import { damaged } from "../faults.js";
import type { Cell, Metadata } from "../metadata/port.js";
import type { PackName } from "../packs/port.js";
import { keyIn, Spaces } from "../spaces.js";
import { type BlockId, MAX_FRAME_BYTES } from "./frame.js";

export const PACK_NAME_BYTES = 16;
const FORMAT = 1;

export interface Location {
  readonly id: BlockId;
  readonly pack: PackName;
  readonly offset: number;
  readonly length: number;
}

export function locationCell(store: string, { id, pack, offset, length }: Location): Cell {
  const value = new ByteWriter().uint(FORMAT).hex(pack).uint(offset).uint(length).finish();
  return { space: Spaces.blocks, key: keyOf(store, id), value };
}

/** Whether the index has each block. */
export async function areIndexed(metadata: Metadata, store: string, ids: readonly BlockId[]): Promise<boolean[]> {
  return (await rowsOf(metadata, store, ids)).map((row) => row !== undefined);
}

/** Where each block lies. A row needs no checksum: a wrong one leads to bytes that fail the block's hash. */
export async function locate(metadata: Metadata, store: string, ids: readonly BlockId[]): Promise<Location[]> {
  const rows = await rowsOf(metadata, store, ids);
  return ids.map((id, index) => {
    const row = rows[index];
    if (row === undefined) throw damaged(`block ${id} is not in the index`);
    const what = `the index row of block ${id}`;
    const reader = new ByteReader(row, what).version(FORMAT);
    const location = { id, pack: reader.hex(PACK_NAME_BYTES), offset: reader.uint(), length: reader.uint() };
    if (location.length > MAX_FRAME_BYTES) throw damaged(`${what} is malformed`);
    return location;
  });
}

function rowsOf(metadata: Metadata, store: string, ids: readonly BlockId[]): ReturnType<Metadata["get"]> {
  const keys = ids.map((id) => keyOf(store, id));
  return metadata.get(Spaces.blocks, keys);
}

function keyOf(store: string, id: BlockId): Buffer {
  return keyIn(store, Buffer.from(id, "hex"));
}
