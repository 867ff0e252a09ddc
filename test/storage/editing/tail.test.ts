import { expect, test } from "vitest";
import { policyCell } from "../../../src/storage/policy.js";
import { BASIC, collect, digest, KIB, mixedText, noise, openEngine, SHARED, STORE, TEXT } from "../fixture.js";

const KEY = { id: "00112233aabbccdd", bits: 256, secret: noise(64) };
const keys = { key: async () => KEY, checkOpen() {}, onClose() {} };

async function append({ storage }, key, data) {
  const { value: old } = await storage.get(STORE, key);
  const value = await storage.compose(STORE, old.options, [{ value: old }, { data }]);
  const [{ info }] = await storage.commit([{ store: STORE, key, value }]);
  for (const each of [old, value]) each.release();
  return info;
}

async function packCount({ packs }) {
  let count = 0;
  for await (const _ of packs.list()) count++;
  return count;
}

async function expectSound({ storage }, bytes) {
  let checked = 0;
  for await (const step of storage.check(STORE)) {
    expect(step.finding).toBeUndefined();
    checked += step.bytes;
  }
  expect([checked, (await storage.space(STORE)).logicalBytes]).toEqual([bytes, bytes]);
}

test("committed appends wait in the row until they pass 4096 bytes, and survive a shrink and a restart", async () => {
  const engine = await openEngine();
  const data = noise(100 * KIB + 5000);
  await engine.put("log", data.subarray(0, 100 * KIB));
  const before = await packCount(engine);
  for (let start = 100 * KIB; start < data.length; start += 500) {
    expect((await append(engine, "log", data.subarray(start, start + 500))).bytes).toBe(start + 500);
    expect(await packCount(engine)).toBe(before + Number(start + 500 - 100 * KIB > 4096));
  }
  await engine.storage.shrink(STORE);
  await expectSound(engine, data.length);
  await engine.close();
  const again = await openEngine({ directory: engine.directory });
  expect(digest(await again.get("log"))).toBe(digest(data));
  expect(await again.get("log", { offset: data.length - 510, length: 20 })).toEqual(data.subarray(-510, -490));
});

test("a tail counts in units, and a value that was read keeps the tail that it had", async () => {
  const engine = await openEngine();
  const [head, tail] = [mixedText(5000), "é😀語"];
  await engine.put("text", Buffer.from(head), TEXT);
  expect((await append(engine, "text", Buffer.from(tail))).units).toBe(head.length + tail.length);
  const { value } = await engine.storage.get(STORE, "text");
  await append(engine, "text", Buffer.from("more"));
  expect(`${await collect(value.read({ offset: head.length + 1 }))}`).toBe("😀語");
  expect(`${await engine.get("text")}`).toBe(`${head}${tail}more`);
  value.release();
});

test("a tail is encrypted with its LOB, and a rewrite keeps it", async () => {
  const engine = await openEngine({ wrap: (ports) => ({ ...ports, keys }) });
  const [head, tail] = [noise(20 * KIB), Buffer.from("a secret at the end")];
  await engine.put("a", head, { ...SHARED, keyId: KEY.id });
  const { version } = await append(engine, "a", tail);
  const [row] = await engine.metadata.scan("lobs", {}, 1);
  expect(Buffer.from(row.value).includes(tail)).toBe(false);
  expect(digest(await engine.get("a"))).toBe(digest(Buffer.concat([head, tail])));

  await engine.metadata.commit({ conditions: [], writes: [policyCell(STORE, { ...BASIC, allowsOwn: false })] });
  await engine.storage.rewrite(STORE, "a");
  expect(await engine.storage.stat(STORE, "a")).toMatchObject({ version, options: BASIC });
  expect(digest(await engine.get("a"))).toBe(digest(Buffer.concat([head, tail])));
  await expectSound(engine, head.length + tail.length);
});
