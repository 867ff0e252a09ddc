/** Commits on their way to the writing thread. One flat buffer crosses threads far faster than many small ones. */
import { ByteReader, ByteWriter } from "../binary.js";
import type { Cell, Commit, Increment } from "./port.js";

export type Decoded = Required<Omit<Commit, "frees">>;

export function encodeCommit({ conditions, writes, increments = [] }: Commit): Buffer {
  const writer = new ByteWriter();
  for (const cells of [conditions, writes]) {
    writer.uint(cells.length);
    for (const { space, key, value } of cells) {
      writer.text(space).sized(key);
      if (value === undefined) writer.uint(0);
      else writer.uint(1).sized(value);
    }
  }
  writer.uint(increments.length);
  for (const { space, key, amount } of increments) {
    writer.text(space).sized(key);
    writer.uint(amount < 0 ? 1 : 0).uint(Math.abs(amount));
  }
  return writer.finish();
}

/** Decodes commits that were encoded and joined end to end. */
export function decodeCommits(batch: Uint8Array): Decoded[] {
  const reader = new ByteReader(batch, "a batch of commits");
  const list = <Item>(read: () => Item): Item[] => Array.from({ length: reader.uint() }, read);
  const cell = (): Cell => ({
    space: reader.text(),
    key: reader.sized(),
    value: reader.uint() === 1 ? reader.sized() : undefined,
  });
  const increment = (): Increment => ({
    space: reader.text(),
    key: reader.sized(),
    amount: reader.uint() === 1 ? -reader.uint() : reader.uint(),
  });
  const commits: Decoded[] = [];
  while (!reader.isAtEnd) commits.push({ conditions: list(cell), writes: list(cell), increments: list(increment) });
  return commits;
}
