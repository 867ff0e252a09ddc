import fc from "fast-check";
import { expect, test } from "vitest";
import { blockIdOf, NO_SALT } from "../../../src/storage/blocks/frame.js";
import { entriesBetween } from "../../../src/storage/tree/cut.js";
import { TreeJoiner } from "../../../src/storage/tree/joiner.js";
import { decodeNode } from "../../../src/storage/tree/node.js";

const SHAPE = { min: 3, max: 6, spread: 2 };
const at = (bytes) => ({ bytes, units: bytes });

test("any sequence of splices keeps nodes within their bounds, and saves only a few for each level", async () => {
  const splice = fc.record({ ends: fc.tuple(fc.nat(), fc.nat()), fresh: fc.nat(30) });
  const property = fc.asyncProperty(fc.array(splice, { minLength: 40, maxLength: 40 }), async (splices) => {
    const nodes = new Map();
    let [saves, serial] = [0, 0];
    async function save(node) {
      saves++;
      nodes.set(blockIdOf(node, NO_SALT), node);
      return blockIdOf(node, NO_SALT);
    }
    const load = async (branch) => decodeNode(branch, nodes.get(branch.id));
    const slices = (count) =>
      Array.from({ length: count }, () => ({ kind: "slice", id: `${serial++}`.padStart(64, "0"), start: 0, ...at(1) }));
    async function flatten(entry, isLast) {
      if (entry.kind !== "branch") return [entry];
      const entries = await load(entry);
      if (entries.length > SHAPE.max || (!isLast && entries.length < SHAPE.min))
        expect.fail(`${entries.length} entries`);
      const parts = entries.map((child, index) => flatten(child, isLast && index === entries.length - 1));
      return (await Promise.all(parts)).flat();
    }

    let model = slices(600);
    const first = new TreeJoiner(save, load, SHAPE);
    await first.add(model);
    let root = await first.finish();
    for (const { ends, fresh } of splices) {
      // The tail may start before the head ends, which repeats a stretch.
      const head = ends[0] % (model.length + 1);
      const tail = Math.min(model.length, Math.max(0, head + (ends[1] % 120) - 50));
      const added = slices(fresh + 1);
      const joiner = new TreeJoiner(save, load, SHAPE);
      saves = 0;
      const isOnEdge = (_, end) => end.bytes === root.bytes;
      for await (const entry of entriesBetween(load, root, { from: at(0), to: at(head) }, isOnEdge))
        await joiner.add([entry]);
      await joiner.add(added);
      for await (const entry of entriesBetween(load, root, { from: at(tail), to: root }, () => false))
        await joiner.add([entry]);
      root = await joiner.finish();
      model = [...model.slice(0, head), ...added, ...model.slice(tail)];
      expect(saves).toBeLessThanOrEqual(fresh / 2 + 4 * root.height);
      expect(root.height).toBeLessThanOrEqual(Math.log(model.length) / Math.log(SHAPE.min) + 1);
      expect((await flatten(root, true)).map(({ id }) => id).join()).toBe(model.map(({ id }) => id).join());
    }
  });
  await fc.assert(property, { seed: 4, numRuns: 5, endOnFailure: true });
});
