// Two engines on one metadata store and one set of packs, as two daemons would be.
import { expect, onTestFinished, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { incrementsOf, readTotals } from "../../../src/storage/totals.js";
import { collect, digest, fails, KIB, MIB, noise, openEngine, overriding, SHARED, STORE } from "../fixture.js";
import { findingsOf, pausable, remove, stalling, withoutCollection } from "./support.js";

/** Each is patient with the other for its own `leaseMs`. */
async function openPair({ leaseMs = 2000, otherLeaseMs = 2000 } = {}) {
  const one = await openEngine({ collection: { leaseMs } });
  const gate = pausable();
  const other = await openEngine({ directory: one.directory, wrap: gate.wrap, collection: { leaseMs: otherLeaseMs } });
  onTestFinished(gate.resume);
  return { one, other, gate };
}

test("a shrink spares what another daemon is reading or has deduplicated against", async () => {
  const { one, other } = await openPair({ leaseMs: 20_000 });
  const [read, reused] = [noise(MIB, 1), noise(12 * MIB, 2)];
  await Promise.all([one.put("read", read), one.put("beside", noise(MIB, 3))]);
  await one.put("reused", reused);
  const { value } = await other.storage.get(STORE, "read");
  const { source, stalled, resume } = stalling(reused, noise(10));
  const upload = other.put("upload", source);
  await stalled;
  await remove(one.storage, "read", "beside", "reused");
  expect((await one.storage.shrink(STORE)).reclaimedBytes).toBeGreaterThan(0.9 * MIB);
  resume();
  await upload;
  expect(digest(await collect(value.read()))).toBe(digest(read));
  expect(await findingsOf(one.storage)).toEqual([]);
});

test("a daemon that was paused past its lease commits nothing that it held, and then carries on", async () => {
  const { one, other, gate } = await openPair({ leaseMs: 100 });
  const data = noise(MIB);
  await one.put("a", data);
  const value = await other.storage.write(STORE, SHARED, [data]);
  const edited = await other.storage.compose(STORE, SHARED, [{ value }, { data: noise(10) }]);
  const paused = gate.pause((call) => call === "commit");
  const committed = other.storage.commit([{ store: STORE, key: "b", value }]);
  await paused;
  await remove(one.storage, "a");
  await one.storage.shrink(STORE);
  expect(await one.storedBytes()).toBe(0);
  gate.resume();
  await fails(committed, Errors.snapshotTooOld);
  await fails(collect(value.read()), Errors.snapshotTooOld);
  await expect.poll(() => other.put("b", data), { timeout: 60_000 }).toMatchObject({ key: "b" });
  await fails(other.storage.commit([{ store: STORE, key: "c", value }]), Errors.snapshotTooOld);
  await fails(other.storage.commit([{ store: STORE, key: "c", value: edited }]), Errors.snapshotTooOld);
  expect(digest(await one.get("b"))).toBe(digest(data));
  expect(await findingsOf(one.storage)).toEqual([]);
});

test("a collector that was paused past its lease removes nothing that has been used since", async () => {
  const { one, other, gate } = await openPair({ leaseMs: 100 });
  const data = noise(MIB);
  await one.put("a", data);
  await remove(one.storage, "a");
  const paused = gate.pause((call, commit) => call === "commit" && commit.writes[0]?.space === "lob_blocks");
  const shrunk = other.storage.shrink(STORE);
  await paused;
  await withoutCollection(one.storage, () => one.put("b", data));
  expect(await one.storedBytes()).toBeLessThan(1.1 * MIB);
  gate.resume();
  await fails(shrunk, Errors.writeConflict);
  expect(digest(await one.get("b"))).toBe(digest(data));
});

test("both write, remove, read and shrink at once, and nothing is lost", async () => {
  const { one, other } = await openPair({ leaseMs: 3000, otherLeaseMs: 3000 });
  const contents = [0, 1, 2].map((seed) => noise(150 * KIB, seed));
  let isDone = false;
  const churn = async (engine, key) => {
    for (let round = 0; !isDone; round++) {
      await engine.put(key, contents[round % 3]);
      const { value } = await engine.storage.get(STORE, key);
      await remove(engine.storage, key);
      expect(digest(await collect(value.read()))).toBe(digest(contents[round % 3]));
      value.release();
    }
    await engine.put(key, contents[0]);
  };
  const shrink = async () => {
    for (let round = 0; round < 4; round++) await Promise.all([one, other].map(({ storage }) => storage.shrink(STORE)));
    isDone = true;
  };
  await Promise.all([churn(one, "one"), churn(other, "other"), shrink()]);
  expect(await findingsOf(one.storage)).toEqual([]);
});

test("a daemon that waited for the turn does not repeat the collection that its holder did", async () => {
  const one = await openEngine({ collection: { leaseMs: 2000 } });
  const asked = [];
  const wrap = ({ metadata, packs }) => ({
    packs,
    metadata: overriding(metadata, {
      get: (space, keys) => metadata.get(space, keys).finally(() => asked.push(`${keys[0]}`)),
      scan: (space, ...rest) => metadata.scan(space, ...rest).finally(() => asked.push(space)),
    }),
  });
  const untilAsked = (what) => expect.poll(() => asked, { timeout: 60_000 }).toContain(what);
  await openEngine({ directory: one.directory, wrap, collection: { leaseMs: 2000, pauseMs: 10 } });
  await untilAsked("lob_totals");
  await withoutCollection(one.storage, async () => {
    await one.put("a", noise(MIB));
    await untilAsked("pulse");
    const { churn } = await readTotals(one.metadata, STORE);
    await one.metadata.commit({ conditions: [], writes: [], increments: incrementsOf(STORE, { churn: -churn }) });
    asked.length = 0;
  });
  await untilAsked("lob_totals");
  expect(asked).not.toContain("lob_blocks");
});
