// Fills the small file system at argv[2] under a real daemon, recovers, and prints what it saw as JSON.
import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { appendFileSync, existsSync, rmSync, writeFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { connect } from "../../dist/client/index.js";

const MIB = 1 << 20;
const [disk, main] = process.argv.slice(2);
const data = `${disk}/data`;
const reserve = `${data}/metadata.db-reserve`;
// Collection in the background could release the reserve just before `fillUp`, which would then take it.
const config = `${disk}/config.json`;
writeFileSync(config, JSON.stringify({ collectSeconds: 0 }));
let daemon;
process.on("exit", () => daemon.kill("SIGKILL"));

async function start() {
  daemon = spawn(process.execPath, [main, "serve", "--data", data, "--listen", "127.0.0.1:0", "--config", config], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  let log = "";
  await new Promise((resolve, reject) => {
    createInterface(daemon.stderr)
      .on("line", (line) => {
        log += line;
        if (line.includes('"ready"')) resolve();
      })
      .on("close", () => reject(new Error(log)));
  });
  return connect({ data });
}

async function stop(signal) {
  daemon.kill(signal);
  await once(daemon, "close");
  client.close();
}

/** Takes the last byte, as another program might. */
function fillUp() {
  try {
    for (;;) appendFileSync(`${disk}/filler`, Buffer.alloc(4096));
  } catch (error) {
    if (error.code !== "ENOSPC") throw error;
  }
}

let client = await start();
const stored = new Map();
async function putUntilFull(size) {
  for (;;) {
    const [name, content] = [`files/${stored.size}`, randomBytes(size)];
    try {
      await client.lobs.put(name, content);
    } catch ({ code, remedy }) {
      return { code, remedy };
    }
    stored.set(name, content);
  }
}

const errors = [await putUntilFull(2 * MIB)];
fillUp();
errors.push(await putUntilFull(3000));
fillUp();
await stop("SIGKILL");
client = await start();
fillUp();

async function remove(name) {
  await client.lobs.remove(name);
  stored.delete(name);
}

for (const name of ["files/0", "files/1"]) await remove(name);
const isReserveUsed = !existsSync(reserve);

await stop("SIGTERM");
fillUp();
client = await start();
await remove("files/2");
await client.upkeep.shrink("files");
stored.set("files/afterwards", randomBytes(2 * MIB));
await client.lobs.put("files/afterwards", stored.get("files/afterwards"));

const faults = [];
for (const [name, content] of stored) if (!content.equals(await client.lobs.get(name))) faults.push(name);
for await (const { finding } of client.upkeep.check()) if (finding) faults.push(finding);
const { lobCount } = await client.lobs.space("files");

// With the reserve used and its room taken, a stop still keeps enough for the next start.
rmSync(reserve, { force: true });
fillUp();
await stop("SIGTERM");
fillUp();
client = await start();
if (!stored.get("files/3").equals(await client.lobs.get("files/3"))) faults.push("files/3");

// If that is gone too, the start says why it fails.
await stop("SIGTERM");
for (const file of [reserve, `${data}/metadata.db-shm`]) rmSync(file, { force: true });
fillUp();
const refusal = await start().then(
  () => "it started",
  ({ message }) => message,
);
console.log(JSON.stringify({ errors, isReserveUsed, faults, unacknowledged: lobCount - stored.size, refusal }));
process.exit();
