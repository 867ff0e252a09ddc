import fc from "fast-check";
import { expect, test } from "vitest";
import { BlockCache } from "../../../src/storage/blocks/cache.js";
import { blockIdOf, NO_SALT } from "../../../src/storage/blocks/frame.js";
import { TreeBuilder } from "../../../src/storage/tree/builder.js";
import { ValueReader } from "../../../src/storage/values/read.js";
import { collect, MIB } from "../fixture.js";

/** Blocks in memory, since only a whole-value write reaches packs and it makes neither holes nor partial slices. */
function memoryBlocks() {
  const blocks = new Map();
  return {
    save(block) {
      blocks.set(blockIdOf(block, NO_SALT), block);
      return blockIdOf(block, NO_SALT);
    },
    cache: new BlockCache(MIB, async (_, ids) => ids.map((id) => blocks.get(id))),
    async readMany(_, ids) {
      const parts = ids.map((id) => blocks.get(id));
      const endOf = (count) => Buffer.concat(parts.slice(0, count)).length;
      return { bytes: Buffer.concat(parts), spans: ids.map((_, at) => ({ start: endOf(at), end: endOf(at + 1) })) };
    },
  };
}

test("text made of holes and parts of chunks reads as its model in any range", async () => {
  const words = (minLength) => fc.string({ unit: fc.constantFrom(..."aé€😀"), minLength, maxLength: 6 });
  const slices = fc.tuple(words(0), words(1), words(0));
  const pieces = fc.array(fc.oneof(fc.integer({ min: 1, max: 9 }), slices, slices, slices), {
    minLength: 1,
    maxLength: 60,
    size: "max",
  });
  const property = fc.asyncProperty(pieces, fc.nat(), fc.nat(), async (list, a, b) => {
    const blocks = memoryBlocks();
    const builder = new TreeBuilder(async (node) => blocks.save(node), { min: 2, max: 4, spread: 2 });
    function extentOf(piece) {
      if (typeof piece === "number") return { kind: "hole", bytes: piece, units: piece };
      const [start, bytes] = piece.map((text) => Buffer.byteLength(text));
      return { kind: "slice", id: blocks.save(Buffer.from(piece.join(""))), start, bytes, units: piece[1].length };
    }
    await builder.add(list.map(extentOf));
    const model = list.map((piece) => (typeof piece === "number" ? " ".repeat(piece) : piece[1])).join("");
    const characters = [...model];
    const unitOf = (pick) => characters.slice(0, pick % (characters.length + 1)).join("").length;
    const [from, to] = [unitOf(a), unitOf(b)].sort((x, y) => x - y);
    const value = { store: "s", text: true, content: await builder.finish() };
    const reader = new ValueReader(blocks);
    expect(`${await reader.readShort(value, from, to)}`).toBe(model.slice(from, to));
    expect(`${await collect(reader.read(value, from, to))}`).toBe(model.slice(from, to));
    // Now with the nodes and chunks known.
    expect(`${await reader.readShort(value, from, to)}`).toBe(model.slice(from, to));
  });
  await fc.assert(property, { seed: 5, numRuns: 200 });
});

test("a binary hole of a terabyte streams as zeros in bounded pieces", async () => {
  const size = 2 ** 40;
  const value = { store: "s", text: false, content: { kind: "hole", bytes: size, units: size } };
  const { value: piece } = await new ValueReader(memoryBlocks()).read(value, 5, size).next();
  expect(piece.length).toBeLessThanOrEqual(MIB);
  expect(new Set(piece)).toEqual(new Set([0]));
});
