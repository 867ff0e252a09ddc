/** Commits on their way to the writing thread. One flat buffer crosses threads far faster than many small ones. */
import { ByteReader, ByteWriter } from "../binary.js";
import type { Cell, Commit, Space } from "./port.js";

/** Enough for the lengths and flags of one cell or increment. */
const FIELD_BYTES = 32;

export interface CellKey {
  /** The same for the same space and key. */
  readonly id: string;
  readonly space: Space;
  readonly key: Buffer;
}

interface Placed {
  readonly place: CellKey;
  readonly value: Buffer | undefined;
}

export interface Decoded {
  readonly conditions: readonly Placed[];
  readonly writes: readonly Placed[];
  readonly increments: readonly { readonly place: CellKey; readonly amount: number }[];
}

function sizeOf(cells: readonly (Omit<Cell, "value"> & Partial<Cell>)[]): number {
  let size = FIELD_BYTES;
  for (const { space, key, value } of cells) size += FIELD_BYTES + space.length + key.length + (value?.length ?? 0);
  return size;
}

/** Of the right size from the start, and in memory of its own, which can move to the thread. */
export function encodeCommits(commits: readonly Commit[]): Buffer<ArrayBuffer> {
  let size = 0;
  for (const { conditions, writes, increments = [] } of commits)
    size += sizeOf(conditions) + sizeOf(writes) + sizeOf(increments);
  const writer = new ByteWriter(Buffer.allocUnsafeSlow(size));
  const place = (space: Space, key: Uint8Array): ByteWriter => writer.text(space).sized(key);
  const cells = (list: readonly Cell[]): void => {
    writer.uint(list.length);
    for (const { space, key, value } of list) {
      if (value === undefined) place(space, key).uint(0);
      else place(space, key).uint(1).sized(value);
    }
  };
  for (const { conditions, writes, increments = [] } of commits) {
    cells(conditions);
    cells(writes);
    writer.uint(increments.length);
    for (const { space, key, amount } of increments)
      place(space, key)
        .uint(amount < 0 ? 1 : 0)
        .uint(Math.abs(amount));
  }
  return writer.finish();
}

export function decodeCommits(batch: Uint8Array): Decoded[] {
  const reader = new ByteReader(batch, "a batch of commits");
  const list = <Item>(read: () => Item): Item[] => {
    const items: Item[] = [];
    for (let left = reader.uint(); left > 0; left--) items.push(read());
    return items;
  };
  const place = (): CellKey => {
    const space = reader.text();
    const key = reader.sized();
    return { id: `${space}/${key.toString("latin1")}`, space, key };
  };
  const cell = (): Placed => ({ place: place(), value: reader.uint() === 1 ? reader.sized() : undefined });
  const increment = (): Decoded["increments"][number] => ({
    place: place(),
    amount: reader.uint() === 1 ? -reader.uint() : reader.uint(),
  });
  const commits: Decoded[] = [];
  while (!reader.isAtEnd) commits.push({ conditions: list(cell), writes: list(cell), increments: list(increment) });
  return commits;
}
