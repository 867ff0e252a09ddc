import { createHash, randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { restore } from "../../../dist/daemon/restore.js";
import { writeBackup } from "../../../dist/storage/backup/write.js";
import { connect } from "../../../src/client/index.js";
import { extgate, failureOf, ROOT, scratchFolder, sharedDaemon, TestDaemon } from "../../support/daemon.js";

const daemon = sharedDaemon();
const scratch = scratchFolder();
const at = (...names) => path.join(scratch, ...names);
const hash = (bytes) => createHash("sha256").update(bytes).digest("hex");
const filesIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .map((name) => path.join(folder, String(name)))
    .filter((file) => fs.statSync(file).isFile());
const contentsOf = (folder) => filesIn(folder).map((file) => [file, hash(fs.readFileSync(file))]);

/** `onPart` runs before each part is handed to the writer. */
function backUp(name, options = {}, onPart = async (_part) => {}) {
  async function* source(held) {
    for await (const part of daemon.client.upkeep.backUp(held)) {
      await onPart(part);
      yield part;
    }
  }
  return writeBackup(at(name), source, options);
}

function flipByte(file) {
  const bytes = fs.readFileSync(file);
  bytes[bytes.length >> 1] ^= 1;
  fs.writeFileSync(file, bytes);
}

test("a backup during writes, transactions and shrinks restores to one consistent state", async () => {
  const { client } = daemon;
  await client.wallet.create("sesame 123");
  await client.sql(`CREATE LOB STORE twin OF BLOB; CREATE LOB STORE vault OF BLOB STORE AS SECUREFILE (ENCRYPT);`);
  await client.sql("CREATE USER ann; GRANT READ ON LOB STORE twin TO ann;");
  const token = await client.access.createToken("ann");
  await client.java.load([{ name: "app.properties", content: "a=1" }]);
  const secret = "the plain secret ".repeat(1000);
  await client.lobs.put("vault/large", secret);
  await client.lobs.put("vault/inline", secret.slice(0, 100));
  await client.wallet.close("sesame 123");
  const still = Array.from({ length: 6 }, (_, index) => randomBytes(index === 0 ? 3 << 20 : 70_000));
  await Promise.all(still.map((bytes, index) => client.lobs.put(`files/still${index}`, bytes)));

  const committed: string[] = [];
  const session = await client.openSession();
  async function commitPair() {
    const bytes = randomBytes(50_000);
    await session.lobs.put("files/pair", bytes);
    await session.lobs.put("twin/pair", bytes);
    await session.commit();
    committed.push(hash(bytes));
  }
  await commitPair();
  let isBusy = true;
  const repeat = async (work) => {
    while (isBusy) await work();
  };
  const load = Promise.all([repeat(commitPair), repeat(() => client.upkeep.shrink("files"))]);
  await backUp("busy");
  const earliest = committed.length - 1;
  let writes = 0;
  await backUp("busy", { keep: 1 }, async ({ kind }) => {
    // Each of these makes garbage of packs that the snapshot names, and would hang if writers had to wait.
    if (kind === "cells" || kind === "plan") await client.lobs.put(`files/still${writes++}`, "replaced");
  });
  isBusy = false;
  await load;
  await session.close();
  for (const file of filesIn(at("busy"))) {
    expect(fs.readFileSync(file).includes("the plain secret")).toBe(false);
    expect([fs.statSync(file).mode & 0o077, fs.statSync(path.dirname(file)).mode & 0o077]).toEqual([0, 0]);
  }

  const restored = new TestDaemon(at("restored"));
  onTestFinished(async () => void (await restored.stop()));
  expect(await restored.cli(["restore", at("busy")])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("Restored snapshot 2"),
  });
  const { lobs, wallet, upkeep, java } = (await restored.start()).client;
  for (const [index, bytes] of still.entries()) expect(hash(await lobs.get(`files/still${index}`))).toBe(hash(bytes));
  const pair = hash(await lobs.get("files/pair"));
  expect(hash(await lobs.get("twin/pair"))).toBe(pair);
  expect(committed.slice(earliest)).toContain(pair);
  const ann = await connect({ data: restored.data, token });
  onTestFinished(() => ann.close());
  expect(hash(await ann.lobs.get("twin/pair"))).toBe(pair);
  expect((await failureOf(ann.upkeep.backUp()[Symbol.asyncIterator]().next())).code).toBe("ORA-01031");
  expect(await java.drop({ names: ["app.properties"] })).toHaveLength(1);
  await wallet.open("sesame 123");
  expect(String(await lobs.get("vault/large"))).toBe(secret);
  let checked = 0;
  for await (const step of upkeep.check()) {
    expect(step.finding).toBeUndefined();
    checked = step.lobCount;
  }
  expect(checked).toBe(10);
  expect((await failureOf(restore(restored.data, at("busy")))).code).toBe("EXT-00007");
});

