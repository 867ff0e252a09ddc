// Runs the `blob_crc32` sample on a BLOB of 1 GiB, or of as many MiB as the argument says, and checks it against gzip's.
// Prints the time, and the peak memory of the agent and of a daemon that has done nothing else.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { createGzip } from "node:zlib";
import tmp from "tmp";
import { connect } from "../../dist/client/index.js";

const SIZE_MIB = Number(process.argv[2] ?? 1024);
const inRoot = (relative) => fileURLToPath(new URL(`../../${relative}`, import.meta.url));
const scratch = tmp.dirSync({ prefix: "extgate-bench", unsafeCleanup: true });
const data = `${scratch.name}/data`;

const statusOf = (pid, field) =>
  Number(new RegExp(`^${field}:\\s+(\\d+)`, "m").exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]);
const peakMib = (pid) => Math.round(statusOf(pid, "VmHWM") / 1024);

function descendantsOf(parent) {
  const isChild = (pid) => {
    try {
      return statusOf(pid, "PPid") === Number(parent);
    } catch {
      return false;
    }
  };
  const children = readdirSync("/proc").filter((name) => /^\d+$/.test(name) && isChild(name));
  return [...children, ...children.flatMap(descendantsOf)];
}

async function withDaemon(work) {
  const flags = ["serve", "--data", data, "--listen", "127.0.0.1:0", "--allow-library", inRoot("dist/native/samples")];
  const daemon = spawn(process.execPath, [inRoot("dist/cli/main.js"), ...flags], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const exited = once(daemon, "exit");
  let client;
  try {
    for await (const line of createInterface(daemon.stderr)) if (line.includes('"msg":"ready"')) break;
    daemon.stderr.resume();
    client = await connect({ data });
    return await work(client, daemon.pid);
  } finally {
    client?.close();
    daemon.kill();
    await exited;
  }
}

/** Stores noise, and gives the CRC-32 that zlib finds for it. */
async function store(client) {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16), Buffer.alloc(16));
  let trailer = Buffer.alloc(0);
  const gzip = createGzip({ level: 0, chunkSize: 1 << 20 });
  gzip.on("data", (bytes) => (trailer = Buffer.concat([trailer, bytes.subarray(-8)]).subarray(-8)));
  async function* noise() {
    for (let count = 0; count < SIZE_MIB; count++) {
      const part = cipher.update(Buffer.alloc(1 << 20));
      await new Promise((resolve) => gzip.write(part, resolve));
      yield part;
    }
  }
  await client.sql(readFileSync(inRoot("native/samples/c.sql"), "utf8"));
  await client.lobs.put("files/large", noise());
  await once(gzip.end(), "end");
  return trailer.readUInt32LE();
}

try {
  const expected = await withDaemon(store);
  await withDaemon(async (client, pid) => {
    await client.call("calc_tax", [100]);
    const started = performance.now();
    const { result } = await client.call("blob_crc32", [{ store: "files", key: "large" }]);
    const seconds = ((performance.now() - started) / 1000).toFixed(1);
    assert.equal(result, expected);
    const agent = Math.max(...descendantsOf(pid).map(peakMib));
    console.log(`${SIZE_MIB} MiB in ${seconds} s; peak RSS: agent ${agent} MiB, daemon ${peakMib(pid)} MiB`);
  });
} finally {
  scratch.removeCallback();
}
