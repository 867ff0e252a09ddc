import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { diskFull } from "../../src/storage/faults.js";
import {
  BASIC,
  collect,
  deferred,
  digest,
  fails,
  filesUnder,
  inPieces,
  KIB,
  MIB,
  noise,
  openEngine,
  overriding,
  prose,
  SHARED,
  STORE,
} from "./fixture.js";

/** Ports that await `before(step)` ahead of each step that touches the disk. */
function watched(before) {
  const step =
    (target, name) =>
    async (...args) => {
      await before(name);
      return target[name](...args);
    };
  return ({ metadata, packs }) => ({
    metadata: overriding(metadata, { commit: step(metadata, "commit") }),
    packs: overriding(packs, {
      read: step(packs, "read"),
      async create(name) {
        const writer = await step(packs, "create")(name);
        return overriding(writer, { append: step(writer, "append"), seal: step(writer, "seal") });
      },
    }),
  });
}

/** Yields `data`, says so, and then never yields again. */
async function* stalling(data, onStalled) {
  yield data;
  onStalled();
  await new Promise(() => {});
}

const packFiles = (directory) => filesUnder(`${directory}/packs`);

describe("a write that fails", () => {
  test("at any step leaves the old value and no stray file, and can be sent again", async () => {
    let left = Infinity;
    const failed = [];
    const wrap = watched((step) => {
      if (step === "read" || left-- !== 0) return;
      failed.push(step);
      throw diskFull(step);
    });
    const { put, get, directory, storedBytes } = await openEngine({ wrap });
    let current = noise(100 * KIB);
    await put("a", current);
    for (let step = 0; failed.length === step; step++) {
      const next = noise(1200 * KIB, step);
      left = step;
      const error = await put("a", next).catch((caught) => caught);
      if (failed.length === step) break;
      expect(error.code).toBe(Errors.diskFull.code);
      expect(digest(await get("a"))).toBe(digest(current));
      await put("a", next);
      current = next;
      expect(digest(await get("a"))).toBe(digest(current));
      expect(Buffer.concat(packFiles(directory).map((file) => readFileSync(file))).length).toBe(await storedBytes());
    }
    expect(failed.join(" ")).toMatch(/^create (append )+seal commit commit$/);
  });

  test("takes with it another that was relying on its unsynced chunks", async () => {
    const [sealing, mayFail] = [deferred(), deferred()];
    let lookups = 0;
    const watch = watched(async (step) => {
      if (step !== "seal") return;
      sealing.resolve();
      await mayFail.promise;
      throw diskFull(step);
    });
    function wrap(ports) {
      const { metadata, packs } = watch(ports);
      function get(...args) {
        if (++lookups === 2) mayFail.resolve();
        return metadata.get(...args);
      }
      return { packs, metadata: overriding(metadata, { get }) };
    }
    const { put, get } = await openEngine({ wrap });
    const first = fails(put("a", noise(10 * KIB)), Errors.diskFull);
    await sealing.promise;
    await Promise.all([first, fails(put("b", noise(10 * KIB)), Errors.diskFull)]);
    expect(await get("b")).toBeUndefined();
  });

  test("by cancellation ends while its source is stalled, and leaves nothing", async () => {
    const { put, get, directory } = await openEngine();
    await put("a", Buffer.from("old"));
    for (const size of [10, 10 * MIB]) {
      const controller = new AbortController();
      const source = stalling(noise(size), () => controller.abort());
      await fails(put("a", source, SHARED, controller.signal), Errors.cancelled);
    }
    await fails(put("a", noise(10), SHARED, AbortSignal.abort()), Errors.cancelled);
    expect(`${await get("a")}`).toBe("old");
    expect(packFiles(directory)).toEqual([]);
  });

  test("by cancellation does not harm another that shares its pack", async () => {
    const { put, get } = await openEngine();
    const data = noise(15 * MIB);
    const [stalled, controller] = [deferred(), new AbortController()];
    const cancelled = fails(put("a", stalling(data, stalled.resolve), SHARED, controller.signal), Errors.cancelled);
    await stalled.promise;
    async function* sharing() {
      yield data;
      controller.abort();
      await cancelled;
    }
    await put("b", sharing());
    expect(digest(await get("b"))).toBe(digest(data));
  });

  test("in its source reports the source's own error; one that fails in the engine closes the source", async () => {
    const { put } = await openEngine();
    const [broken, closed] = [new Error("connection lost"), deferred()];
    function* breaking() {
      yield noise(2 * MIB);
      throw broken;
    }
    await expect(put("a", breaking())).rejects.toBe(broken);
    function* endless() {
      try {
        for (;;) yield Buffer.alloc(MIB, 0xff);
      } finally {
        closed.resolve();
      }
    }
    await fails(put("a", endless(), { ...BASIC, text: true }), Errors.invalidText);
    await closed.promise;
  });

  test("because the engine closes says so, as does a read in flight", async () => {
    const { put, storage, directory } = await openEngine();
    await put("a", noise(8 * MIB));
    const reading = (await storage.get(STORE, "a")).value.read();
    await reading.next();
    const stalled = deferred();
    const writing = fails(put("b", stalling(noise(3 * MIB, "b"), stalled.resolve)), Errors.shuttingDown);
    await stalled.promise;
    await storage.close();
    await Promise.all([
      writing,
      fails(collect(reading), Errors.shuttingDown),
      fails(put("c", []), Errors.shuttingDown),
    ]);
    expect(packFiles(directory)).toHaveLength(1);
  });
});

