import { readFileSync, rmSync, statSync } from "node:fs";
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import {
  BASIC,
  collect,
  deferred,
  digest,
  fails,
  filesUnder,
  KIB,
  MIB,
  noise,
  openEngine,
  overriding,
  prose,
  SHARED,
  STORE,
} from "../fixture.js";
import { findingsOf, flipBit, packFiles, remove, sizeOf, stalling, withoutCollection } from "./support.js";

const eventually = (read) => expect.poll(read, { timeout: 60_000, interval: 10 });

test.each([undefined, 7])("space tells what shrink then gives back (window of %s blocks)", async (windowBlocks) => {
  const { storage, put, get, directory } = await openEngine({ collection: { windowBlocks } });
  const whole = prose(3 * MIB);
  const half = whole.subarray(0, 1.5 * MIB);
  await put("whole", whole);
  await put("twin", whole);
  await put("small", noise(100));
  const full = await storage.measure(STORE);
  expect(full).toMatchObject({ logicalBytes: 6 * MIB + 100, deduplicatedBytes: 3 * MIB + 100, reclaimableBytes: 0 });
  await put("half", half);
  await remove(storage, "whole", "twin");
  const before = await storage.measure(STORE);
  expect(before.deduplicatedBytes).toBe(half.length + 100);
  const { reclaimedBytes, heldBytes } = await storage.shrink(STORE);
  expect(Math.abs(reclaimedBytes - before.reclaimableBytes)).toBeLessThan(200);
  expect([reclaimedBytes > 0.7 * MIB, heldBytes]).toEqual([true, 0]);
  const after = await storage.measure(STORE);
  expect(after).toMatchObject({ storedBytes: before.storedBytes - reclaimedBytes, reclaimableBytes: 0 });
  expect(sizeOf(packFiles(directory))).toBe(after.storedBytes - 100);
  expect(digest(await get("half"))).toBe(digest(half));
  expect(await findingsOf(storage)).toEqual([]);
});

test("shrink spares snapshots, uncommitted values and an upload that has deduplicated against garbage", async () => {
  const { storage, put, get, storedBytes } = await openEngine();
  const [old, uncommitted, reused] = [noise(MIB, 1), noise(MIB, 2), noise(12 * MIB, 3)];
  await put("old", old);
  await put("reused", reused);
  const snapshot = (await storage.get(STORE, "old")).value;
  const value = await storage.write(STORE, SHARED, [uncommitted]);
  await remove(storage, "old", "reused");
  const { source, stalled, resume } = stalling(reused, noise(10));
  const upload = put("upload", source);
  await stalled;
  expect((await storage.shrink(STORE)).heldBytes).toBeGreaterThan(2 * MIB);
  resume();
  await upload;
  await storage.commit([{ store: STORE, key: "late", value }]);
  expect(digest(await collect(snapshot.read()))).toBe(digest(old));
  expect(digest(await get("upload"))).toBe(digest(Buffer.concat([reused, noise(10)])));
  expect(await findingsOf(storage)).toEqual([]);
  snapshot.release();
  value.release();
  await remove(storage, "upload", "late");
  await storage.shrink(STORE);
  expect(await storedBytes()).toBe(0);
});

test("a value that moves to a key which the mark has passed is kept, and garbage is not deduplicated against", async () => {
  let duringMark = async () => {};
  const wrap = ({ metadata, packs }) => ({
    packs,
    metadata: overriding(metadata, {
      async scan(space, range, limit) {
        const [turn] = await metadata.get("lob_collection", [Buffer.from("turn")]);
        if (space !== "lobs" || !Buffer.from(turn ?? []).includes(STORE)) return metadata.scan(space, range, limit);
        await duringMark();
        duringMark = async () => {};
        return (await metadata.scan(space, range, limit)).filter(({ key }) => !Buffer.from(key).includes("passed"));
      },
    }),
  });
  const { storage, put, get } = await openEngine({ wrap });
  const [moved, dead] = [noise(200 * KIB, 1), noise(200 * KIB, 2)];
  await put("ahead", moved);
  await put("neighbour", noise(9000));
  await put("dead", dead);
  await remove(storage, "dead");
  duringMark = async () => {
    const { value } = await storage.get(STORE, "ahead");
    await storage.commit([
      { store: STORE, key: "passed 1", value },
      { store: STORE, key: "ahead", value: undefined },
    ]);
    value.release();
    await put("passed 2", dead);
  };
  await storage.shrink(STORE);
  expect([await get("passed 1"), await get("passed 2")].map(digest)).toEqual([moved, dead].map(digest));
  expect(await findingsOf(storage)).toEqual([]);
});

