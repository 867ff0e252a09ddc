// What collection does when the metadata is incomplete.
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { Schedule } from "../../../src/storage/collect/schedule.js";
import { BASIC, digest, fails, KIB, MIB, noise, openEngine, overriding, STORE } from "../fixture.js";
import { listed } from "../packs/contract.js";
import { remove } from "./support.js";

const write = (metadata, space, rows) =>
  metadata.commit({ conditions: [], writes: rows.map(({ key, value }) => ({ space, key, value })) });

/** Removes every row of a space, and gives the way to put them back. */
async function lose(metadata, space) {
  const rows = await metadata.scan(space, {}, 1000);
  expect(rows).not.toEqual([]);
  await write(
    metadata,
    space,
    rows.map(({ key }) => ({ key })),
  );
  return () => write(metadata, space, rows);
}

test("a pack that nothing accounts for outlasts shrinks, purges and restarts, until its grace period is over", async () => {
  const wrap = ({ metadata, packs }) => ({
    packs,
    metadata: overriding(metadata, {
      commit: (commit) =>
        commit.writes.some(({ space }) => space === "lob_packs")
          ? Promise.reject(new Error("cut"))
          : metadata.commit(commit),
    }),
  });
  const first = await openEngine({ wrap });
  await expect(first.put("a", noise(9000))).rejects.toThrow("cut");
  await first.storage.shrink(STORE);
  await first.close();
  const second = await openEngine({ directory: first.directory });
  await second.storage.purge(STORE);
  expect(await listed(second.packs)).toHaveLength(1);
  await second.close();
  const third = await openEngine({ directory: first.directory, collection: { orphanGraceMs: 1 } });
  await third.storage.shrink(STORE);
  expect([await listed(third.packs), await third.metadata.scan("lob_orphans", {}, 1)]).toEqual([[], []]);
});

test("a pack that the collector had emptied before it was cut off needs no grace period", async () => {
  let isCut = true;
  const wrap = ({ metadata, packs }) => ({
    metadata,
    packs: overriding(packs, { remove: (name) => (isCut ? Promise.reject(new Error("cut")) : packs.remove(name)) }),
  });
  const { storage, packs, put } = await openEngine({ wrap });
  await put("a", noise(9000));
  await remove(storage, "a");
  await expect(storage.shrink(STORE)).rejects.toThrow("cut");
  isCut = false;
  await storage.shrink(STORE);
  expect(await listed(packs)).toEqual([]);
});

test("a pack is not removed for want of an index row", async () => {
  const { storage, metadata, put, get } = await openEngine();
  await put("a", noise(20 * KIB), BASIC);
  const putBack = await lose(metadata, "lob_blocks");
  await put("b", noise(9000));
  await storage.shrink(STORE);
  await putBack();
  expect(digest(await get("a"))).toBe(digest(noise(20 * KIB)));
});

test("when LOB rows are lost, only a shrink goes on, and it leaves their packs for the grace period", async () => {
  const { storage, metadata, packs, put } = await openEngine();
  await put("a", noise(9000));
  await lose(metadata, "lobs");
  await fails(storage.purge(STORE), Errors.dataDamaged, "1 more LOBs than it has rows");
  await storage.shrink(STORE);
  await storage.shrink(STORE);
  expect(await storage.space(STORE)).toMatchObject({ lobs: 0, storedBytes: 0 });
  expect(await listed(packs)).toHaveLength(1);
});

test("however slow and fruitless a collection was, new churn of half the store ends its rest", () => {
  const schedule = new Schedule(2000);
  const run = { startedAt: performance.now() - 3_600_000, wasFruitful: false, churnLeft: 30 * MIB, packed: 100 * MIB };
  schedule.record(STORE, run);
  const isDueAt = (churn) => schedule.isDue(STORE, { churn, packed: 150 * MIB, purges: 0, lobs: 1 }, false);
  expect([79, 80].map((mebibytes) => isDueAt(mebibytes * MIB))).toEqual([false, true]);
});
