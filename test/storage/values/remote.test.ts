// The engine on packs in S3: how many requests its reads make, and that neither its cache nor a refusal misleads it.
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { ReadAhead } from "../../../src/storage/values/read-ahead.js";
import { digest, fails, KIB, MIB, noise, openEngine, STORE } from "../fixture.js";
import { refusal, S3Mock } from "../packs/s3-mock.js";

const data = noise(12 * MIB);

async function withLob(cacheBytes = undefined) {
  const mock = await S3Mock.start();
  const packs = await mock.open({ patienceMs: 100 });
  const engine = await openEngine({ wrap: ({ metadata }) => ({ metadata, packs, cacheBytes }) });
  await engine.put("a", data);
  const requests = async (work) => (await mock.during(work)).length;
  const expectRange = async (offset, length) =>
    expect(digest(await engine.get("a", { offset, length }))).toBe(digest(data.subarray(offset, offset + length)));
  async function findings() {
    const found = [];
    for await (const { finding } of engine.storage.check(STORE)) if (finding) found.push(finding.kind);
    return found;
  }
  return { ...engine, mock, requests, expectRange, findings };
}

test("streaming, a second copy and a check each take a few requests for some two hundred chunks", async () => {
  const { put, requests, expectRange, findings, storedBytes } = await withLob();
  expect(await requests(() => expectRange(0, data.length))).toBeLessThan(15);
  const stored = await storedBytes();
  expect(await requests(() => put("b", data))).toBeLessThan(25);
  expect(await storedBytes()).toBe(stored);
  expect(await requests(async () => expect(await findings()).toEqual([]))).toBeLessThan(60);
});

test("readers of the same range share each request, and a later one needs none", async () => {
  const [alone, shared] = [await withLob(), await withLob()];
  const together = () => Promise.all(Array.from({ length: 8 }, () => shared.expectRange(MIB, 500 * KIB)));
  expect(await shared.requests(together)).toBe(await alone.requests(() => alone.expectRange(MIB, 500 * KIB)));
  expect(await shared.requests(together)).toBe(0);
});

test("the cache keeps no more than its size", async () => {
  const { requests, expectRange } = await withLob(MIB);
  await expectRange(0, 100);
  await expectRange(4 * MIB, 2 * MIB);
  expect(await requests(() => expectRange(0, 100))).toBe(1);
});

test("a loop of small reads is served by a few large requests", async () => {
  const { requests, expectRange } = await withLob();
  const loop = async () => {
    for (let offset = 0; offset < data.length; offset += 32_767) await expectRange(offset, 32_767);
  };
  expect(await requests(loop)).toBeLessThan(25);
});

test("nothing is fetched ahead of reads at random, and no byte twice ahead of two loops", () => {
  const ahead = new ReadAhead(128 * MIB);
  for (const start of [0, 9 * MIB, 200, 50])
    expect(ahead.after("v", { start, end: start + 100 }, 64 * MIB)).toBeUndefined();
  const fetched = [MIB + 2 * KIB, 30 * MIB + 2 * KIB];
  for (let step = 0; step < 10_000; step++) {
    for (const [loop, first] of [MIB, 30 * MIB].entries()) {
      const start = first + step * KIB;
      const span = ahead.after("v", { start, end: start + KIB }, 64 * MIB);
      if (span === undefined) continue;
      expect(span.start).toBe(fetched[loop]);
      expect(span.end - start).toBeLessThan(7 * MIB);
      fetched[loop] = span.end;
    }
  }
  expect(fetched[0]).toBeGreaterThan(MIB + 10_000 * KIB);
});

test("damage behind the cache is found by check, is not copied, and is healed by storing the data again", async () => {
  const { mock, storage, put, expectRange, findings } = await withLob();
  await expectRange(0, 100);
  const [[key, pack]] = mock.objects;
  pack[1000] ^= 1;
  await expectRange(0, 100);
  expect(await findings()).toEqual(["lob"]);
  await put("a", data.subarray(0, MIB));
  expect(await findings()).toEqual([]);
  await expectRange(0, MIB);
  pack[500 * KIB] ^= 1;
  await storage.shrink(STORE);
  expect(mock.objects.has(key)).toBe(true);
});

test("damage in what was fetched ahead fails only the read that reaches it", async () => {
  const { mock, get, expectRange } = await withLob();
  [...mock.objects.values()][0][MIB] ^= 1;
  for (let offset = 0; offset < 700 * KIB; offset += 10 * KIB) await expectRange(offset, 10 * KIB);
  await fails(get("a", { offset: 900 * KIB, length: 200 * KIB }), Errors.dataDamaged);
});

test.each([
  ["a denied read", refusal(403, "AccessDenied"), Errors.bucketRefused],
  ["a missing bucket", refusal(404, "NoSuchBucket"), Errors.bucketRefused],
  ["an outage", refusal(503, "ServiceUnavailable"), Errors.bucketUnavailable],
])("%s is not taken for damage by reads, deduplication, collection or check", async (_, refuse, kind) => {
  const { mock, storage, put, get, findings, expectRange } = await withLob();
  await put("a", data.subarray(0, 2 * MIB));
  const keys = [...mock.objects.keys()];
  mock.fault = (call) => (call.method === "GET" && call.key !== "" ? refuse : mock.serve)(call);
  await fails(get("a"), kind);
  await fails(put("b", data.subarray(0, MIB)), kind);
  await fails(storage.shrink(STORE), kind);
  if (kind === Errors.bucketRefused) expect(await findings()).toEqual(["unchecked"]);
  else await fails(findings(), kind);
  expect([...mock.objects.keys()]).toEqual(keys);
  mock.fault = undefined;
  expect((await storage.shrink(STORE)).reclaimedBytes).toBeGreaterThan(9 * MIB);
  await expectRange(0, 2 * MIB);
  expect(await findings()).toEqual([]);
});

test("collection reads many LOBs' roots at once, and still names the one that is lost", async () => {
  const { mock, storage, put, get } = await withLob();
  const small = (index) => noise(300 * KIB, index);
  await Promise.all([1, 2, 3].map((index) => put(`small ${index}`, small(index))));
  await put("lost", small(4));
  const lost = [...mock.objects.keys()].at(-1);
  mock.objects.delete(lost);
  await storage.commit([{ store: STORE, key: "a", value: undefined }]);
  await fails(storage.shrink(STORE), Errors.dataDamaged, 'LOB "lost"');
  await storage.commit([{ store: STORE, key: "lost", value: undefined }]);
  expect((await storage.shrink(STORE)).reclaimedBytes).toBeGreaterThan(11 * MIB);
  for (const index of [1, 2, 3]) expect(digest(await get(`small ${index}`))).toBe(digest(small(index)));
});