test("space comes back by itself after an overwrite, a release, an abandoned upload and a drop", async () => {
  const { storage, put, storedBytes, directory } = await openEngine({ collection: { pauseMs: 5 } });
  await put("a", noise(2 * MIB, 1));
  await put("a", noise(MIB, 2));
  (await storage.write(STORE, BASIC, [noise(MIB, 3)])).release();
  function* abandoned() {
    yield noise(26 * MIB, 4);
    throw new Error("gone");
  }
  await expect(put("b", abandoned())).rejects.toThrow("gone");
  await eventually(storedBytes).toBeLessThan(1.1 * MIB);

  const { value } = await storage.get(STORE, "a");
  await storage.drop(STORE);
  await fails(storage.commit([{ store: STORE, key: "c", value }]), Errors.noSuchStore);
  await eventually(() => storage.stat(STORE, "a")).toBeUndefined();
  await storage.shrink(STORE);
  expect(digest(await collect(value.read()))).toBe(digest(noise(MIB, 2)));
  value.release();
  await eventually(() => storage.space(STORE)).toEqual({ lobs: 0, logicalBytes: 0, storedBytes: 0 });
  await withoutCollection(storage, async () => expect(packFiles(directory)).toEqual([]));
});

test("small packs are merged, and the metadata's files get smaller", async () => {
  const { storage, put, directory } = await openEngine();
  for (let index = 0; index < 10; index++) await put(`packed ${index}`, noise(5000, index));
  const keys = Array.from({ length: 1500 }, (_, index) => `inline ${index}`);
  const value = await storage.write(STORE, SHARED, [noise(4000)]);
  await storage.commit(keys.map((key) => ({ store: STORE, key, value })));
  const metadataBytes = () => sizeOf(filesUnder(directory).filter((file) => /metadata\.db(-wal)?$/.test(file)));
  expect(metadataBytes()).toBeGreaterThan(5 * MIB);
  await remove(storage, ...keys);
  await storage.shrink(STORE);
  expect(metadataBytes()).toBeLessThan(200 * KIB);
  expect(packFiles(directory)).toHaveLength(1);
  expect(await findingsOf(storage)).toEqual([]);
});

test("a purge leaves no trace, and finishes after a restart if a snapshot held it up", async () => {
  const first = await openEngine();
  const secret = (size) => Buffer.alloc(size, "top secret ");
  const traces = () =>
    filesUnder(first.directory).filter((file) => !/-shm$/.test(file) && readFileSync(file).includes("top secret"));
  await Promise.all([
    first.put("inline", secret(3000)),
    first.put("held", secret(9000), BASIC),
    first.put("kept", noise(MIB)),
  ]);
  await first.storage.get(STORE, "held");
  await remove(first.storage, "inline", "held");
  expect((await first.storage.purge(STORE)).heldBytes).toBeGreaterThan(9000);
  await first.close();
  expect(traces()).toEqual([expect.stringContaining("/packs/")]);
  const second = await openEngine({ directory: first.directory, collection: { pauseMs: 5 } });
  await eventually(async () => (await second.storage.measure(STORE)).reclaimableBytes).toBe(0);
  await second.close();
  expect(traces()).toEqual([]);
});

