// Counts the S3 requests, PostgreSQL statements and metadata bytes of a real daemon, for docs/scaling.md. It needs the
// servers of test/scale/run. Usage: scale.mjs [--mib N] [--delay MS] [FOLDER...]
// The data is the first N MiB of a tar of the folders. Each step has a new daemon, so its caches are cold.
import assert from "node:assert/strict";
import { createHash, randomBytes, randomInt } from "node:crypto";
import { createReadStream, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { CreateBucketCommand, S3Client } from "@aws-sdk/client-s3";
import pg from "pg";
import tmp from "tmp";
import { Bench, secondsOf } from "./support/bench.mjs";
import { relayPostgres, relayS3 } from "./support/counters.mjs";
import { command, MIB } from "./support/files.mjs";
import { MAIN, startDaemon } from "./support/servers.mjs";

const RANDOM_READS = 200;
const LOOP_MIB = 32;
const SMALL_LOBS = 800;
const WRITERS = 16;
const SETTLE_SECONDS = 4;
const IDLE_SECONDS = 10;

const { values, positionals } = parseArgs({
  options: { mib: { type: "string", default: "256" }, delay: { type: "string", default: "0" } },
  allowPositionals: true,
});
const { EXTGATE_TEST_POSTGRES: server, AWS_ENDPOINT_URL: endpoint, AWS_REGION: region } = process.env;
const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = process.env;
assert.ok(server && endpoint && accessKeyId, "run this with `make bench-scale`, which starts the servers");

const size = Number(values.mib) * MIB;
const gib = size / 1024 / MIB;
const counts = { PUT: 0, GET: 0, LIST: 0, DELETE: 0, fetched: 0, statements: 0 };
const figure = (number) => number.toLocaleString("en", { maximumSignificantDigits: 3 });

async function sql(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text).finally(() => client.end())).rows[0];
}

async function makeTar() {
  const { name } = tmp.fileSync({ prefix: "extgate-bench", discardDescriptor: true });
  const folders = positionals.length > 0 ? positionals : ["/usr/include", "/usr/lib"];
  await command("sh", ["-c", 'tar --sort=name -c -- "$@" 2>/dev/null | head -c "$SIZE" >"$0"', name, ...folders], {
    env: { ...process.env, SIZE: size },
  });
  assert.equal(statSync(name).size, size, "the folders hold too little: name more of them, or lower --mib");
  return name;
}

async function digestOf(stream) {
  const hash = createHash("sha1");
  for await (const piece of stream) hash.update(piece);
  return hash.digest("hex");
}

process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED = "true";
tmp.setGracefulCleanup();
const tar = await makeTar();
const name = `bench${randomBytes(6).toString("hex")}`;
const s3 = new S3Client({ endpoint, region, credentials: { accessKeyId, secretAccessKey }, forcePathStyle: true });
await s3.send(new CreateBucketCommand({ Bucket: name })).finally(() => s3.destroy());
await sql(server, `CREATE DATABASE ${name}`);
const database = new URL(name, server).href;
const flags = ["--metadata", await relayPostgres(database, counts), "--packs", `s3://${name}/data`];
process.env.AWS_ENDPOINT_URL = await relayS3(endpoint, counts, Number(values.delay));
// Collection has steps of its own, and would blur the others.
process.env.EXTGATE_COLLECT_SECONDS = "0";

/** Runs `work` on a new daemon, and stops that. */
function withDaemon(work) {
  return new Bench({ print: console.log }).run(async (bench) => work(await startDaemon(bench, { extraFlags: flags })));
}

/** What a daemon asks each second once its start is over. */
async function idleRates() {
  await sleep(SETTLE_SECONDS * 1000);
  const before = { ...counts };
  await sleep(IDLE_SECONDS * 1000);
  return Object.fromEntries(Object.keys(counts).map((key) => [key, (counts[key] - before[key]) / IDLE_SECONDS]));
}

