import fc from "fast-check";
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { blockIdOf, NO_SALT } from "../../../src/storage/blocks/frame.js";
import { TreeBuilder } from "../../../src/storage/tree/builder.js";
import { decodeNode, heightOf, sumLengths } from "../../../src/storage/tree/node.js";
import { findUnit, partsBetween } from "../../../src/storage/tree/search.js";

const idOf = (seed) => blockIdOf(Buffer.from(`${seed}`), NO_SALT);
const sliceOf = (seed) => ({ kind: "slice", id: idOf(seed), start: 0, bytes: 100, units: 100 });

const holes = fc.oneof(
  fc.integer({ min: 1, max: 9 }),
  fc.integer({ min: 1, max: 2 ** 30 }).map((size) => size * 1024),
);
const extents = fc.array(
  fc.oneof(
    holes.map((bytes) => ({ kind: "hole", bytes, units: bytes })),
    fc.tuple(fc.nat(), fc.nat(999), fc.integer({ min: 1, max: 99 }), fc.nat(99)).map(([seed, start, units, extra]) => {
      return { kind: "slice", id: idOf(seed), start, bytes: units + extra, units };
    }),
  ),
  { minLength: 1, maxLength: 200, size: "max" },
);
/** Small nodes, so that short lists make tall trees. */
const shapes = fc.constantFrom(
  { min: 2, max: 2, spread: 1 },
  { min: 2, max: 5, spread: 2 },
  { min: 3, max: 16, spread: 4 },
);

async function build(list, shape = undefined) {
  const nodes = new Map();
  const builder = new TreeBuilder(async (node) => {
    nodes.set(blockIdOf(node, NO_SALT), node);
    return blockIdOf(node, NO_SALT);
  }, shape);
  await builder.add(list);
  const tree = {
    root: await builder.finish(),
    nodes,
    loads: 0,
    async load(branch) {
      tree.loads++;
      return decodeNode(branch, nodes.get(branch.id));
    },
  };
  return tree;
}

test("any byte range has the parts that a flat list gives", async () => {
  const property = fc.asyncProperty(
    extents,
    shapes,
    fc.nat(),
    fc.nat(),
    fc.nat(50),
    async (list, shape, a, b, skew) => {
      const { root, load } = await build(list, shape);
      expect(root).toMatchObject(sumLengths(list));
      const startOf = (index) => sumLengths(list.slice(0, index)).bytes;
      const [from, to] = [a, b].map((pick) => startOf(pick % (list.length + 1)) + skew).sort((x, y) => x - y);
      const expected = list
        .map((extent, at) => ({
          extent,
          from: Math.max(from - startOf(at), 0),
          to: Math.min(to - startOf(at), extent.bytes),
        }))
        .filter((part) => part.from < part.to);
      const found = [];
      for await (const part of partsBetween(load, root, from, to)) found.push(part);
      expect(found).toEqual(expected);
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 150 });
});

test("the first and last unit of any extent are found with one load a level", async () => {
  const property = fc.asyncProperty(extents, shapes, fc.nat(), async (list, shape, pick) => {
    const tree = await build(list, shape);
    const extent = list[pick % list.length];
    const before = sumLengths(list.slice(0, pick % list.length));
    for (const unit of [before.units, before.units + extent.units - 1]) {
      expect(await findUnit(tree.load, tree.root, unit)).toEqual({ extent, before });
    }
    expect(tree.loads).toBe(2 * heightOf(tree.root));
    expect(heightOf(tree.root)).toBeLessThanOrEqual(Math.ceil(Math.log(list.length) / Math.log(shape.min) + 1e-9));
  });
  await fc.assert(property, { seed: 4, numRuns: 150 });
});

test("one extent inserted among 20,000 changes only a few nodes", async () => {
  const list = Array.from({ length: 20_000 }, (_, index) => sliceOf(index));
  const [first, second] = [await build(list), await build(list.toSpliced(5000, 0, sliceOf("new")))];
  expect(heightOf(first.root)).toBe(3);
  expect([...second.nodes.keys()].filter((id) => !first.nodes.has(id)).length).toBeLessThan(8);
});

test("a node that contradicts its parent, is cut short or is of a newer format is refused", async () => {
  const { root, nodes } = await build([sliceOf(1), sliceOf(2)]);
  const node = nodes.get(root.id);
  const failure = ({ code }) => expect.objectContaining({ code });
  for (const change of [{ bytes: 1 }, { units: 1 }, { height: 2 }]) {
    expect(() => decodeNode({ ...root, ...change }, node)).toThrow(failure(Errors.dataDamaged));
  }
  expect(() => decodeNode(root, node.subarray(0, -1))).toThrow(failure(Errors.dataDamaged));
  expect(() => decodeNode(root, Buffer.from(node).fill(2, 0, 1))).toThrow(failure(Errors.newerFormat));
});
