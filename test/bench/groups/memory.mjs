// The peak memory of a daemon that moves a LOB far larger than that. Fails at the limit, or if a call goes unanswered.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { createGzip } from "node:zlib";
import { MIB, noise } from "../support/files.mjs";
import { peakMiB, startDaemon } from "../support/servers.mjs";

const LIMIT_MIB = 400;
const CALL_PAUSE_MS = 20;
const CALL_PATIENCE_MS = 5000;

function parentOf(pid) {
  try {
    return Number(/^PPid:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
  } catch {
    return undefined;
  }
}

function descendantsOf(parent) {
  const children = readdirSync("/proc")
    .map(Number)
    .filter((pid) => pid > 0 && parentOf(pid) === parent);
  return [...children, ...children.flatMap(descendantsOf)];
}

async function whileCalling(client, transfer) {
  let isOver = false;
  const keepCalling = async () => {
    for (; !isOver; await delay(CALL_PAUSE_MS)) {
      const { result } = await client.call("calc_tax", [100], { signal: AbortSignal.timeout(CALL_PATIENCE_MS) });
      assert.equal(result, 8);
    }
  };
  await Promise.all([transfer().finally(() => (isOver = true)), keepCalling()]);
}

async function putAndGet(daemon, mebibytes) {
  const { lobs } = daemon.client;
  const caller = await daemon.newClient();
  const [sent, received] = [createHash("sha256"), createHash("sha256")];
  await whileCalling(caller, () => lobs.put("files/large", noise(mebibytes, { hash: sent })));
  await whileCalling(caller, async () => {
    for await (const piece of lobs.createReadStream("files/large")) received.update(piece);
  });
  assert.equal(received.digest("hex"), sent.digest("hex"), "the LOB came back changed");
}

/** By zlib, which puts it in a gzip stream's trailer. */
async function crcOf(parts) {
  let trailer = Buffer.alloc(0);
  const gzip = createGzip({ level: 0, chunkSize: MIB });
  gzip.on("data", (bytes) => (trailer = Buffer.concat([trailer, bytes.subarray(-8)]).subarray(-8)));
  for (const part of parts) await new Promise((resolve) => gzip.write(part, resolve));
  await once(gzip.end(), "end");
  return trailer.readUInt32LE();
}

export async function run(bench) {
  const mebibytes = bench.quick ? 64 : 2048;
  const mover = await startDaemon(bench);
  await mover.publish("c.sql");
  const idle = peakMiB(mover.pid);
  await putAndGet(mover, mebibytes);
  const moving = peakMiB(mover.pid);
  await mover.stop();

  const { client, pid } = await startDaemon(bench, { data: mover.data });
  const { result } = await client.call("blob_crc32", [{ store: "files", key: "large" }]);
  assert.equal(result, await crcOf(noise(mebibytes)));
  const peaks = bench.show(`Peak memory with a LOB of ${mebibytes} MiB`, "MiB", {
    "daemon, idle": [idle],
    "daemon, put and get": [moving],
    "daemon, read by a C routine": [peakMiB(pid)],
    "that routine's agent": [Math.max(...descendantsOf(pid).map(peakMiB))],
  });
  assert.ok(Math.max(...Object.values(peaks)) < LIMIT_MIB, `a peak is not under ${LIMIT_MIB} MiB`);
}
