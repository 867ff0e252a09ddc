// Puts and gets 2 GiB through a real daemon while calling `calc_tax` on a second connection.
// Fails if the daemon's peak memory reaches the limit, the bytes differ, or a call goes unanswered.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { MAIN, noise, ROOT, withDaemon } from "./daemon.mjs";

const SIZE_MIB = 2048;
const LIMIT_MIB = 400;
const CALL_PAUSE_MS = 20;
const CALL_PATIENCE_MS = 5000;

const SAMPLES = path.join(ROOT, "dist/native/samples");

/** The kernel's own high-water mark, so no peak falls between samples. Worker threads count; agents do not. */
function peakMib(pid) {
  return Number(/^VmHWM:\s+(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
}

async function timedCall(client) {
  const started = performance.now();
  const { result } = await client.call("calc_tax", [100], { signal: AbortSignal.timeout(CALL_PATIENCE_MS) });
  assert.equal(Number(result), 8);
  return performance.now() - started;
}

/** Runs `transfer`, calls meanwhile, and prints one line. */
async function measure(name, daemon, caller, transfer) {
  const started = performance.now();
  const waits = [];
  let seconds;
  async function keepCalling() {
    while (seconds === undefined) {
      waits.push(await timedCall(caller));
      await delay(CALL_PAUSE_MS);
    }
  }
  await Promise.all([transfer().finally(() => (seconds = (performance.now() - started) / 1000)), keepCalling()]);
  waits.sort((a, b) => a - b);
  console.log(
    `${name}: ${SIZE_MIB} MiB in ${seconds.toFixed(1)} s; peak RSS ${peakMib(daemon.pid).toFixed(0)} MiB; ` +
      `${waits.length} calls answered, median ${waits[waits.length >> 1].toFixed(0)} ms, slowest ${waits.at(-1).toFixed(0)} ms`,
  );
}

async function run(daemon, data, { lobs }, caller) {
  execFileSync(process.execPath, [MAIN, "--data", data, "sql", path.join(ROOT, "native/samples/c.sql")]);
  await timedCall(caller);
  console.log(`idle: peak RSS ${peakMib(daemon.pid).toFixed(0)} MiB`);

  const [sent, received] = [createHash("md5"), createHash("md5")];
  await measure("put", daemon, caller, () => lobs.put("files/large", noise(SIZE_MIB, { hash: sent })));
  await measure("get", daemon, caller, async () => {
    for await (const piece of lobs.createReadStream("files/large")) received.update(piece);
  });
  assert.equal(received.digest("hex"), sent.digest("hex"), "the LOB came back changed");
  assert.ok(peakMib(daemon.pid) < LIMIT_MIB, `the daemon's peak RSS is not under ${LIMIT_MIB} MiB`);
  console.log(`ok: the bytes are equal, and the peak is under ${LIMIT_MIB} MiB`);
}

await withDaemon(["--allow-library", SAMPLES], run);
