// Random 8 KiB reads and durable 4 KiB puts, beside a bare echo and PostgreSQL.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { isInstalled } from "../support/bench.mjs";
import { command, MIB, realFile, settle } from "../support/files.mjs";
import { AT_ONCE, startEcho, unaryLoad } from "../support/load.mjs";
import { startPostgres } from "../support/postgres.mjs";
import { startDaemon } from "../support/servers.mjs";
import { echoes, randomBelow, reads, smallLobs, variedRate } from "../support/varied-load.mjs";

const READ_BYTES = 8192;
const PUT_BYTES = 4096;
/** A part of the LOB that fits the daemon's cache, and PostgreSQL's. */
const HOT_BYTES = 32 * MIB;
const ECHO = "bare grpc-js echo";
const ECHO_BY_H2LOAD = "the same, loaded by h2load";

/** The faster of the two, so that the cost of this file's own load cannot flatter a ratio. */
const echoRate = (rates) => Math.max(rates[ECHO], rates[ECHO_BY_H2LOAD] ?? 0);

/** A contender that runs one statement from 32 connections. `onCount` is told how many times that succeeded. */
function pgbench(bench, { url }, script, { flags = [], onCount } = {}) {
  const file = path.join(bench.scratch(), "script.sql");
  writeFileSync(file, script);
  return async () => {
    const usual = ["--no-vacuum", "--protocol=prepared", `--client=${AT_ONCE}`, `--file=${file}`];
    const said = await command("pgbench", [...usual, `--transactions=${bench.quick ? 20 : 400}`, ...flags, url]);
    onCount?.(Number(/actually processed: (\d+)/.exec(said)[1]));
    return Number(/tps = ([\d.]+) \(without initial/.exec(said)[1]);
  };
}

/** pgbench looks at no answer, so a sample is checked apart. Gives the contender for the first `span` bytes. */
async function postgresReads(bench, postgres, file, data) {
  const database = await postgres.connect();
  const [{ oid }] = (await database.query("SELECT lo_import($1) AS oid", [file])).rows;
  await database.query("VACUUM ANALYZE pg_largeobject");
  await database.query("CHECKPOINT");
  for (let count = 0; count < 100; count++) {
    const start = randomBelow(data.length - READ_BYTES);
    const { rows } = await database.query("SELECT lo_get($1, $2, $3) AS part", [oid, start, READ_BYTES]);
    assert.deepEqual(rows[0].part, data.subarray(start, start + READ_BYTES));
  }
  return (span) =>
    pgbench(
      bench,
      postgres,
      `\\set start random(0, ${span - READ_BYTES})\nSELECT lo_get(${oid}, :start, ${READ_BYTES})`,
    );
}

/** Rows that are stored without compression, as the daemon's small LOBs are. */
async function postgresPuts(bench, postgres) {
  const database = await postgres.connect();
  await database.query(`CREATE TABLE lobs (key text PRIMARY KEY, data bytea);
    ALTER TABLE lobs ALTER data SET STORAGE MAIN, SET (toast_tuple_target = 8160)`);
  const script = "\\set key random(0, 9000000000000000000)\nINSERT INTO lobs VALUES (:key, :data)";
  const flags = [`--define=data=${randomBytes((PUT_BYTES * 3) / 4).toString("base64")}`];
  let inserted = 0;
  return {
    contender: pgbench(bench, postgres, script, { flags, onCount: (count) => (inserted += count) }),
    async check() {
      const { rows } = await database.query("SELECT count(*) FROM lobs WHERE length(data) = $1", [PUT_BYTES]);
      assert.equal(Number(rows[0].count), inserted);
    },
  };
}

async function compareReads({ bench, daemon, echo, postgres, load }, file, data) {
  await daemon.client.lobs.putFile("files/real.tar", file);
  const peer = postgres && (await postgresReads(bench, postgres, file, data));
  await settle(daemon.data);
  const within = (span) => {
    const nextPlace = () => ({ key: "real.tar", start: randomBelow(span - READ_BYTES) });
    return load(
      daemon,
      reads(READ_BYTES, nextPlace, (_, start) => data.subarray(start, start + READ_BYTES)),
    );
  };
  const spans = { cached: Math.min(HOT_BYTES, data.length), anywhere: data.length };
  const contenders = { ...echo };
  for (const [name, span] of Object.entries(spans)) {
    contenders[`extgate, ${name}`] = within(span);
    contenders[`PostgreSQL, ${name}`] = peer?.(span);
  }
  const title = `Random 8 KiB reads, ${AT_ONCE} at once; "cached" keeps to the first ${spans.cached / MIB} MiB`;
  const rates = await bench.compare(title, "reads/s", contenders, { warmUps: 1, ...(bench.quick && { rounds: 1 }) });
  bench.ratio("this load to h2load's, on the echo", rates[ECHO] / rates[ECHO_BY_H2LOAD]);
  for (const name of Object.keys(spans)) {
    const ours = rates[`extgate, ${name}`];
    bench.ratio(`reads, ${name}, to the echo`, ours / echoRate(rates), { atLeast: 0.6, key: `reads ${name}` });
    bench.ratio(`reads, ${name}, to PostgreSQL`, ours / rates[`PostgreSQL, ${name}`]);
  }
}

async function comparePuts({ bench, daemon, echo, postgres, load }, data) {
  const lobs = smallLobs(data, PUT_BYTES);
  const { lobCount: before } = await daemon.client.lobs.space("files");
  const peer = postgres && (await postgresPuts(bench, postgres));
  const contenders = { ...echo, extgate: load(daemon, lobs.puts), PostgreSQL: peer?.contender };
  const rates = await bench.compare(`Durable 4 KiB puts to new keys, ${AT_ONCE} at once`, "puts/s", contenders, {
    warmUps: 1,
    ...(bench.quick && { rounds: 1 }),
  });
  assert.equal((await daemon.client.lobs.space("files")).lobCount, before + lobs.count);
  await variedRate(daemon, lobs.reads, { count: Math.ceil(lobs.count / 10) });
  await peer?.check();
  bench.ratio("puts to the echo", rates.extgate / echoRate(rates), { atLeast: 0.4, key: "puts" });
  bench.ratio("puts to PostgreSQL", rates.extgate / rates.PostgreSQL);
}

export async function run(bench) {
  const file = await realFile(bench);
  const data = readFileSync(file);
  const daemon = await startDaemon(bench);
  const seconds = bench.quick ? 0.5 : 1;
  const warmUp = { count: bench.quick ? 1000 : 20_000 };
  const load = (server, work) => (round) => variedRate(server, work, round === 0 ? warmUp : { seconds });
  const echoServer = await startEcho(bench, daemon.token);
  const echo = {
    [ECHO]: load(echoServer, echoes()),
    [ECHO_BY_H2LOAD]: isInstalled("h2load") && (await unaryLoad(bench, echoServer, seconds)),
  };
  const parts = { bench, daemon, echo, postgres: await startPostgres(bench), load };
  await compareReads(parts, file, data);
  await comparePuts(parts, data);
}
