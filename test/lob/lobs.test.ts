import { once } from "node:events";
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { LOBMAXSIZE } from "../../src/client/index.js";
import { failureOf, sharedDaemon } from "../support/daemon.js";
import { digest, noise, toArray } from "../support/data.js";
import { MIB } from "./support.js";

const daemon = sharedDaemon({ config: { collectSeconds: 0 } });

describe("put and get", () => {
  test.for([0, 1, 4096, 70_000, MIB / 2, MIB / 2 + 1, 3 * MIB + 5])("%i bytes come back", async (length) => {
    const { lobs } = daemon.client;
    const value = noise(length, "sizes");
    const parts = [value.subarray(0, 1), Buffer.alloc(0), value.subarray(1)];
    for (const [key, source] of Object.entries({ whole: value, streamed: Readable.from(parts) })) {
      const info = await lobs.put(`files/${key}`, source);
      expect(info).toMatchObject({ store: "FILES", key, kind: "BLOB", length, byteLength: length });
      expect(Math.abs(info.modified.getTime() - Date.now())).toBeLessThan(120_000);
      expect(await lobs.stat(`files/${key}`)).toEqual(info);
      expect(digest(await lobs.get(`files/${key}`))).toBe(digest(value));
    }
  });

  test("any range is that slice of the value, counted from 1", async () => {
    const value = noise(2 * MIB, "ranges");
    await daemon.client.lobs.put("files/ranges", value);
    const ranges = [fc.integer({ min: 1, max: value.length + 1 }), fc.integer({ min: 1, max: 3 * MIB })] as const;
    await fc.assert(
      fc.asyncProperty(...ranges, async (offset, amount) => {
        const got = await daemon.client.lobs.get("files/ranges", { offset, amount });
        return got.equals(value.subarray(offset - 1, offset - 1 + amount));
      }),
      { seed: 1, numRuns: 40 },
    );
  });

  test("the ends of a range", async () => {
    const { lobs } = daemon.client;
    await lobs.put("files/abc", "abc");
    expect(String(await lobs.get("files/abc", { offset: 3, amount: LOBMAXSIZE }))).toBe("c");
    expect(await lobs.get("files/abc", { offset: 4 })).toHaveLength(0);
    for (const offset of [5, LOBMAXSIZE]) {
      expect(await failureOf(lobs.get("files/abc", { offset }))).toMatchObject({ code: "ORA-01403" });
    }
    for (const bad of [0, -1, 1.5, Number.NaN, LOBMAXSIZE + 1n]) {
      expect(await failureOf(lobs.get("files/abc", { offset: bad }))).toMatchObject({ code: "ORA-21560" });
      expect(await failureOf(lobs.get("files/abc", { amount: bad }))).toMatchObject({ code: "ORA-21560" });
    }
  });

  test("a source may use its buffer again", async () => {
    function* refilled() {
      const part = Buffer.alloc(300_000);
      for (let fill = 0; fill < 40; fill++) yield part.fill(fill);
    }
    await daemon.client.lobs.put("files/reused", refilled());
    const expected = Buffer.concat(Array.from(refilled(), (part) => Buffer.from(part)));
    expect(digest(await daemon.client.lobs.get("files/reused"))).toBe(digest(expected));
  });

  test("text is stored as UTF-8, and what is neither text nor bytes is refused", async () => {
    const { lobs } = daemon.client;
    await lobs.put("files/text", ["größe ", "😀"]);
    for (const bad of ["\ud83d", [1, 2], null, {}]) {
      expect(await failureOf(lobs.put("files/text", bad as never))).toMatchObject({ code: "EXT-00002" });
    }
    expect(String(await lobs.get("files/text"))).toBe("größe 😀");
  });

  test("a read goes on with its version while the LOB is replaced and removed", async () => {
    const { lobs } = daemon.client;
    const value = noise(32 * MIB, "snapshot");
    await lobs.put("files/snapshot", value);
    const stream = lobs.createReadStream("files/snapshot");
    await once(stream, "readable");
    await lobs.put("files/snapshot", "new");
    await lobs.remove("files/snapshot");
    expect(digest(await buffer(stream))).toBe(digest(value));
  });

  test("of puts that race, one wins whole", async () => {
    const values = ["a", "b", "c", "d"].map((seed) => noise(MIB, seed));
    await Promise.all(values.map((value) => daemon.client.lobs.put("files/race", value)));
    expect(values.map(digest)).toContain(digest(await daemon.client.lobs.get("files/race")));
  });
});

