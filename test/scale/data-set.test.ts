// What ties a data directory, a database and a prefix together, and moving a data set between the forms.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { DeleteObjectCommand } from "@aws-sdk/client-s3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { restore } from "../../dist/daemon/restore.js";
import { credentialFiles } from "../../src/daemon/credentials.js";
import { Errors } from "../../src/errors/index.js";
import { fillDataSet, joinDataSet } from "../../src/storage/data-set/join.js";
import { openPostgresMetadata } from "../../src/storage/metadata/postgres.js";
import { openS3Packs } from "../../src/storage/packs/s3.js";
import { digest, fails, MIB, noise, prose } from "../storage/fixture.js";
import { scratchDirectory } from "../storage/scratch.js";
import { extgate, TestDaemon } from "../support/daemon.js";
import { toArray } from "../support/data.js";
import { freshDatabase, freshDataSet, freshPrefix, s3Client, s3Environment, sql } from "./support.js";

const newFolder = () => path.join(scratchDirectory(), "data");
const run = (...args) => extgate(args, { env: s3Environment() });

function start(args: string[] = [], data = newFolder()) {
  const daemon = new TestDaemon(data, { args, env: s3Environment() });
  onTestFinished(() => daemon.stop());
  return daemon.start();
}

async function expectRefusal(args, { code }, words) {
  const { status, stderr } = await run(...args, ...(args[0] === "serve" ? ["--listen", "127.0.0.1:0"] : []));
  expect([status, stderr]).toEqual([1, expect.stringMatching(new RegExp(`${code}.*${words}`, "s"))]);
}

async function pairOf(metadataPlace, packsPlace) {
  const metadata = await openPostgresMetadata(metadataPlace);
  const packs = await openS3Packs(packsPlace, { env: s3Environment() });
  onTestFinished(() => Promise.all([metadata.close(), packs.close()]));
  return { metadata, packs, metadataPlace, packsPlace };
}

describe("the id", () => {
  test("is agreed by daemons that start at once, and only one of two prefixes gets it", async () => {
    const { metadata, packs } = await freshDataSet();
    const other = await freshPrefix();
    const pairs = await Promise.all([packs, other, packs, other].map((prefix) => pairOf(metadata, prefix)));
    const [a, b, ...again] = await Promise.all(pairs.map((pair) => joinDataSet(pair).catch(({ code }) => code)));
    expect(again).toEqual([a, b]);
    expect([a, b].filter((outcome) => outcome === Errors.wrongDataSet.code)).toHaveLength(1);
  });

  test("keeps a database from any prefix but its own, and a prefix from any other database", async () => {
    const [one, two, fresh] = [await freshDataSet(), await freshDataSet(), await freshDataSet()];
    const join = async (metadata, packs) => joinDataSet(await pairOf(metadata.metadata, packs.packs));
    const id = await join(one, one);
    await join(two, two);
    await fails(join(one, two), Errors.wrongDataSet, `holds data set ${id}`);
    await fails(join(one, fresh), Errors.wrongDataSet, "is empty");
    await fails(join(fresh, one), Errors.wrongDataSet, `belongs to data set ${id}`);

    const writer = await (await pairOf(two.metadata, two.packs)).packs.create("ab".repeat(16));
    await writer.append([noise(10)]);
    await writer.seal();
    const { host: Bucket, pathname } = new URL(two.packs);
    await s3Client().send(new DeleteObjectCommand({ Bucket, Key: `${pathname.slice(1)}/extgate.json` }));
    await fails(join(fresh, two), Errors.wrongDataSet, "has packs but no marker");
    expect(await sql(fresh.metadata, "TABLE extgate.cells")).toEqual([]);
    expect(await join(one, one)).toBe(id);
    await join(fresh, fresh);
  });
});