/** Prints the counts of `work`, with the daemon's own polling meanwhile, divided by `units`. */
function step(what, units, work) {
  return withDaemon(async ({ client, data }) => {
    const before = { ...counts };
    // The relays run in this process, so a command must not block it.
    const extgate = (...args) => command(process.execPath, [MAIN, ...args, "--data", data]);
    const seconds = await secondsOf(() => work(client, extgate));
    const each = (key) => figure((counts[key] - before[key]) / units / (key === "fetched" ? MIB : 1));
    console.log(`| ${[what, ...Object.keys(counts).map(each), figure(seconds / units)].join(" | ")} |`);
  });
}

const growth = [];

/** As `step`, and notes how much the metadata grew. */
async function growingStep(what, units, work) {
  const query = `SELECT count(*) AS rows, pg_table_size('extgate.cells') AS "table bytes",
    pg_indexes_size('extgate.cells') AS "index bytes", pg_current_wal_insert_lsn() - '0/0' AS "WAL bytes" FROM extgate.cells`;
  const before = await sql(database, query);
  await step(what, units, work);
  const after = await sql(database, query);
  const grown = Object.keys(after).map((key) => `${figure((after[key] - before[key]) / units)} ${key}`);
  growth.push(`${what}: ${grown.join(", ")}`);
}

const putSmall = (bytes) => (client) =>
  Promise.all(
    Array.from({ length: WRITERS }, async () => {
      for (let count = 0; count < SMALL_LOBS / WRITERS; count++) {
        await client.lobs.put(`files/${randomBytes(16).toString("hex")}`, randomBytes(bytes));
      }
    }),
  );

await withDaemon(() => {});
console.log("| Work | PUT | GET | LIST | DELETE | MiB fetched | Statements | Seconds |");
await growingStep("Store, per GiB", gib, async ({ lobs }) => {
  await lobs.putFile("files/a", tar);
  growth.push(`Packs, per GiB: ${figure((await lobs.space("files")).storedBytes / gib / MIB)} MiB`);
});
const digest = await digestOf(createReadStream(tar));
await step("Read back, per GiB", gib, async ({ lobs }) => {
  assert.equal(await digestOf(lobs.createReadStream("files/a")), digest);
});
await growingStep("Store a second copy, per GiB", gib, ({ lobs }) => lobs.putFile("files/b", tar));
const loopBytes = Math.min(LOOP_MIB * MIB, size);
await step("A loop of 32 KB reads, per GiB", loopBytes / 1024 / MIB, async ({ dbmsLob }) => {
  for (let offset = 1; offset <= loopBytes; offset += 32_767) await dbmsLob.read("files/a", 32_767, offset);
});
await step("A 4 KB read at random, each", RANDOM_READS, async ({ dbmsLob }) => {
  for (let count = 0; count < RANDOM_READS; count++) await dbmsLob.read("files/a", 4000, randomInt(1, size - 4000));
});
await step("`check`, per GiB in two copies", gib, (_, extgate) => extgate("check"));
await withDaemon(({ client }) => client.lobs.remove("files/b"));
await step("`shrink` with no garbage, per GiB", gib, (_, extgate) => extgate("shrink", "files"));
await withDaemon(async ({ client: { dbmsLob } }) => {
  for (let offset = 1; offset < size; offset += 8 * MIB) await dbmsLob.erase("files/a", 4 * MIB, offset);
});
await step("`shrink` after erasing every other 4 MiB, per GiB", gib, (_, extgate) => extgate("shrink", "files"));
process.env.EXTGATE_COLLECT_SECONDS = "2";
await withDaemon(async () => {
  const rates = Object.entries(await idleRates()).map(([key, rate]) => `${figure(rate)} ${key}`);
  const others = "datname = current_database() AND pid <> pg_backend_pid() AND backend_type = 'client backend'";
  const { count } = await sql(database, `SELECT count(*) FROM pg_stat_activity WHERE ${others}`);
  growth.push(`An idle daemon, per second: ${rates.join(", ")}; on ${count} connections`);
});
process.env.EXTGATE_COLLECT_SECONDS = "0";
await sql(database, "VACUUM FULL extgate.cells");
await growingStep(`Put a LOB of 1,000 bytes, ${WRITERS} at once, each`, SMALL_LOBS, putSmall(1000));
await growingStep(`Put a LOB of 20,000 bytes, ${WRITERS} at once, each`, SMALL_LOBS, putSmall(20_000));
console.log(`\n${growth.join("\n")}`);