describe("Node streams", () => {
  test("a pipeline copies one LOB to another, which is stored when it ends", async () => {
    const { lobs } = daemon.client;
    const value = noise(2 * MIB + 1, "pipeline");
    await lobs.put("files/from", value);
    await pipeline(lobs.createReadStream("files/from"), lobs.createWriteStream("files/to"));
    expect(digest(await lobs.get("files/to"))).toBe(digest(value));
  });

  test("a writer may use its buffer again as soon as it is called back", async () => {
    const stream = daemon.client.lobs.createWriteStream("files/refilled");
    const part = Buffer.alloc(2);
    const writeFrom = (fill: number) =>
      fill > 3 ? stream.end() : stream.write(part.fill(fill), () => writeFrom(fill + 1));
    writeFrom(1);
    await once(stream, "finish");
    expect([...(await daemon.client.lobs.get("files/refilled"))]).toEqual([1, 1, 2, 2, 3, 3]);
  });

  test("failures are the streams' errors", async () => {
    const { lobs } = daemon.client;
    expect((await once(lobs.createWriteStream("nowhere/key"), "error"))[0].code).toBe("EXT-04000");
    expect((await failureOf(buffer(lobs.createReadStream("files/absent")))).code).toBe("EXT-04001");
    expect((await failureOf(lobs.put("files/absent", createReadStream("/no/such/file")))).code).toBe("ENOENT");
  });

  test("a signal ends a read and a write", async () => {
    const { lobs } = daemon.client;
    await lobs.put("files/aborted", noise(4 * MIB, "aborted"));
    const controller = new AbortController();
    const reading = lobs.createReadStream("files/aborted", { signal: controller.signal });
    const writing = once(lobs.createWriteStream("files/aborted", { signal: controller.signal }), "error");
    await once(reading, "readable");
    controller.abort();
    expect((await failureOf(buffer(reading))).code).toBe("ORA-01013");
    expect((await writing)[0].code).toBe("ORA-01013");
  });
});

describe("names", () => {
  test("a store is a SQL name, and a key is exact text", async () => {
    const { lobs } = daemon.client;
    const keys = ["k", "K", "k/", "/k", "../k", "k//k", "k ", "é", "e\u0301", "'; --%_\n", "x".repeat(1024)];
    for (const key of keys) await lobs.put({ store: "files", key }, key);
    for (const key of keys) expect(String(await lobs.get(`"FILES"/${key}`))).toBe(key);
  });

  test.for([
    ["files", "EXT-04002"],
    ["files/", "EXT-04002"],
    ["/key", "EXT-04002"],
    ["files/a\0b", "EXT-04002"],
    ["files/\ud83d", "EXT-04002"],
    [`files/${"é".repeat(513)}`, "EXT-04002"],
    ["no such/key", "ORA-00904"],
    ['"files"/key', "EXT-04000"],
    ["people.cv/key", "EXT-04000"],
  ])("bad name %# is refused", async ([name, code]) => {
    const { lobs } = daemon.client;
    for (const work of [
      () => lobs.put(name, "x"),
      () => lobs.get(name),
      () => lobs.stat(name),
      () => lobs.remove(name),
    ]) {
      expect(await failureOf(work())).toMatchObject({ code });
    }
  });
});

describe("list, remove and space", () => {
  test("a listing gives each key with the prefix once, in byte order, whatever the page size", async () => {
    const { lobs } = daemon.client;
    const keys = ["list/", "list/%", "list/B", "list/a", "list/a/b", "list/\uffee", "list/😀"];
    await Promise.all([...keys, "list", "list0"].map((key) => lobs.put({ store: "files", key }, key)));
    for (const pageSize of [1, 3, 7, undefined]) {
      const listed = await toArray(lobs.list("files", { prefix: "list/", pageSize }));
      expect(listed.map(({ key }) => key)).toEqual(keys);
    }
    expect(await toArray(lobs.list("files", { prefix: "list/%" }))).toMatchObject([{ key: "list/%", length: 6 }]);
  });

  test("a page token outlives its key, and fits only its own listing", async () => {
    const { lobs } = daemon.client;
    for (const key of ["page/1", "page/2"]) await lobs.put(`files/${key}`, key);
    const { nextPageToken: pageToken } = await lobs.listPage("files", { prefix: "page/", pageSize: 1 });
    await lobs.remove("files/page/1");
    const last = await lobs.listPage("files", { prefix: "page/", pageToken });
    expect(last).toMatchObject({ lobs: [{ key: "page/2" }], nextPageToken: undefined });
    for (const options of [{ prefix: "other", pageToken }, { pageToken: "nonsense" }]) {
      expect(await failureOf(lobs.listPage("files", options))).toMatchObject({ code: "EXT-00002" });
    }
  });

  test("space follows puts and removals", async () => {
    const { lobs } = daemon.client;
    const before = await lobs.space("files");
    await lobs.put("files/text.log", "a line that repeats\n".repeat(100_000));
    const after = await lobs.space("files");
    expect(after).toMatchObject({ lobCount: before.lobCount + 1, logicalBytes: before.logicalBytes + 2_000_000 });
    expect(after.storedBytes - before.storedBytes).toBeGreaterThan(0);
    expect(after.storedBytes - before.storedBytes).toBeLessThan(100_000);

    expect(await lobs.remove("files/text.log")).toBe(true);
    expect(await lobs.space("files")).toMatchObject({ lobCount: before.lobCount, logicalBytes: before.logicalBytes });
    expect(await lobs.remove("files/text.log", { missingOk: true })).toBe(false);
    expect(await failureOf(lobs.remove("files/text.log"))).toMatchObject({ code: "EXT-04001", status: "NOT_FOUND" });
  });

  test("a new data directory has the one store FILES", async () => {
    const expected = { name: "FILES", kind: "BLOB", deduplicate: true, compression: "MEDIUM" };
    expect(await daemon.client.lobs.stores()).toEqual([{ ...expected, secureFile: true, encryption: "NONE" }]);
  });
});
