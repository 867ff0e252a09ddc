import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Catalog } from "../../src/catalog/catalog.js";
import { openSqliteMetadata } from "../../src/storage/index.js";
import { failureOf, scratchFolder } from "../support/daemon.js";

const folder = scratchFolder();
const COUNTERS = { id: "counter" };

async function openMetadata(name) {
  const metadata = await openSqliteMetadata(path.join(folder, name));
  onTestFinished(() => metadata.close());
  return metadata;
}

test("changes through two catalogs on one store are serial", async () => {
  const metadata = await openMetadata("serial.db");
  const catalogs = [await Catalog.open(metadata), await Catalog.open(metadata)];
  const increment = async (draft) => draft.put(COUNTERS, ["n"], ((await draft.get(COUNTERS, ["n"])) ?? 0) + 1);
  await Promise.all(Array.from({ length: 20 }, (_, index) => catalogs[index % 2].change(increment)));
  expect(await (await Catalog.open(metadata)).get(COUNTERS, ["n"])).toBe(20);
});

test("a change that throws leaves nothing, and a draft lists its own edits", async () => {
  const catalog = await Catalog.open(await openMetadata("draft.db"));
  await catalog.change(async (draft) => ["a", "b", "ab"].map((key) => draft.put(COUNTERS, [key, "x"], key)));
  const listed = [];
  const doomed = catalog.change(async (draft) => {
    draft.delete(COUNTERS, ["a", "x"]);
    draft.put(COUNTERS, ["a", "y"], "new");
    for await (const record of draft.list(COUNTERS, ["a"])) listed.push(record);
    throw new Error("no");
  });
  await expect(doomed).rejects.toThrow("no");
  expect([listed, await catalog.get(COUNTERS, ["a", "x"]), catalog.generation]).toEqual([["new"], "a", 1]);
});

test("a newer format is refused", async () => {
  const metadata = await openMetadata("newer.db");
  const cell = { space: "catalog", key: Buffer.from("generation"), value: Buffer.from("[99,1]") };
  await metadata.commit({ conditions: [], writes: [cell] });
  expect((await failureOf(Catalog.open(metadata))).code).toBe("EXT-00013");
});
