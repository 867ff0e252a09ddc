import path from "node:path";
import { expect, test } from "vitest";
import { partsBetween } from "../../../src/storage/tree/search.js";
import { BASIC, collect, digest, filesUnder, KIB, MIB, noise, openEngine, SHARED, STORE } from "../fixture.js";

const TIB = 2 ** 40;

async function open(options = SHARED) {
  const engine = await openEngine();
  const { storage } = engine;
  const packs = () => filesUnder(path.join(engine.directory, "packs")).length;
  const compose = (...parts) => storage.compose(STORE, options, parts);
  const latest = async (key) => (await storage.get(STORE, key)).value;
  async function commit(key, value) {
    await storage.commit([{ store: STORE, key, value }]);
    value.release();
  }
  async function extentsOf(key) {
    const { content } = await latest(key);
    const extents = [];
    for await (const { extent } of partsBetween(storage.reader.loaderOf(STORE), content, 0, content.bytes)) {
      extents.push(extent);
    }
    return extents;
  }
  async function storedBy(work) {
    const before = await engine.storedBytes();
    await work();
    return (await engine.storedBytes()) - before;
  }
  return { ...engine, packCount: packs, compose, latest, commit, extentsOf, storedBy };
}

test("in a LOB of 4 GiB, a write, an insert and a COPY of 1 GiB store only a path of the tree", async () => {
  // Without deduplication, so that any chunk that was copied would be counted.
  const { put, get, compose, latest, commit, storedBy } = await open(BASIC);
  const data = noise(4 * MIB);
  await put("k", data, BASIC);
  for (let doubling = 0; doubling < 10; doubling++) {
    const value = await latest("k");
    await commit("k", await compose({ value }, { value }));
  }
  const value = await latest("k");
  expect(value.bytes).toBe(4096 * MIB);
  const [offset, fresh] = [3072 * MIB + 1000, noise(100, "fresh")];
  for (const replaced of [100, 0]) {
    const parts = [{ value, length: offset }, { data: fresh }, { value, offset: offset + replaced }];
    expect(await storedBy(async () => commit("k", await compose(...parts)))).toBeLessThan(24 * KIB);
    const expected = Buffer.concat([data.subarray(999, 1000), fresh, data.subarray(1000 + replaced, 1001 + replaced)]);
    expect(await get("k", { offset: offset - 1, length: 102 })).toEqual(expected);
  }
  const copied = async () => commit("copy", await compose({ value, offset: 7, length: 1024 * MIB }));
  expect(await storedBy(copied)).toBeLessThan(24 * KIB);
  expect(await get("copy", { offset: 1024 * MIB - 7 })).toEqual(data.subarray(0, 7));
});

test("holes of terabytes take no room, in their own store or copied to another", async () => {
  const { storage, get, compose, latest, commit, storedBytes } = await open();
  await commit("k", await compose({ hole: 8 * TIB }, { data: Buffer.from("x") }, { hole: TIB }));
  expect(await storedBytes()).toBeLessThan(KIB);
  expect(await get("k", { offset: 8 * TIB - 1, length: 3 })).toEqual(Buffer.from("\0x\0"));
  const value = await storage.compose("other", BASIC, [{ value: await latest("k"), offset: TIB }]);
  await storage.commit([{ store: "other", key: "k", value }]);
  expect(await storage.space("other")).toMatchObject({ logicalBytes: 8 * TIB + 1 });
  expect((await storage.space("other")).storedBytes).toBeLessThan(KIB);
});

test("uncommitted appends leave a pack for each few MiB, and whole chunks", async () => {
  const { get, compose, commit, packCount, extentsOf, storedBytes } = await open();
  const data = noise(10_000 * 500);
  let value = await compose();
  for (let start = 0; start < data.length; start += 500) {
    const next = await compose({ value }, { data: data.subarray(start, start + 500) });
    value.release();
    value = next;
  }
  expect(packCount()).toBe(1);
  await commit("k", value);
  expect(packCount()).toBe(2);
  expect(await storedBytes()).toBeLessThan(data.length * 1.03);
  expect((await extentsOf("k")).length).toBeLessThan(data.length / (32 * KIB));
  expect(digest(await get("k"))).toBe(digest(data));
});

test.each(["end", "start"])("small commits at the %s add up to large extents, at a bounded cost", async (side) => {
  const { put, get, compose, latest, commit, extentsOf, storedBytes } = await open(BASIC);
  const data = noise(200 * 1000);
  await put("k", [], BASIC);
  for (let done = 0; done < data.length; done += 1000) {
    const value = await latest("k");
    const start = side === "end" ? done : data.length - done - 1000;
    const parts = [{ value }, { data: data.subarray(start, start + 1000) }];
    await commit("k", await compose(...(side === "end" ? parts : parts.reverse())));
  }
  expect((await extentsOf("k")).length).toBeLessThan(12);
  expect(await storedBytes()).toBeLessThan(data.length * 8);
  expect(digest(await get("k"))).toBe(digest(data));
});

test("scattered edits go to the store before they pile up in memory", async () => {
  const { compose, packCount } = await open();
  let value = await compose({ hole: TIB });
  for (let edit = 1; edit <= 600; edit++) {
    const offset = edit * MIB;
    value = await compose({ value, length: offset }, { data: Buffer.of(edit) }, { value, offset: offset + 1 });
  }
  expect(packCount()).toBe(1);
  for (const edit of [1, 511, 600]) {
    expect(await collect(value.read({ offset: edit * MIB, length: 2 }))).toEqual(Buffer.of(edit, 0));
  }
});

test("an edit that is not committed keeps its blocks from the collector", async () => {
  const { storage, put, get, compose, latest, commit } = await open();
  const [old, streamed] = [noise(MIB, "old"), noise(2 * MIB, "streamed")];
  await put("k", old);
  const base = await latest("k");
  const edited = await compose({ value: base, offset: 5 }, { source: [streamed] }, { data: Buffer.from("end") });
  base.release();
  await storage.commit([{ store: STORE, key: "k", value: undefined }]);
  await storage.shrink(STORE);
  await commit("k", edited);
  await storage.shrink(STORE);
  expect(digest(await get("k"))).toBe(digest(Buffer.concat([old.subarray(5), streamed, Buffer.from("end")])));
});