test("a copy of the database is refused until it adopts the packs, and the original is from then on", async () => {
  const { metadata, packs, args } = await freshDataSet();
  const original = await start(args);
  await original.client.lobs.put("files/a", noise(MIB));
  await original.stop();
  const copy = await freshDatabase();
  const [from, to] = [metadata, copy].map((url) => new URL(url).pathname.slice(1));
  const server = metadata.replace(`/${from}`, "/postgres");
  await sql(server, `DROP DATABASE ${to}`);
  await sql(server, `CREATE DATABASE ${to} TEMPLATE ${from}`);
  const copyArgs = ["--metadata", copy, "--packs", packs];
  await expectRefusal(["serve", "--data", newFolder(), ...copyArgs], Errors.wrongDataSet, "is a copy");
  expect((await run("adopt", "--yes", ...copyArgs)).status).toBe(0);
  expect(digest(await (await start(copyArgs)).client.lobs.get("files/a"))).toBe(digest(noise(MIB)));
  await expectRefusal(["serve", "--data", newFolder(), ...args], Errors.wrongDataSet, "is older");
});

test("a restore that was overtaken writes no more, and leaves nothing in the one that took over", async () => {
  const { metadata, packs } = await freshDataSet();
  const pair = await pairOf(metadata, packs);
  const put = (into, key) =>
    into.commit({ conditions: [], writes: [{ space: "things", key: Buffer.from(key), value: Buffer.of(1) }] });
  const first = fillDataSet(pair, async (into) => {
    await put(into, "early");
    await fillDataSet(await pairOf(metadata, packs), (second) => put(second, "second"));
    await put(into, "late");
  });
  await fails(first, Errors.writeConflict, "has taken over");
  expect((await pair.metadata.scan("things", {}, 9)).map(({ key }) => `${key}`)).toEqual(["second"]);
});

test("a data set moves from the embedded form to the shared one, to SQLite with S3, and back, unchanged", async () => {
  const embedded = await start();
  await embedded.client.wallet.create("sesame 123");
  await embedded.client.sql(`CREATE LOB STORE vault OF BLOB STORE AS SECUREFILE (ENCRYPT);
    CREATE USER ann; GRANT READ ON LOB STORE vault TO ann;`);
  const token = await embedded.client.access.createToken("ann");
  const lobs = new Map([
    ["files/large", noise(3 * MIB)],
    [`files/${"k".repeat(1024)}`, prose(100)],
    ...[0, 1, 2, 3, 4].map((seed) => [`vault/${seed}`, prose(200_000, seed)] as const),
  ]);
  for (const [name, bytes] of lobs) await embedded.client.lobs.put(name, bytes);

  /** Compares everything, adds a LOB of its own, and gives a backup. */
  async function verifyAndBackUp(daemon: TestDaemon) {
    if (daemon !== embedded) await daemon.client.wallet.open("sesame 123");
    for (const [name, bytes] of lobs) expect(digest(await daemon.client.lobs.get(name))).toBe(digest(bytes));
    const asAnn = await daemon.cli(["lob", "get", "vault/0", "-"], { env: { EXTGATE_TOKEN: token } });
    expect(digest(asAnn.bytes)).toBe(digest(lobs.get("vault/0")));
    const [name, bytes] = [`files/${lobs.size}`, noise(100_000, lobs.size)];
    await daemon.client.lobs.put(name, bytes);
    lobs.set(name, bytes);
    const steps = await toArray(daemon.client.upkeep.check());
    expect([steps.filter(({ finding }) => finding), steps.at(-1).lobCount]).toEqual([[], lobs.size]);
    const backup = newFolder();
    expect((await daemon.cli(["backup", backup])).status).toBe(0);
    await daemon.stop();
    return backup;
  }

  async function interrupt(data, backup, places) {
    for (const [name, value] of Object.entries(s3Environment())) vi.stubEnv(name, value);
    const onProgress = () => expect.unreachable("interrupted");
    await expect(restore(data, backup, { ...places, onProgress })).rejects.toThrow("interrupted");
  }

  let backup = await verifyAndBackUp(embedded);
  const { metadata, packs, args } = await freshDataSet();
  await interrupt(newFolder(), backup, { metadata, packs });
  await expectRefusal(["serve", "--data", newFolder(), ...args], Errors.restoreUnfinished, "again");
  const restored = await run("restore", backup, "--data", newFolder(), ...args);
  expect([restored.status, restored.stdout]).toEqual([
    0,
    expect.stringMatching(/into postgres:\/\/postgres@.* and s3:/),
  ]);
  await expectRefusal(["restore", backup, ...args], Errors.wrongDataSet, "is not empty");
  const usedPrefix = ["--metadata", await freshDatabase(), "--packs", packs];
  await expectRefusal(["restore", backup, ...usedPrefix], Errors.wrongDataSet, `${packs} is not empty`);
  const shared = await start(args);
  backup = await verifyAndBackUp(shared);

  const [mixed, prefix] = [newFolder(), await freshPrefix()];
  await interrupt(mixed, backup, { packs: prefix });
  await expectRefusal(["serve", "--data", mixed, "--packs", prefix], Errors.restoreUnfinished, "again");
  expect((await run("restore", backup, "--data", mixed, "--packs", prefix)).status).toBe(0);
  backup = await verifyAndBackUp(await start(["--packs", prefix], mixed));

  const last = newFolder();
  expect((await run("restore", backup, "--data", last)).status).toBe(0);
  await verifyAndBackUp(await start([], last));

  await expectRefusal(["serve", "--data", last, ...args], Errors.wrongDataSet, "without --metadata and --packs");
  await expectRefusal(["serve", "--data", shared.data], Errors.wrongDataSet, "with --metadata and --packs");
  await expectRefusal(["serve", "--data", mixed], Errors.wrongDataSet, "with --packs");
}, 300_000);

