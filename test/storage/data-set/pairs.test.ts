// Metadata and packs that do not belong together, on a disk and in S3.
import { cpSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync } from "node:fs";
import path from "node:path";
import pino from "pino";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { adoptPacks } from "../../../src/daemon/adopt.js";
import { openBackends } from "../../../src/daemon/backends.js";
import { DataDirectory } from "../../../src/daemon/data-directory.js";
import { loadSettings } from "../../../src/daemon/settings.js";
import { Errors } from "../../../src/errors/index.js";
import { openStorage } from "../../../src/storage/index.js";
import { remove } from "../collect/support.js";
import { collect, digest, fails, noise, SHARED, STORE } from "../fixture.js";
import { listed } from "../packs/contract.js";
import { S3Mock } from "../packs/s3-mock.js";
import { scratchDirectory } from "../scratch.js";

const newFolder = () => path.join(scratchDirectory(), "data");
const contentOf = (key) => noise(20_000, key);
const refused = (work, reason) => fails(work, Errors.wrongDataSet, reason);

function copyOf(folder) {
  const copy = newFolder();
  cpSync(folder, copy, { recursive: true, verbatimSymlinks: true });
  return copy;
}

/** Replaces the metadata of `root` with that of `source`. */
function putBack(source, root) {
  const filesOf = (folder) => readdirSync(folder).filter((name) => /^metadata\.db(-wal|-shm)?$/.test(name));
  for (const name of filesOf(root)) rmSync(path.join(root, name));
  for (const name of filesOf(source)) cpSync(path.join(source, name), path.join(root, name));
}

/** The storage of a daemon, opened as a daemon opens it. */
async function open(root, places = {}) {
  const log = [];
  const logger = pino({}, { write: (line) => log.push(JSON.parse(line)) });
  const directory = await DataDirectory.claim(root);
  const backends = await openBackends(directory, await loadSettings(places, {}), logger).catch(async (error) => {
    await directory.release();
    throw error;
  });
  await backends.marker.recordStart();
  const storage = await openStorage({ ...backends, log: logger, collection: { orphanGraceMs: 0 } });
  let closed: Promise<void> | undefined;
  const close = () =>
    (closed ??= storage
      .close()
      .then(backends.close)
      .then(() => directory.release()));
  onTestFinished(close);
  async function put(key, content = contentOf(key)) {
    const value = await storage.write(STORE, SHARED, [content]);
    await storage.commit([{ store: STORE, key, value }]).finally(() => value.release());
  }
  async function expectWhole(key) {
    const { value } = await storage.get(STORE, key);
    expect(digest(await collect(value.read()).finally(() => value.release()))).toBe(digest(contentOf(key)));
  }
  return { ...backends, storage, log, close, put, expectWhole };
}

async function fill(root, places, ...keys) {
  const opened = await open(root, places);
  for (const key of keys) await opened.put(key);
  await opened.close();
  return root;
}

async function inS3() {
  const mock = await S3Mock.start();
  for (const [name, value] of Object.entries(mock.env)) vi.stubEnv(name, value);
  return { packs: "s3://bucket/prod" };
}

describe.for([
  ["on a disk", async () => ({})],
  ["in S3", inS3],
])("with packs %s", ([, makePlaces]) => {
  test("metadata from before the last start is refused, and the right one still has everything", async () => {
    const places = await makePlaces();
    const root = await fill(newFolder(), places, "a");
    const older = copyOf(root);
    const newest = copyOf(await fill(root, places, "b"));
    putBack(older, root);
    await refused(open(root, places), "is older than the packs");
    putBack(newest, root);
    await (await open(root, places)).expectWhole("b");
  });

  test("so is a copy that was taken while the daemon ran, even if only a small LOB came after it", async () => {
    const [places, root] = [await makePlaces(), newFolder()];
    const running = await open(root, places);
    await running.put("a");
    const older = copyOf(root);
    await running.put("small", noise(10));
    await running.close();
    putBack(older, root);
    await refused(open(root, places), "is older than the packs");
  });

  test("adopt says what an older copy lacks, changes nothing unasked, and then shuts the newer one out", async () => {
    const places = await makePlaces();
    const root = await fill(newFolder(), places, "a");
    const older = copyOf(root);
    const newest = copyOf(await fill(root, places, "b"));
    putBack(older, root);
    const report = { disagreement: expect.stringContaining("older"), present: 1, missing: 0, orphans: 1 };
    expect(await adoptPacks(root, places, false)).toMatchObject(report);
    await refused(open(root, places), "older");
    expect(await adoptPacks(root, places, true)).toMatchObject(report);
    expect(await adoptPacks(root, places, true)).toMatchObject({ disagreement: undefined });
    await fill(root, places);
    putBack(newest, root);
    await refused(open(root, places), "the packs");
    await adoptPacks(root, places, true);
    await (await open(root, places)).expectWhole("b");
  });

  test("another data set's metadata is refused, and cannot adopt the packs", async () => {
    const places = await makePlaces();
    const root = await fill(newFolder(), places, "a");
    putBack(await fill(newFolder(), {}, "other"), root);
    await refused(open(root, places), "belongs to data set");
    await refused(adoptPacks(root, places, true), "names none of the packs");
  });
});

