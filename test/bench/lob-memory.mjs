// Puts and gets 2 GiB through a real daemon while calling `calc_tax` on a second connection.
// Fails if the daemon's peak memory reaches the limit, the bytes differ, or a call goes unanswered.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { createCipheriv, createHash } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import tmp from "tmp";
import { connect } from "../../dist/client/index.js";

const MIB = 1 << 20;
const SIZE_MIB = 2048;
const LIMIT_MIB = 400;
const CALL_PAUSE_MS = 20;
const CALL_PATIENCE_MS = 5000;

const ROOT = fileURLToPath(new URL("../..", import.meta.url));
const MAIN = path.join(ROOT, "dist/cli/main.js");
const SAMPLES = path.join(ROOT, "dist/native/samples");

async function untilReady(daemon) {
  const said = [];
  for await (const line of createInterface(daemon.stderr)) {
    if (line.includes('"msg":"ready"')) return void daemon.stderr.pipe(process.stderr);
    said.push(line);
  }
  throw new Error(`the daemon did not start:\n${said.join("\n")}`);
}

/** The kernel's own high-water mark, so no peak falls between samples. Worker threads count; agents do not. */
function peakMib(pid) {
  return Number(/^VmHWM:\s+(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
}

/** Nothing in it compresses or repeats, so every byte goes all the way to the disk. */
function* noise(hash) {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16));
  const zeros = Buffer.alloc(MIB);
  for (let count = 0; count < SIZE_MIB; count++) {
    const part = cipher.update(zeros);
    hash.update(part);
    yield part;
  }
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
  await measure("put", daemon, caller, () => lobs.put("files/large", noise(sent)));
  await measure("get", daemon, caller, async () => {
    for await (const piece of lobs.createReadStream("files/large")) received.update(piece);
  });
  assert.equal(received.digest("hex"), sent.digest("hex"), "the LOB came back changed");
  assert.ok(peakMib(daemon.pid) < LIMIT_MIB, `the daemon's peak RSS is not under ${LIMIT_MIB} MiB`);
  console.log(`ok: the bytes are equal, and the peak is under ${LIMIT_MIB} MiB`);
}

const scratch = tmp.dirSync({ prefix: "extgate-bench", unsafeCleanup: true });
const data = path.join(scratch.name, "data");
const flags = ["serve", "--data", data, "--listen", "127.0.0.1:0", "--allow-library", SAMPLES];
const daemon = spawn(process.execPath, [MAIN, ...flags], { stdio: ["ignore", "ignore", "pipe"] });
const exited = once(daemon, "exit");
const clients = [];
try {
  await untilReady(daemon);
  clients.push(await connect({ data }), await connect({ data }));
  await run(daemon, data, ...clients);
} finally {
  for (const client of clients) client.close();
  daemon.stderr.unpipe().resume();
  daemon.kill();
  await exited;
  scratch.removeCallback();
}
