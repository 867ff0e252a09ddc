// Unary, pipelined and batched calls of calc_tax, in C and in Java.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import path from "node:path";
import { routineMethods } from "../../../dist/wire/routine.js";
import { isInstalled, paced, secondsOf } from "../support/bench.mjs";
import { AT_ONCE, startEcho, unaryLoad } from "../support/load.mjs";
import { startPostgres } from "../support/postgres.mjs";
import { PEERS, ROOT, SAMPLES, startServer } from "../support/servers.mjs";
import { AMOUNTS, batchRate, pipelineRate, startTaxDaemon, TAXES } from "../support/tax.mjs";

const LIBRARY = path.join(SAMPLES, "libsamples.so");
const SHIM = path.join(ROOT, "dist/native/oracle-home/lib/libclntsh.so");
const PYTHON = process.env.PYTHON ?? "/usr/bin/python3";
const TAX_SUM = TAXES.reduce((sum, tax) => sum + tax);

const roundsOf = (bench) => (bench.quick ? 3 : 9);

function callOf({ address, token }, routine) {
  const { call } = routineMethods;
  const request = call.requestSerialize({ routine, arguments: [{ value: { integer: 100 } }] });
  return { address, token, path: call.path, request, response: call.responseSerialize({ result: { integer: 8 } }) };
}

async function startPython(bench) {
  const isThere = isInstalled("protoc") && spawnSync(PYTHON, ["-c", "import grpc, google.protobuf"]).status === 0;
  if (!bench.has(isThere, "python3-grpcio python3-protobuf protobuf-compiler")) return undefined;
  const generated = bench.scratch();
  const protos = readdirSync(path.join(ROOT, "proto/extgate/v1")).map((file) => `extgate/v1/${file}`);
  execFileSync("protoc", ["-I", path.join(ROOT, "proto"), `--python_out=${generated}`, ...protos]);
  return startServer(bench, PYTHON, [path.join(PEERS, "ctypes_server.py"), LIBRARY, SHIM, generated]);
}

async function singleCalls(bench, daemon) {
  const seconds = bench.quick ? 0.6 : 1.5;
  const python = await startPython(bench);
  if (!isInstalled("h2load"))
    bench.print("  Node makes the load, and slows the servers: apt-get install nghttp2-client");
  const pipelined = async (routine) => {
    const rateOf = (count) => pipelineRate(daemon.client, routine, count);
    return paced(seconds / 2, await rateOf(60_000), rateOf);
  };
  const contenders = {
    "bare grpc-js echo": await unaryLoad(bench, await startEcho(bench, daemon.token), seconds),
    "unary, C": await unaryLoad(bench, callOf(daemon, "calc_tax"), seconds),
    "unary, Java": await unaryLoad(bench, callOf(daemon, "java_tax"), seconds),
    "Python and ctypes":
      python && (await unaryLoad(bench, callOf({ ...daemon, ...python }, "calc_tax"), seconds / 2, 1000)),
    "pipelined, C": await pipelined("calc_tax"),
    "pipelined, Java": await pipelined("java_tax"),
  };
  const rates = await bench.compare(`Calls, ${AT_ONCE} at once or on one stream`, "calls/s", contenders, {
    rounds: roundsOf(bench),
    warmUps: 1,
  });
  const echo = rates["bare grpc-js echo"];
  for (const language of ["C", "Java"]) {
    const [unary, pipelined] = [rates[`unary, ${language}`], rates[`pipelined, ${language}`]];
    const keyed = (key) => (language === "C" ? key : undefined);
    bench.ratio(`unary ${language} to the echo`, unary / echo, { atLeast: 0.7, key: keyed("unary") });
    bench.ratio(`unary ${language} to Python`, unary / rates["Python and ctypes"], { atLeast: 1 });
    bench.ratio(`pipelined ${language} to the echo`, pipelined / echo, { atLeast: 5, key: keyed("pipelined") });
  }
}

function koffiRate(passes) {
  const args = [path.join(PEERS, "koffi-loop.mjs"), LIBRARY, SHIM, AMOUNTS.length, passes].map(String);
  const { sum, seconds } = JSON.parse(execFileSync(process.execPath, args));
  assert.equal(sum, passes * TAX_SUM);
  return (passes * AMOUNTS.length) / seconds;
}

/** Only the sum leaves the server, and a series in the select list is not stored first: PostgreSQL at its best. */
async function builtInRate(database) {
  const query = "SELECT sum(abs(n)) FROM (SELECT generate_series(1, $1::int) AS n) AS series";
  const rows = 2 * AMOUNTS.length;
  let sum;
  const seconds = await secondsOf(async () => ([{ sum }] = (await database.query(query, [rows])).rows));
  assert.equal(Number(sum), (rows * (rows + 1)) / 2);
  return rows / seconds;
}

async function batches(bench, { client }) {
  const seconds = bench.quick ? 0.6 : 1.5;
  const batched = async (routine) => {
    const rateOf = (rows) => batchRate(client, routine, Math.ceil(rows / AMOUNTS.length));
    return paced(seconds, await rateOf(12 * AMOUNTS.length), rateOf);
  };
  const postgres = await startPostgres(bench);
  const database = await postgres?.connect();
  const contenders = {
    "bare koffi loop": () => koffiRate(bench.quick ? 10 : 40),
    "batched, C": await batched("calc_tax"),
    "batched, Java": await batched("java_tax"),
    "PostgreSQL abs() over a series": postgres && (() => builtInRate(database)),
  };
  const rates = await bench.compare("Batches", "rows/s", contenders, { rounds: roundsOf(bench) });
  const bare = rates["bare koffi loop"];
  bench.ratio("batched C to the koffi loop", rates["batched, C"] / bare, { atLeast: 0.25, key: "batch" });
  bench.ratio("batched Java to the koffi loop", rates["batched, Java"] / bare, { atLeast: 0.25 });
  bench.ratio("batched C to PostgreSQL", rates["batched, C"] / rates["PostgreSQL abs() over a series"]);
}

export async function run(bench) {
  const daemon = await startTaxDaemon(bench);
  await singleCalls(bench, daemon);
  await batches(bench, daemon);
}