test("the doctor knows the back ends, with a daemon and without, and nothing shows the password", async () => {
  const { metadata, packs, args, env } = await freshDataSet();
  const { password } = new URL(metadata);
  async function doctor(data, places) {
    const { stdout } = await extgate(["doctor", "--json", "--data", data], { env: { ...env, ...places } });
    expect(stdout).not.toContain(password);
    const findings = stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    return findings.filter(({ subject }) => ["metadata", "packs", "data set"].includes(subject));
  }
  const places = { EXTGATE_METADATA: metadata, EXTGATE_PACKS: packs };
  const well = ["packs", "metadata", "data set"].map((subject) => ({ subject, verdict: "ok" }));
  expect(await doctor(newFolder(), places)).toMatchObject(well);
  expect(await sql(metadata, "SELECT FROM pg_namespace WHERE nspname = 'extgate'")).toEqual([]);
  const daemon = await start(args);
  expect(await doctor(daemon.data, {})).toMatchObject(well);
  const astray = await doctor(newFolder(), { ...places, EXTGATE_PACKS: await freshPrefix() });
  expect(astray.at(-1)).toMatchObject({ verdict: "failed", code: Errors.wrongDataSet.code });
  expect(readFileSync(`/proc/${daemon.pid}/cmdline`, "utf8") + JSON.stringify(daemon.log)).not.toContain(password);
});

test("the files that hold the servers' credentials are hidden from agents", () => {
  const home = scratchDirectory();
  vi.stubEnv("HOME", home);
  const [aws, pgpass, token] = [".aws", ".pgpass", "token"].map((name) => path.join(home, name));
  mkdirSync(aws);
  for (const file of [pgpass, token]) writeFileSync(file, "");
  const env = { AWS_WEB_IDENTITY_TOKEN_FILE: token, AWS_CONFIG_FILE: path.join(home, "absent") };
  expect(credentialFiles({ metadata: "postgres://h/d", packs: "s3://bucket" }, env)).toEqual([pgpass, aws, token]);
  expect(credentialFiles({}, env)).toEqual([]);
});
