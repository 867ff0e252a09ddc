import { expect, test } from "vitest";
import { GenerationCache } from "../../src/base/generation-cache.js";

test("an entry lasts for its generation, and one that was computed across a change is not kept", async () => {
  const source = { generation: 1 };
  const cache = new GenerationCache(source, { max: 10 });
  await cache.load("a", async () => ["first"]);
  expect(await cache.load("a", async () => ["second"])).toEqual(["first"]);
  expect(await cache.load("b", async () => [++source.generation])).toEqual([2]);
  expect([cache.get("a"), cache.get("b")]).toEqual([undefined, undefined]);
});
