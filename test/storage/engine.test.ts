import { statSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import {
  BASIC,
  collect,
  digest,
  fails,
  filesUnder,
  inPieces,
  KIB,
  MIB,
  mixedText,
  noise,
  openEngine,
  prose,
  SHARED,
  STORE,
  TEXT,
} from "./fixture.js";

describe("values", () => {
  test("every size at a boundary reads back after a restart, under each option", async () => {
    const sizes = [0, 1, 4096, 4097, 16 * KIB, 64 * KIB, 64 * KIB + 1, MIB, MIB + 1, 3 * MIB];
    const optionSets = [SHARED, BASIC, TEXT, { ...BASIC, compressionLevel: 1 }, { ...SHARED, compressionLevel: 0 }];
    const cases = optionSets.flatMap((options, set) => sizes.map((size) => ({ key: `${set}/${size}`, size, options })));
    const first = await openEngine();
    await Promise.all(
      cases.map(({ key, size, options }) => first.put(key, inPieces(prose(size, key), 70_001), options)),
    );
    await first.close();
    const { get, storage } = await openEngine({ directory: first.directory });
    for (const { key, size, options } of cases) {
      expect(digest(await get(key)), key).toBe(digest(prose(size, key)));
      expect(await storage.stat(STORE, key)).toMatchObject({ bytes: size, units: size, inline: size <= 4096, options });
    }
  });

  test("any range of a value that spans packs reads as that slice", async () => {
    const { put, get } = await openEngine();
    const data = noise(18 * MIB);
    await put("a", data);
    const ranges = fc.record({ offset: fc.nat(19 * MIB), length: fc.oneof(fc.nat(100), fc.nat(3 * MIB)) });
    const property = fc.asyncProperty(ranges, async ({ offset, length }) => {
      expect((await get("a", { offset, length })).equals(data.subarray(offset, offset + length))).toBe(true);
    });
    await fc.assert(property, { seed: 1, numRuns: 60 });
    expect(digest(await get("a"))).toBe(digest(data));
    for (const range of [{ offset: -1 }, { length: 0.5 }, { offset: NaN }])
      await fails(get("a", range), Errors.badRequest);
  });

  test("a source may reuse its buffer, and a consumer may change what it is given", async () => {
    const { put, storage } = await openEngine();
    function* refilled(data) {
      const buffer = Buffer.alloc(1000);
      for (const piece of inPieces(data, 1000)) yield buffer.subarray(0, piece.copy(buffer));
    }
    for (const data of [noise(3000), noise(30_000), noise(2 * MIB)]) {
      await put("a", refilled(data));
      const { value } = await storage.get(STORE, "a");
      for await (const piece of value.read()) piece.fill(0);
      expect(digest(await collect(value.read()))).toBe(digest(data));
    }
  });

  test("a value is a snapshot until it is released", async () => {
    const { put, storage } = await openEngine();
    await put("a", noise(MIB));
    const { value } = await storage.get(STORE, "a");
    await put("a", noise(MIB, "other"));
    await storage.commit([{ store: STORE, key: "a", value: undefined }]);
    expect(digest(await collect(value.read()))).toBe(digest(noise(MIB)));
    await fails(storage.commit([{ store: "other", key: "a", value }]), Errors.internal, "other than its own");
    value.release();
    await fails(collect(value.read()), Errors.internal, "after its release");
    await fails(storage.commit([{ store: STORE, key: "a", value }]), Errors.internal, "after its release");
  });
});

describe("text", () => {
  test.each([
    ["inline", 900, TEXT],
    ["cut by content", 1_500_000, TEXT],
    ["cut by size", 600_000, { ...BASIC, text: true }],
  ])("%s: ranges count UTF-16 units and never split a character", async (_, characters, options) => {
    const { put, get, storage } = await openEngine();
    const text = mixedText(characters);
    const data = Buffer.from(text);
    expect(await put("a", inPieces(data, 1001), options)).toMatchObject({ bytes: data.length, units: text.length });
    const splits = (unit) => /[\udc00-\udfff]/.test(text[unit] ?? "");
    const property = fc.asyncProperty(
      fc.nat(text.length),
      fc.integer({ min: 1, max: 99_999 }),
      async (offset, length) => {
        const read = get("a", { offset, length });
        if (splits(offset) || splits(offset + length)) await fails(read, Errors.splitCharacter);
        else expect((await read).toString() === text.slice(offset, offset + length)).toBe(true);
      },
    );
    await fc.assert(property, { seed: 2, numRuns: 80 });
    const pieces = [];
    for await (const piece of (await storage.get(STORE, "a")).value.read()) pieces.push(piece.toString());
    expect(pieces.join("") === text).toBe(true);
  });

  test("invalid UTF-8 is refused with the offset of its first fault", async () => {
    const { put, get } = await openEngine();
    const faults = ["ff", "80", "c080", "eda080", "f4908080", "e282", "8080808080"].map((hex) =>
      Buffer.from(hex, "hex"),
    );
    for (const before of ["", "é😀", "x".repeat(64 * KIB - 1), `${"x".repeat(MIB)}€`].map((text) =>
      Buffer.from(text),
    )) {
      for (const fault of faults) {
        const write = put("a", Buffer.concat([before, fault]), { ...BASIC, text: true });
        await fails(write, Errors.invalidText, `at byte ${before.length + 1} `);
      }
    }
    const twice = prose(4 * MIB)
      .fill(0xff, 900_000, 900_001)
      .fill(0xff, 1_200_000);
    await fails(put("a", twice, TEXT), Errors.invalidText, "at byte 900001 ");
    expect(await get("a")).toBeUndefined();
  });
});

describe("space", () => {
  test.each([
    ["random", noise],
    ["compressible", prose],
  ])("a copy of 64 MiB of %s data with 10 bytes inserted adds under 1 MiB to the directory", async (_, make) => {
    const { put, get, directory } = await openEngine();
    const size = () => filesUnder(directory).reduce((sum, file) => sum + statSync(file).size, 0);
    const data = make(64 * MIB);
    const edited = [data.subarray(0, 32 * MIB), Buffer.from("0123456789"), data.subarray(32 * MIB)];
    await put("first", data, { ...SHARED, compressionLevel: 1 });
    const before = size();
    await put("second", edited);
    expect(size() - before).toBeLessThan(MIB);
    expect((await get("second")).equals(Buffer.concat(edited))).toBe(true);
  });

  test("options decide what is shared and what is compressed", async () => {
    const { put, storedBytes } = await openEngine();
    async function cost(data, options) {
      const before = await storedBytes();
      await put("a", data, options);
      return ((await storedBytes()) - before) / data.length;
    }
    expect(await cost(prose(MIB), SHARED)).toBeLessThan(0.6);
    expect(await cost(prose(MIB), SHARED)).toBe(0);
    expect(await cost(noise(MIB), SHARED)).toBeCloseTo(1, 2);
    expect(await cost(Buffer.alloc(8 * MIB), { ...SHARED, compressionLevel: 0 })).toBeLessThan(0.04);
    expect(await cost(Buffer.alloc(MIB), BASIC)).toBeCloseTo(1, 2);
    expect(await cost(Buffer.alloc(MIB), BASIC)).toBeCloseTo(1, 2);
    await fails(put("a", noise(1), { ...SHARED, compressionLevel: 20 }), Errors.badRequest);
  });

  test("totals stay exact when two engines race on the same keys and chunks", async () => {
    const first = await openEngine();
    const second = await openEngine({ directory: first.directory });
    const write = (_, index) => [first, second][index % 2].put(`key ${index % 3}`, noise(index * 1000));
    await Promise.all(Array.from({ length: 24 }, write));
    const { lobs } = await first.storage.list(STORE, { limit: 10 });
    const sum = (sizes) => sizes.reduce((total, size) => total + size, 0);
    const packed = sum(filesUnder(`${first.directory}/packs`).map((file) => statSync(file).size));
    expect(await second.storage.space(STORE)).toEqual({
      lobs: 3,
      logicalBytes: sum(lobs.map(({ bytes }) => bytes)),
      storedBytes: packed + sum(lobs.filter(({ inline }) => inline).map(({ bytes }) => bytes)),
    });
    for (const { key, bytes } of lobs) expect(digest(await second.get(key))).toBe(digest(noise(bytes)));
    expect(await first.storage.space("unused")).toEqual({ lobs: 0, logicalBytes: 0, storedBytes: 0 });
  });

  test("concurrent small writes share packs", async () => {
    const { put, directory } = await openEngine();
    await Promise.all(Array.from({ length: 40 }, (_, index) => put(`${index}`, noise(5000, index))));
    expect(filesUnder(`${directory}/packs`).length).toBeLessThan(40);
  });
});

describe("keys", () => {
  test("a commit applies all its changes or none", async () => {
    const { put, get, storage, storedBytes } = await openEngine();
    const old = await put("a", Buffer.from("old"));
    await put("gone", Buffer.alloc(0));
    const value = await storage.write(STORE, BASIC, [noise(MIB)]);
    const changes = (ifVersion) => [
      { store: STORE, key: "b", value, ifVersion: null, contentType: "image/png" },
      { store: STORE, key: "gone", value: undefined },
      { store: "other", key: "absent", value: undefined },
      { store: STORE, key: "a", value, ifVersion },
    ];
    for (const stale of [null, "0000000000000000"]) await fails(storage.commit(changes(stale)), Errors.writeConflict);
    await fails(storage.commit([changes()[0], changes()[0]]), Errors.badRequest, "twice");
    expect([await get("b"), `${await get("gone")}`, `${await get("a")}`]).toEqual([undefined, "", "old"]);

    const results = await storage.commit(changes(old.version));
    expect(results.map(({ existed }) => existed)).toEqual([false, true, false, true]);
    expect(await storage.stat(STORE, "b")).toEqual({ ...results[0].info, contentType: "image/png" });
    expect(await storage.stat(STORE, "a")).toMatchObject({ createdAt: old.createdAt, contentType: undefined });
    expect(await storage.stat(STORE, "gone")).toBeUndefined();
    expect((await storedBytes()) / MIB).toBeCloseTo(1, 2);
  });

  test("listing goes by prefix, in pages, within one store", async () => {
    const { put, storage } = await openEngine();
    const keys = ["a", "a\0", "a%", "a/1", "a/2", "a/é", "a/😀", "a0", "b", "\ufeffc"];
    await Promise.all(keys.map((key) => put(key, Buffer.from(key))));
    async function pages(options, store = STORE) {
      const { lobs, next } = await storage.list(store, options);
      return [lobs.map(({ key }) => key), ...(next === undefined ? [] : await pages({ ...options, after: next }))];
    }
    expect((await pages({ limit: 3 })).flat()).toEqual(keys);
    expect(await pages({ prefix: "a/", limit: 2 })).toEqual([keys.slice(3, 5), keys.slice(5, 7)]);
    expect(await pages({ prefix: "b", after: "a", limit: 9 })).toEqual([["b"]]);
    expect(await pages({ prefix: "a", after: "b", limit: 9 })).toEqual([[]]);
    expect(await pages({ limit: 9 }, STORE.slice(0, -1))).toEqual([[]]);
    await fails(storage.list(STORE, { limit: 0 }), Errors.badRequest);
  });

  test("a key is 1 to 1024 bytes of valid Unicode", async () => {
    const { put } = await openEngine();
    expect((await put("é".repeat(512), noise(1))).bytes).toBe(1);
    for (const key of ["", `${"é".repeat(512)}x`, "\ud83d"]) await fails(put(key, noise(1)), Errors.badRequest, "key");
  });
});