describe("back-pressure", () => {
  test("a slow disk slows the source", async () => {
    let [pulled, appends, lead] = [0, 0, 0];
    const wrap = watched(async (step) => {
      if (step !== "append") return;
      await new Promise(setImmediate);
      lead = Math.max(lead, pulled - appends++);
    });
    const { put } = await openEngine({ wrap });
    function* counted() {
      for (const piece of inPieces(Buffer.alloc(48 * MIB), MIB)) {
        pulled++;
        yield piece;
      }
    }
    await put("a", counted(), BASIC);
    expect(lead).toBeGreaterThan(0);
    expect(lead).toBeLessThanOrEqual(16);
  });

  test("a slow consumer slows the reads, and an abort ends them", async () => {
    let reads = 0;
    const { put, get, storage } = await openEngine({ wrap: watched((step) => (reads += Number(step === "read"))) });
    await put("a", noise(24 * MIB), BASIC);
    await put("b", noise(MIB), BASIC);
    const controller = new AbortController();
    const reading = (await storage.get(STORE, "a")).value.read({}, controller.signal);
    expect((await reading.next()).value.length).toBeLessThanOrEqual(MIB);
    await get("b");
    expect(reads).toBeLessThan(16);
    controller.abort();
    await fails(reading.next(), Errors.cancelled);
  });
});

describe("damage", () => {
  test("a flipped bit anywhere in a pack gives an error or the right bytes", async () => {
    const data = Buffer.concat([prose(70 * KIB), noise(140 * KIB)]);
    const { put, get, directory } = await openEngine();
    await put("a", data, { ...BASIC, compressionLevel: 1 });
    const [file] = packFiles(directory);
    const sound = readFileSync(file);
    // The node at the end comes first, since it is cached once it has been read. So many chunks never are.
    const firstFrame = 6 + STORE.length;
    const positions = [
      sound.length - 300,
      ...Array.from({ length: 60 }, (_, index) => firstFrame + index),
      20_000,
      99_999,
    ];
    let errors = 0;
    for (const position of positions) {
      writeFileSync(file, Buffer.from(sound).fill(sound[position] ^ (1 << (position % 8)), position, position + 1));
      const outcome = await get("a").then(digest, (error) => error.code);
      expect([Errors.dataDamaged.code, digest(data)], `byte ${position}`).toContain(outcome);
      errors += Number(outcome === Errors.dataDamaged.code);
    }
    expect(errors).toBeGreaterThan(positions.length - 4);
  });

  test("a missing pack or index row is named", async () => {
    const { put, get, directory, metadata } = await openEngine();
    await put("a", noise(10 * KIB));
    const [file] = packFiles(directory);
    rmSync(file);
    await fails(get("a"), Errors.dataDamaged, file);
    const [{ key }] = await metadata.scan("lob_blocks", {}, 1);
    await metadata.commit({ conditions: [], writes: [{ space: "lob_blocks", key, value: undefined }] });
    await fails(get("a"), Errors.dataDamaged, key.subarray(-32).toString("hex"));
    await put("b", noise(10 * KIB));
    expect(digest(await get("a"))).toBe(digest(noise(10 * KIB)));
  });

  test("a flipped bit in a LOB's row is an error, and the LOB can still be replaced", async () => {
    const { put, get, metadata } = await openEngine();
    await put("a", Buffer.from("inline"));
    const [{ key, value }] = await metadata.scan("lobs", {}, 1);
    for (const [position, byte] of value.entries()) {
      const flipped = Buffer.from(value).fill(byte ^ 2, position, position + 1);
      await metadata.commit({ conditions: [], writes: [{ space: "lobs", key, value: flipped }] });
      await fails(get("a"), Errors.dataDamaged, 'LOB "a"');
    }
    await put("a", Buffer.from("again"));
    expect(`${await get("a")}`).toBe("again");
  });
});
