// A plain BasicFile store beside a bare grpc-js stream, and what a bulk upload does to the delay of a small call.
import assert from "node:assert/strict";
import { rm } from "node:fs/promises";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { SECUREFILE, storeIn } from "../support/archives.mjs";
import { quantile } from "../support/bench.mjs";
import { command, realFile, settle } from "../support/files.mjs";
import { PEERS, startDaemon, startServer } from "../support/servers.mjs";
import { readRate, roundTrips } from "../support/transfers.mjs";

const BARE = path.join(PEERS, "stream.mjs");

/** A maker of archives that hold one file. */
async function startBareStream(bench) {
  const kept = path.join(bench.scratch(), "kept");
  const { address } = await startServer(bench, process.execPath, [BARE, "serve", kept]);
  return async () => {
    await rm(kept, { force: true });
    return {
      put: (_, file) => command(process.execPath, [BARE, "put", file, address]),
      async get(name, folder) {
        await command(process.execPath, [BARE, "get", path.join(folder, name), address]);
        return path.join(folder, name);
      },
    };
  };
}

async function plainStreams(bench, daemon, tar) {
  const makers = { BasicFile: () => storeIn(daemon, "BASICFILE"), "bare stream": await startBareStream(bench) };
  const turns = bench.quick ? { rounds: 1 } : { rounds: 3, warmUps: 1 };
  const { put, get } = await roundTrips(bench, "the tar", tar, makers, turns);
  bench.ratio("in, to the bare stream", put.BasicFile / put["bare stream"], { atLeast: 0.6, key: "streamIn" });
  bench.ratio("out, to the bare stream", get.BasicFile / get["bare stream"], { atLeast: 0.6, key: "streamOut" });
}

async function timedCall(client) {
  const start = performance.now();
  const { result } = await client.call("calc_tax", [100]);
  assert.equal(result, 8);
  return performance.now() - start;
}

/** The milliseconds that each call took until `work` ended, with a pause of one between calls. */
async function callsDuring(client, work) {
  const times = [];
  let isOver = false;
  const keepCalling = async () => {
    for (; !isOver; await delay(1)) times.push(await timedCall(client));
  };
  await Promise.all([work.finally(() => (isOver = true)), keepCalling()]);
  return times;
}

async function callsBesideUpload(bench, daemon, tar) {
  const { client } = daemon;
  const folder = bench.scratch();
  await daemon.publish("c.sql");
  for (let call = 0; call < (bench.quick ? 500 : 5000); call++) await timedCall(client);
  const times = { idle: [], "during an upload": [] };
  for (let round = 0; round < (bench.quick ? 1 : 3); round++) {
    const store = await storeIn(daemon, SECUREFILE);
    await settle(folder);
    times.idle.push(await callsDuring(client, delay(bench.quick ? 500 : 2000)));
    times["during an upload"].push(await callsDuring(client, store.put("file", tar)));
    await readRate(store, "file", tar, folder);
  }
  const at = (share) =>
    Object.fromEntries(Object.entries(times).map(([name, rounds]) => [name, rounds.map((ms) => quantile(ms, share))]));
  bench.show("A small call's median", "ms", at(0.5));
  const p99 = bench.show("A small call's p99", "ms", at(0.99));
  bench.ratio("p99 during an upload, to idle", p99["during an upload"] / p99.idle, { atMost: 5, key: "p99" });
}

export async function run(bench) {
  const daemon = await startDaemon(bench);
  const tar = await realFile(bench);
  await plainStreams(bench, daemon, tar);
  await callsBesideUpload(bench, daemon, tar);
}