test("a repeat transfers only new packs, and pruning leaves nothing of what was removed", async () => {
  await daemon.client.sql("CREATE LOB STORE plain OF BLOB");
  await daemon.client.lobs.put("plain/large", "soon to be gone ".repeat(1000));
  await daemon.client.lobs.put("plain/inline", "soon to be gone");
  const first = await backUp("steps");
  await daemon.client.lobs.put("files/more", randomBytes(100_000));
  const { status, stdout } = await daemon.cli(["backup", at("steps")]);
  expect(status).toBe(0);
  expect(stdout).toContain("New packs transferred: 1 (");
  expect(stdout).toContain(`Packs already there: ${first.sentPacks} (`);
  expect((await restore(at("older"), at("steps"), { snapshot: 1 })).packs).toHaveLength(first.sentPacks);

  const traces = () => filesIn(at("steps")).filter((file) => fs.readFileSync(file).includes("soon to be gone"));
  expect(traces()).toHaveLength(3);
  await daemon.client.wallet.open("sesame 123");
  await daemon.client.sql("ALTER LOB STORE plain (ENCRYPT)");
  await expect.poll(() => daemon.client.rewrites(), { timeout: 30_000 }).toEqual([]);
  expect(await backUp("steps", { keep: 1 })).toMatchObject({ snapshot: 3, prunedSnapshots: 2 });
  expect(traces()).toEqual([]);
});

test("an interrupted backup leaves the one before usable, and a second at once is refused", async () => {
  await backUp("cut");
  for (const point of ["cells", "data", "end"]) {
    await daemon.client.lobs.put(`files/${point}`, randomBytes(50_000));
    const cut = backUp("cut", { keep: 1 }, async ({ kind }) => {
      if (kind !== point) return;
      expect((await failureOf(backUp("cut"))).code).toBe("EXT-05501");
      throw new Error("cut");
    });
    await expect(cut).rejects.toThrow(/^cut$/);
  }
  expect((await restore(at("from-cut"), at("cut"))).number).toBe(1);
  expect(await backUp("cut")).toMatchObject({ snapshot: 2, sentPacks: 0 });
});

test("restore names every damaged file and leaves nothing, and verify mends the backup", async () => {
  await backUp("hurt");
  const [spoilt, missing] = filesIn(at("hurt/packs"));
  flipByte(spoilt);
  fs.rmSync(missing);
  const error = await failureOf(restore(at("from-hurt"), at("hurt")));
  expect(error.code).toBe("EXT-05502");
  expect(error.details.split("\n").sort()).toEqual([`${spoilt} fails its checksum`, `${missing} is missing`].sort());
  expect(fs.readdirSync(at("from-hurt"))).toEqual(["lock"]);

  expect((await backUp("hurt", { verify: true })).sentPacks).toBe(2);
  flipByte(at("hurt/metadata/2"));
  expect((await failureOf(restore(at("from-hurt"), at("hurt")))).details).toMatch(/metadata\/2 fails/);
  flipByte(at("hurt/snapshots/2"));
  expect((await failureOf(restore(at("from-hurt"), at("hurt")))).reason).toMatch(/snapshots\/2 fails/);
  expect((await restore(at("from-hurt"), at("hurt"), { snapshot: 1 })).number).toBe(1);
});