describe("packs on a disk", () => {
  test("show a copy of the metadata to be older at once, without a clean stop", async () => {
    const root = newFolder();
    const running = await open(root);
    const older = copyOf(root);
    const before = await running.packs.readMarker();
    await running.put("a");
    await expect.poll(() => running.packs.readMarker()).not.toBe(before);
    const crashed = copyOf(root);
    putBack(older, crashed);
    await refused(open(crashed), "older");
  });

  test("are refused if they are away, or older than the metadata", async () => {
    const root = await fill(newFolder(), {}, "a");
    const older = copyOf(root);
    await fill(root, {}, "b");
    rmSync(path.join(root, "packs"), { recursive: true });
    await refused(open(root), "is empty");
    cpSync(path.join(older, "packs"), path.join(root, "packs"), { recursive: true });
    await refused(open(root), "lack 1 that it names");
  });

  test("open with a marker that a crash left behind, and through adopt with none", async () => {
    const root = await fill(newFolder(), {}, "a");
    const [marker, older] = [root, copyOf(root)].map((folder) => path.join(folder, "packs/extgate.json"));
    await fill(root, {}, "b");
    cpSync(older, marker);
    await fill(root, {});
    rmSync(marker);
    await refused(open(root), "has packs but no marker");
    await adoptPacks(root, {}, true);
    await (await open(root)).expectWhole("b");
  });

  test("go with a copy of the whole directory, unless they are behind a link", async () => {
    const root = await fill(newFolder(), {}, "a");
    await (await open(copyOf(root))).expectWhole("a");
    const [linked, elsewhere] = [newFolder(), scratchDirectory()];
    mkdirSync(linked);
    symlinkSync(elsewhere, path.join(linked, "packs"));
    await fill(linked, {}, "a");
    await refused(open(copyOf(linked)), "is a copy");
  });
});

describe("packs in S3", () => {
  test("refuse a copy of the metadata before and after the original has gone on, but not a renamed one", async () => {
    const places = await inS3();
    const root = await fill(newFolder(), places, "a");
    const copy = copyOf(root);
    await refused(open(copy, places), "is a copy");
    const renamed = newFolder();
    renameSync(root, renamed);
    const original = await open(renamed, places);
    await original.put("new");
    await refused(open(copy, places), "older");
    await original.expectWhole("new");
  });

  test("lose nothing to either of two copies that run at once", async () => {
    const places = await inS3();
    const root = await fill(newFolder(), places, "a", "b");
    const original = await open(root, places);
    const copy = copyOf(root);
    await adoptPacks(copy, places, true);
    const second = await open(copy, places);
    await original.put("new");
    const packs = await listed(original.packs);
    for (const [{ storage, log }, key] of [
      [original, "a"],
      [second, "b"],
    ]) {
      await remove(storage, key);
      await refused(storage.shrink(STORE), "another copy");
      expect(log).toContainEqual(expect.objectContaining({ level: 50, msg: expect.stringContaining("no pack is") }));
    }
    expect([packs.length, await listed(original.packs)]).toEqual([3, packs]);
    await Promise.all([original.close(), second.close()]);
    await refused(open(root, places), "another copy");
    await adoptPacks(root, places, true);
    const adopted = await open(root, places);
    await adopted.storage.shrink(STORE);
    for (const key of ["b", "new"]) await adopted.expectWhole(key);
  });
});
