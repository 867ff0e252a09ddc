// What `extgate serve` does when metadata.db is not the one that belongs to its packs.
import { cpSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { extgate, ROOT, TestDaemon } from "../../support/daemon.js";
import { packFiles } from "../collect/support.js";
import { digest, MIB, noise } from "../fixture.js";
import { S3Mock } from "../packs/s3-mock.js";
import { scratchDirectory } from "../scratch.js";

async function expectRefusal(data, words) {
  const { status, stderr } = await extgate(["serve", "--data", data, "--listen", "127.0.0.1:0"]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(new RegExp(`EXT-05012.*${words}.*No data was changed`, "s")),
  ]);
}

test("a missing, empty or older metadata.db is refused, and costs neither a pack nor its log", async () => {
  const daemon = await new TestDaemon(path.join(scratchDirectory(), "data")).start();
  onTestFinished(() => daemon.stop());
  const [file, aside, older] = ["metadata.db", "../aside.db", "../older.db"].map((it) => path.join(daemon.data, it));
  await daemon.stop();
  cpSync(file, older);
  await daemon.start();
  await daemon.client.lobs.put("files/a", noise(MIB));
  await daemon.stop("SIGKILL");
  const log = readFileSync(`${file}-wal`);
  renameSync(file, aside);
  await expectRefusal(daemon.data, "is missing");
  expect(existsSync(file)).toBe(false);
  writeFileSync(file, "");
  await expectRefusal(daemon.data, "is empty");
  expect((await daemon.cli(["doctor"])).stdout).toContain("metadata.db is empty");
  expect(digest(readFileSync(`${file}-wal`))).toBe(digest(log));

  for (const end of ["-wal", "-shm"]) rmSync(file + end);
  cpSync(older, file);
  await expectRefusal(daemon.data, "is older than the packs.*extgate adopt");
  expect(await daemon.cli(["adopt"])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("Packs that it does not name: 1. They go after 7 days"),
    stderr: expect.stringContaining("--yes"),
  });

  renameSync(aside, file);
  writeFileSync(`${file}-wal`, log);
  await daemon.start();
  expect(digest(await daemon.client.lobs.get("files/a"))).toBe(digest(noise(MIB)));
});

test("a refused start does not write the log of an older copy into the newest metadata.db", async () => {
  const daemon = await new TestDaemon(path.join(scratchDirectory(), "data")).start();
  onTestFinished(() => daemon.stop());
  const file = path.join(daemon.data, "metadata.db");
  const olderLog = readFileSync(`${file}-wal`);
  await daemon.client.lobs.put("files/a", noise(MIB));
  await daemon.stop();
  const newest = digest(readFileSync(file));
  writeFileSync(`${file}-wal`, olderLog);
  await expectRefusal(daemon.data, "is older than the packs.*never with that of another copy");
  expect((await daemon.cli(["adopt"])).status).toBe(1);
  await daemon.cli(["doctor"]);
  expect([digest(readFileSync(file)), digest(readFileSync(`${file}-wal`))]).toEqual([newest, digest(olderLog)]);

  rmSync(`${file}-wal`);
  await daemon.start();
  expect(digest(await daemon.client.lobs.get("files/a"))).toBe(digest(noise(MIB)));
});

test("a refused restore names the data that is in its way", async () => {
  const folder = scratchDirectory();
  const [data, backup, fresh] = ["data", "backup", "fresh"].map((name) => path.join(folder, name));
  const daemon = await new TestDaemon(data).start();
  await daemon.cli(["backup", backup]).finally(() => daemon.stop());
  const mock = await S3Mock.start();
  await (await mock.open()).claimMarker("{}");
  const [used, usedPrefix] = await Promise.all([
    extgate(["restore", backup, "--data", data]),
    extgate(["restore", backup, "--data", fresh, "--packs", "s3://bucket/a"], { env: mock.env }),
  ]);
  expect(used.stderr).toContain("is not empty: it holds metadata.db");
  expect(usedPrefix.stderr).toContain("s3://bucket/a is not empty");
});

test("a released data directory is refused without its metadata or its packs, and keeps a pack it does not know", async () => {
  const copy = () => {
    const data = path.join(scratchDirectory(), "data");
    cpSync(`${ROOT}/test/released/format-1/data`, data, { recursive: true });
    return data;
  };
  const [noMetadata, noPacks, data] = [copy(), copy(), copy()];
  rmSync(path.join(noMetadata, "metadata.db"));
  rmSync(path.join(noPacks, "packs"), { recursive: true });
  await Promise.all([expectRefusal(noMetadata, "is missing"), expectRefusal(noPacks, "lacks \\d+ of the packs")]);

  const other = await new TestDaemon(path.join(scratchDirectory(), "data")).start();
  await other.client.lobs.put("files/a", noise(9000)).finally(() => other.stop());
  const [stray] = packFiles(other.data);
  const kept = stray.replace(other.data, data);
  cpSync(stray, kept);
  const daemon = await new TestDaemon(data, { config: { collectSeconds: 0.05 } }).start();
  onTestFinished(() => daemon.stop());
  expect(await daemon.logged(({ pack }) => pack)).toMatchObject({ level: "warn", pack: path.basename(kept) });
  await daemon.client.upkeep.shrink("files");
  expect(existsSync(kept)).toBe(true);
  expect((await daemon.cli(["doctor"])).stdout).toContain("does not account for 1 of them");
});
