import { existsSync, readlinkSync, writeSync } from "node:fs";
import { open } from "node:fs/promises";
import path from "node:path";
import { afterEach, expect, onTestFinished, test, vi } from "vitest";
import { Errors } from "../../../src/errors/index.js";
import { openDiskPacks } from "../../../src/storage/index.js";
import { fails, filesUnder, noise } from "../fixture.js";
import { scratchDirectory } from "../scratch.js";
import { nameOf, packsContract, read, store } from "./contract.js";

packsContract(() => {
  const directory = scratchDirectory();
  return () => openDiskPacks(directory);
});

const name = nameOf("a");
const anyHandle = await open("/dev/null");
const fileHandles = Object.getPrototypeOf(anyHandle);
await anyHandle.close();
afterEach(() => vi.restoreAllMocks());

const systemError = (code) => Object.assign(new Error(code), { code });

async function openPacks() {
  const directory = scratchDirectory();
  const packs = await openDiskPacks(directory);
  onTestFinished(() => packs.close());
  return { directory, packs };
}

test("the bytes are synced before the pack has its name, and the name before seal resolves", async () => {
  const { directory, packs } = await openPacks();
  const shelf = name.slice(0, 2);
  const synced = [];
  vi.spyOn(fileHandles, "sync").mockImplementation(async function () {
    const file = path.basename(readlinkSync(`/proc/self/fd/${this.fd}`));
    synced.push([file, existsSync(path.join(directory, shelf, name))]);
  });
  await store(packs, name, noise(10));
  expect(synced).toEqual([
    [name, false],
    [path.basename(directory), false],
    [shelf, true],
  ]);
});

test.each([
  ["sync", "EIO", Errors.syncFailed],
  ["sync", "ENOSPC", Errors.diskFull],
  ["writev", "ENOSPC", Errors.diskFull],
  ["writev", "EDQUOT", Errors.diskFull],
  ["writev", "EIO", Errors.storageFailed],
])("%s failing with %s is reported, not retried, and leaves no file", async (method, code, kind) => {
  const { directory, packs } = await openPacks();
  const failing = vi.spyOn(fileHandles, method).mockRejectedValueOnce(systemError(code));
  const writer = await packs.create(name);
  const sealed = writer.append([noise(10)]).then(() => writer.seal());
  await fails(sealed, kind, name);
  await writer.discard();
  expect(failing).toHaveBeenCalledOnce();
  expect(filesUnder(directory)).toEqual([]);
});

test("a short write is completed", async () => {
  const { packs } = await openPacks();
  vi.spyOn(fileHandles, "writev").mockImplementationOnce(async function (parts) {
    return { bytesWritten: writeSync(this.fd, Buffer.concat(parts), 0, 4) };
  });
  await store(packs, name, Buffer.from("abc"), Buffer.from("def"));
  expect(`${await read(packs, name, 0, 6)}`).toBe("abcdef");
});

test("opening drops the unsealed packs of a process that died", async () => {
  const { directory, packs } = await openPacks();
  const writer = await packs.create(name);
  onTestFinished(() => writer.discard());
  expect(filesUnder(directory)).toHaveLength(1);
  await (await openDiskPacks(directory)).close();
  expect(filesUnder(directory)).toEqual([]);
});
