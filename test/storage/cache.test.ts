import { expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { BlockCache } from "../../src/storage/blocks/cache.js";
import { damaged } from "../../src/storage/faults.js";
import { fails, KIB, MIB, noise } from "./fixture.js";

const chunkOf = (id) => noise(60 * KIB + Number(id), id);

function cacheOf(bytes) {
  const fetches: string[][] = [];
  const cache = new BlockCache(bytes, async (_, ids) => {
    fetches.push([...ids]);
    if (ids.includes("13")) throw damaged("block 13 does not match its hash");
    return ids.map(chunkOf);
  });
  return { fetches, read: async (id) => cache.read("s", [{ id: `${id}`, start: 100, end: 200 }]) };
}

test("a chunk in use outlasts many times the cache's size of others, and every read is right", async () => {
  const { fetches, read } = cacheOf(2 * MIB);
  const kept = await read(1);
  for (let other = 100; other < 300; other++) {
    for (const id of [other, 1]) expect(await read(id)).toEqual(chunkOf(id).subarray(100, 200));
  }
  await read(100);
  expect(["1", "100"].map((id) => fetches.flat().filter((each) => each === id).length)).toEqual([1, 2]);
  expect(kept).toEqual(chunkOf(1).subarray(100, 200));
});

test("misses of one turn share a fetch, and a damaged chunk fails only its own reader", async () => {
  const { fetches, read } = cacheOf(MIB);
  await Promise.all([1, 2, 1].map(read));
  expect(fetches).toEqual([["1", "2"]]);
  const [sound] = await Promise.all([read(3), fails(read(13), Errors.dataDamaged)]);
  expect(sound).toEqual(chunkOf(3).subarray(100, 200));
});