test("nothing is removed while collection is held off", async () => {
  const { storage, put, storedBytes } = await openEngine();
  await put("a", noise(9000));
  await remove(storage, "a");
  const ended = deferred();
  const hold = withoutCollection(storage, () => ended.promise);
  await expect(storage.shrink(STORE, AbortSignal.timeout(50))).rejects.toMatchObject({ code: expect.any(String) });
  const shrunk = storage.shrink(STORE);
  expect(await storedBytes()).toBeGreaterThan(9000);
  ended.resolve();
  await Promise.all([hold, shrunk]);
  expect(await storedBytes()).toBe(0);
});

test.each([
  ["a flipped bit", (file) => flipBit(file, 1000)],
  ["a lost pack", (file) => rmSync(file)],
])("after %s, check names all who share the chunk, and one put heals them", async (_, spoil) => {
  const { storage, put, get, directory } = await openEngine();
  const data = prose(MIB);
  await put("a", data);
  const [file] = packFiles(directory);
  await put("b", data);
  await put("other", noise(9000));
  expect(await findingsOf(storage)).toEqual([]);
  spoil(file);
  expect(await findingsOf(storage)).toMatchObject([
    { kind: "lob", name: "a" },
    { kind: "lob", name: "b" },
  ]);
  await storage.shrink(STORE).catch((error) => expect(error.code).toBe(Errors.dataDamaged.code));
  await put("c", data);
  expect(await findingsOf(storage)).toEqual([]);
  await storage.shrink(STORE);
  expect([await get("a"), await get("b")].map(digest)).toEqual([data, data].map(digest));
});

test("check finds a flipped bit in every byte of a pack", async () => {
  const { storage, put, directory } = await openEngine();
  await put("a", Buffer.alloc(300 * KIB, "tiny"), { ...BASIC, compressionLevel: 1 });
  const [file] = packFiles(directory);
  for (let offset = 0; offset < statSync(file).size; offset++) {
    flipBit(file, offset, offset % 8);
    expect(await findingsOf(storage), `byte ${offset}`).toHaveLength(1);
    flipBit(file, offset, offset % 8);
  }
  flipBit(file, statSync(file).size - 10);
  await storage.shrink(STORE);
  expect(await findingsOf(storage)).toEqual([]);
});

test("a flipped bit in any row never gives wrong bytes, nor lets a shrink lose data", async () => {
  const { storage, metadata, put, get } = await openEngine();
  const data = noise(200 * KIB);
  await put("a", data, BASIC);
  for (const space of ["lobs", "lob_blocks"]) {
    const [{ key, value }] = await metadata.scan(space, {}, 1);
    const write = (bytes) => metadata.commit({ conditions: [], writes: [{ space, key, value: bytes }] });
    for (let offset = 0; offset < value.length; offset++) {
      await write(Buffer.from(value).map((byte, index) => (index === offset ? byte ^ (1 << (offset % 8)) : byte)));
      expect([digest(data), Errors.dataDamaged.code]).toContain(await get("a").then(digest, ({ code }) => code));
      expect(await findingsOf(storage), `${space} ${offset}`).toMatchObject([{ kind: "lob", name: "a" }]);
      if (offset === 5) await fails(storage.shrink(STORE), Errors.dataDamaged);
    }
    await write(value);
    expect(await findingsOf(storage)).toEqual([]);
  }
});

test("check finds wrong totals, and shrink corrects them", async () => {
  const { storage, metadata, put } = await openEngine();
  await put("a", noise(10));
  const [{ key }] = await metadata.scan("lobs", {}, 1);
  await metadata.commit({ conditions: [], writes: [{ space: "lobs", key, value: undefined }] });
  expect(await findingsOf(storage)).toMatchObject([
    { kind: "totals", reason: expect.stringContaining("lobs is off by 1") },
  ]);
  await storage.shrink(STORE);
  expect(await storage.space(STORE)).toEqual({ lobs: 0, logicalBytes: 0, storedBytes: 0 });
});