test("no daemon starts on a restore that was killed, and a new restore takes it over", async () => {
  const onProgress = () => fs.existsSync(at("killed")) || fs.cpSync(at("whole"), at("killed"), { recursive: true });
  await restore(at("whole"), at("cut"), { onProgress });
  const { status, stderr } = await extgate(["serve", "--data", at("killed"), "--listen", "127.0.0.1:0"]);
  expect([status, stderr]).toEqual([1, expect.stringContaining("EXT-05503")]);
  await restore(at("killed"), at("cut"));
  expect(fs.existsSync(at("killed/restoring"))).toBe(false);
  expect(filesIn(at("killed/packs"))).toHaveLength(filesIn(at("whole/packs")).length);
});

test("other folders and newer formats are refused untouched", async () => {
  fs.mkdirSync(at("mine"));
  fs.writeFileSync(at("mine/notes"), "mine");
  fs.writeFileSync(at("steps/extgate-backup"), "extgate backup format 2\n");
  const before = [contentsOf(at("mine")), contentsOf(at("steps"))];
  expect((await failureOf(backUp("mine"))).code).toBe("EXT-05500");
  expect((await failureOf(restore(at("mine"), at("cut")))).code).toBe("EXT-05500");
  expect((await failureOf(restore(at("whole"), at("cut")))).code).toBe("EXT-05500");
  expect((await failureOf(restore(at("new"), at("mine")))).code).toBe("EXT-05500");
  expect((await failureOf(backUp("steps"))).code).toBe("EXT-05004");
  expect((await failureOf(restore(at("new"), at("steps")))).code).toBe("EXT-05004");
  expect([contentsOf(at("mine")), contentsOf(at("steps"))]).toEqual(before);
  fs.symlinkSync(daemon.data, at("link"));
  expect((await daemon.cli(["backup", at("link/sub/dest")])).stderr).toContain("is inside the data directory");
});

test("--keep prunes no snapshot of another data set, and a backup that lost its records is left alone", async () => {
  fs.cpSync(`${ROOT}/test/released/format-1/backup`, at("mixed"), { recursive: true });
  const theirs = contentsOf(at("mixed"));
  const notices = [];
  const options = { keep: 1, onNotice: (text) => notices.push(text) };
  expect(await backUp("mixed", options)).toMatchObject({ snapshot: 2, prunedSnapshots: 0 });
  expect(await backUp("mixed", options)).toMatchObject({ snapshot: 3, prunedSnapshots: 1 });
  expect(notices).toEqual(Array(2).fill(expect.stringContaining("another data set, and are not pruned: 1.")));
  expect(contentsOf(at("mixed"))).toEqual(expect.arrayContaining(theirs));

  expect(await extgate(["restore", at("mixed"), "--data", at("mixed-restored")])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining("another data set: 1."),
  });

  fs.rmSync(at("mixed", "snapshots"), { recursive: true });
  const left = contentsOf(at("mixed"));
  expect((await failureOf(backUp("mixed"))).reason).toContain("has metadata/3 but no snapshots/3");
  expect(contentsOf(at("mixed"))).toEqual(left);
});

test("damage on the daemon's own disk is reported each time, and keeps older snapshots", async () => {
  await backUp("source");
  const before = filesIn(path.join(daemon.data, "packs"));
  await daemon.client.lobs.put("twin/rotten", randomBytes(50_000));
  const [pack] = filesIn(path.join(daemon.data, "packs")).filter((file) => !before.includes(file));
  flipByte(pack);
  const faults = [{ pack: path.basename(pack), reason: expect.stringContaining("fails its checksum") }];
  expect(await backUp("source", { keep: 1 })).toMatchObject({ faults, prunedSnapshots: 0 });
  expect(await backUp("source", { keep: 1 })).toMatchObject({ faults, prunedSnapshots: 0 });
});
