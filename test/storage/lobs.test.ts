// What the engine remembers to make small work cheap must never show.
import { expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { dropMarker } from "../../src/storage/index.js";
import { policyCell } from "../../src/storage/policy.js";
import { BASIC, deferred, fails, noise, openEngine, overriding, STORE } from "./fixture.js";

test("a commit meets a policy, and a drop, that came after the last commit", async () => {
  const { metadata, put, get } = await openEngine();
  const write = (cell) => metadata.commit({ conditions: [], writes: [cell] });
  await put("a", noise(10));
  await write(policyCell(STORE, { ...BASIC, allowsOwn: false }));
  expect((await put("b", noise(10))).options).toEqual(BASIC);
  expect(await get("b")).toEqual(noise(10));
  await write(dropMarker(STORE));
  await fails(put("c", noise(10), BASIC), Errors.noSuchStore);
  expect(await get("c")).toBeUndefined();
});

test("a row that was read before or during a commit is not served after it", async () => {
  let gate: Promise<unknown> | undefined;
  const wrap = ({ metadata, packs }) => {
    const get = async (space, keys) => {
      const held = gate;
      gate = undefined;
      return metadata.get(space, keys).finally(() => held);
    };
    return { packs, metadata: overriding(metadata, { get }) };
  };
  const { put, get } = await openEngine({ wrap });
  await put("a", Buffer.from("one"));
  expect(`${await get("a")}`).toBe("one");
  await put("a", Buffer.from("two"));

  const slow = deferred();
  gate = slow.promise;
  const overtaken = get("a");
  await put("a", Buffer.from("three"));
  slow.resolve();
  expect(`${await overtaken}`).toBe("two");
  expect(`${await get("a")}`).toBe("three");
});

test("a key that is put again after many new ones keeps its time of creation, and counts once", async () => {
  const { storage, put, get } = await openEngine();
  const { createdAt } = await put("0", noise(10));
  for (let key = 1; key < 20; key++) await put(`${key}`, noise(10));
  expect(await put("0", noise(15))).toMatchObject({ createdAt });
  expect(await get("0")).toEqual(noise(15));
  expect(await storage.space(STORE)).toMatchObject({ lobs: 20, logicalBytes: 205 });
});

test("many small puts at once, some to one key, leave exact totals", async () => {
  const { storage, put } = await openEngine();
  await Promise.all(Array.from({ length: 100 }, (_, index) => put(`${index % 40}`, noise(1 + (index % 40)))));
  expect(await storage.space(STORE)).toEqual({ lobs: 40, logicalBytes: 820, storedBytes: 820 });
});
