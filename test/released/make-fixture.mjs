// Writes a data directory that uses every option, its backup, and a record of what they hold.
// Usage, after `make`: node test/released/make-fixture.mjs test/released/format-N
// A fixture that has been released is never made again: docs/development.md.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { createInterface } from "node:readline";
import { connect, DBMS_LOB } from "../../dist/client/index.js";
import { ALLOWED_DIRECTORY, contentsOf, sha256 } from "./contents.mjs";

const MAIN = "dist/cli/main.js";
const WALLET_PASSWORD = "fixture-password-not-a-secret";
const SCRIPTS = ["c", "java", "repeat-orders"].map((name) => `native/samples/${name}.sql`);
/** A node has at most 128 entries, so this many chunks need two levels of nodes. */
const TALL_BYTES = 140 * 65536;

const noise = (seed, length) => createHash("shake256", { outputLength: length }).update(seed).digest();
const verse = (lines) => Array.from({ length: lines }, (_, line) => `${line % 7} ångström, 東京, 𝄞\n`).join("");

/**
 * Resolves with what each LOB must hold, worked out apart from the daemon: a string for text, and otherwise a Buffer.
 * Writes that commit together share a pack, which keeps the files few.
 */
async function storeLobs(session) {
  const { lobs, dbmsLob } = session;
  const wanted = new Map();
  const put = async (name, value, options) => {
    await lobs.put(name, value, options);
    wanted.set(name, value);
  };
  const splice = (name, offset, amount, added) => {
    const value = wanted.get(name);
    const parts = [value.slice(0, offset - 1), added, value.slice(offset - 1 + amount)];
    wanted.set(name, typeof value === "string" ? parts.join("") : Buffer.concat(parts));
  };

  for (const { name, kind, secureFile } of await lobs.stores()) {
    const of = (text) => (kind === "BLOB" ? Buffer.from(text) : text);
    const gap = (length) => (kind === "BLOB" ? Buffer.alloc(length) : " ".repeat(length));
    await put(`${name}/empty`, of(""));
    await put(`${name}/inline/é "quoted"`, of(verse(2)), secureFile ? { contentType: "text/plain" } : {});
    const edited = `${name}/edited`;
    const tailed = `${name}/tailed`;
    const digits = of("0123456789".repeat(420));
    await Promise.all([put(`${name}/chunk`, of(verse(170))), put(edited, digits), put(tailed, digits)]);
    await session.commit();
    await dbmsLob.writeAppend(tailed, 4, of("tail"));
    splice(tailed, 4201, 0, of("tail"));
    const holeBytes = 100_000;
    await dbmsLob.write(edited, 3, 4201 + holeBytes, of("end"));
    splice(edited, 4201, 0, gap(holeBytes));
    splice(edited, 4201 + holeBytes, 0, of("end"));
    await dbmsLob.erase(edited, 2000, 1001);
    splice(edited, 1001, 2000, gap(2000));
    if (!secureFile) continue;
    await dbmsLob.fragmentInsert(edited, 3, 11, of("new"));
    splice(edited, 11, 0, of("new"));
  }

  await session.commit();
  await put("FILES/incompressible", noise("incompressible", 5000), { contentType: "application/octet-stream" });
  await put("FILES/duplicate", wanted.get("FILES/incompressible"));
  await put("LOW/tall", Buffer.concat(Array.from({ length: TALL_BYTES / 65536 }, (_, at) => Buffer.alloc(65536, at))));
  await put("MEDIUM/tall", "é𝄞 ".repeat(TALL_BYTES / 7));
  await put("LOW/shared", Buffer.alloc(0));
  await dbmsLob.copy("LOW/shared", "LOW/tall", 200_000, 1, 70_000);
  wanted.set("LOW/shared", wanted.get("LOW/tall").subarray(69_999, 269_999));
  for (const option of ["OPT_COMPRESS", "OPT_DEDUPLICATE"]) {
    await put(`HIGH/without ${option}`, Buffer.from(option + verse(170)));
    await dbmsLob.setOptions(`HIGH/without ${option}`, DBMS_LOB[option], 0);
  }
  await lobs.put("FILES/removed", noise("removed", 5000));
  await session.commit();
  await lobs.remove("FILES/removed");
  await session.commit();
  await session.close();
  return wanted;
}

async function fill(client, address) {
  await client.wallet.create(WALLET_PASSWORD);
  await client.java.load(["dist/native/samples/samples.jar"]);
  for (const script of [...SCRIPTS, "test/released/fixture.sql"]) await client.sql(readFileSync(script, "utf8"));
  const wanted = await storeLobs(await client.openSession());
  await client.sql("ALTER TABLE people MODIFY LOB (photo) (COMPRESS LOW ENCRYPT); ALTER LOB STORE aes192 (REKEY);");
  await client.wallet.rekey(WALLET_PASSWORD);

  const token = await client.access.createToken("fixture_user");
  const user = await connect({ address, token });
  await assert.rejects(user.lobs.remove("files/chunk"), { code: "ORA-01031" }).finally(() => user.close());

  const contents = await contentsOf(client);
  assert.equal(Object.keys(contents.lobs).length, wanted.size);
  for (const [name, value] of wanted) assert.equal(contents.lobs[name].sha256, sha256(value), name);
  const note = "These open this test fixture and nothing else.";
  return { fixtureCredentials: { note, walletPassword: WALLET_PASSWORD, token }, contents };
}

const target = process.argv[2];
assert(target, "Name the new fixture's folder.");
// This fails if the fixture exists.
mkdirSync(target);
const data = mkdtempSync(`${tmpdir()}/extgate-fixture`);
const allowed = ["--allow-library", "dist/native/samples", "--allow-directory", ALLOWED_DIRECTORY];
const daemon = spawn(process.execPath, [MAIN, "serve", "--data", data, "--listen", "127.0.0.1:0", ...allowed], {
  env: { ...process.env, EXTGATE_COLLECT_SECONDS: "0" },
  stdio: ["ignore", "ignore", "pipe"],
});
const stopped = once(daemon, "close");
try {
  const address = await new Promise((resolve, reject) => {
    createInterface(daemon.stderr).on("line", (line) => line.includes('"ready"') && resolve(JSON.parse(line).address));
    stopped.then(() => reject(new Error("the daemon did not start")));
  });
  const client = await connect({ data });
  const record = await fill(client, address).finally(() => client.close());
  execFileSync(process.execPath, [MAIN, "--data", data, "backup", `${target}/backup`], { stdio: "inherit" });
  daemon.kill();
  await stopped;
  // A daemon makes the other files for itself.
  for (const name of ["metadata.db", "packs"]) cpSync(`${data}/${name}`, `${target}/data/${name}`, { recursive: true });
  writeFileSync(`${target}/record.json`, `${JSON.stringify(record, null, 1)}\n`);
} catch (error) {
  rmSync(target, { recursive: true });
  throw error;
} finally {
  daemon.kill();
  await stopped;
  rmSync(data, { recursive: true });
}
