import { readdirSync, readFileSync, readlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { TEMPORARY } from "../../../src/storage/index.js";
import { BASIC, collect, deferred, digest, fails, inPieces, MIB, noise, openEngine, TEXT } from "../fixture.js";
import { scratchDirectory } from "../scratch.js";

const UNUSED = { values: 0, memoryBytes: 0, spilledBytes: 0, files: 0 };

async function open(directory = scratchDirectory()) {
  const { storage } = await openEngine({
    wrap: (ports) => ({ ...ports, temporary: { directory, maxBytes: 4 * MIB } }),
  });
  return { storage, directory };
}

function openFileIn(directory) {
  const links = readdirSync("/proc/self/fd").map((name) => `/proc/self/fd/${name}`);
  return links.find((link) => {
    try {
      return readlinkSync(link).startsWith(`${directory}/`);
    } catch {
      return false;
    }
  });
}

test("a large value spills to an encrypted file with no name, which goes with its last holder", async () => {
  const { storage, directory } = await open();
  const data = Buffer.alloc(3 * MIB, "confidential ");
  const value = await storage.write(TEMPORARY, TEXT, inPieces(data, 9999));
  expect(storage.temporaryUsage().memoryBytes).toBeLessThanOrEqual(MIB / 4);
  expect(readdirSync(directory)).toEqual([]);
  const onDisk = readFileSync(openFileIn(directory));
  expect(onDisk.length).toBeGreaterThan(2 * MIB);
  expect(onDisk.includes("confidential")).toBe(false);

  const other = value.retain();
  value.release();
  expect(digest(await collect(other.read()))).toBe(digest(data));
  const trimmed = await storage.compose(TEMPORARY, TEXT, [{ value: other, length: 100_000 }]);
  other.release();
  expect(storage.temporaryUsage().spilledBytes).toBe(128 * 1024);
  trimmed.release();
  expect(storage.temporaryUsage()).toEqual(UNUSED);
});

test("a changed page gives an error, not wrong bytes", async () => {
  const { storage, directory } = await open();
  const value = await storage.write(TEMPORARY, BASIC, [noise(MIB)]);
  writeFileSync(openFileIn(directory), "flipped", { flag: "r+" });
  await fails(collect(value.read()), Errors.dataDamaged, "temporary LOB");
});

test("the limit refuses new bytes, keeps what is there, and does not count holes or shared ranges", async () => {
  const { storage } = await open();
  const value = await storage.write(TEMPORARY, BASIC, [noise(3 * MIB)]);
  const before = storage.temporaryUsage();
  await fails(
    storage.compose(TEMPORARY, BASIC, [{ value }, { data: noise(2 * MIB) }]),
    Errors.temporarySpaceFull,
    "4 MiB",
  );
  expect(storage.temporaryUsage()).toEqual(before);
  const large = await storage.compose(TEMPORARY, BASIC, [{ value }, { hole: 2 ** 40 }, { value }]);
  expect(digest(await collect(large.read({ offset: 3 * MIB + 2 ** 40 })))).toBe(digest(noise(3 * MIB)));
});

test("invalid text and an abort while the source is stalled leave nothing behind", async () => {
  const { storage } = await open();
  const text = Buffer.alloc(MIB, "a");
  await fails(storage.write(TEMPORARY, TEXT, [text, Buffer.of(0xe2, 0x82)]), Errors.invalidText, `byte ${MIB + 1} `);
  const [controller, stalled] = [new AbortController(), deferred()];
  async function* source() {
    yield text;
    stalled.resolve();
    await deferred().promise;
  }
  const written = storage.write(TEMPORARY, TEXT, source(), controller.signal);
  await stalled.promise;
  controller.abort();
  await fails(written, Errors.cancelled);
  expect(storage.temporaryUsage()).toEqual(UNUSED);
});

test("a file that a crash left is removed at the next start", async () => {
  const directory = scratchDirectory();
  writeFileSync(path.join(directory, "extgate-lob-1-abc"), "");
  await open(directory);
  expect(readdirSync(directory)).toEqual([]);
});
