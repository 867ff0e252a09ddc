/**
 * The memory that arguments point to. All routines share it, by argument position, since one runs at a time.
 * Invariant: it is native and never moves, so each address is worked out once, when a plan is compiled.
 */
import { viewOf } from "../../../values/datum.js";
import { allocate, guardedBuffer, memoryAt } from "./native.js";

export interface Allocation {
  readonly address: bigint;
  readonly bytes: Buffer;
  readonly view: DataView;
}

/** Oracle's limit on arguments. The result takes the position after the last. */
export const RESULT_POSITION = 128;
/** Wider than any scalar, so that C code which declares one too wide harms no neighbour. */
const CELL_BYTES = 32;
const BUFFER_BYTES = 32768;
const ALIGNMENT = 16;

const cells: Allocation[] = [];
const buffers: Allocation[] = [];

export function blockAt(address: bigint, size: number): Allocation {
  const bytes = memoryAt(address, size);
  return { address, bytes, view: viewOf(bytes) };
}

export function cellAt(position: number): Allocation {
  cells[position] ??= blockAt(allocate(1, CELL_BYTES), CELL_BYTES);
  return cells[position];
}

/** An aligned block that ends at a trap, and holds `size` bytes and fewer than 16 more. */
export function bufferAt(position: number, size: number): Allocation {
  buffers[position] ??= blockAt(
    position === RESULT_POSITION ? allocate(1, BUFFER_BYTES) : guardedBuffer(position),
    BUFFER_BYTES,
  );
  const start = BUFFER_BYTES - Math.ceil(size / ALIGNMENT) * ALIGNMENT;
  const bytes = buffers[position].bytes.subarray(start);
  return { address: buffers[position].address + BigInt(start), bytes, view: viewOf(bytes) };
}
