// What the LOB benchmarks share: a real daemon on a scratch directory, and data that neither compresses nor repeats.
import { spawn } from "node:child_process";
import { createCipheriv } from "node:crypto";
import { once } from "node:events";
import path from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import tmp from "tmp";
import { connect } from "../../dist/client/index.js";

export const MIB = 1 << 20;
export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const MAIN = path.join(ROOT, "dist/cli/main.js");

async function untilReady(daemon) {
  const said = [];
  for await (const line of createInterface(daemon.stderr)) {
    if (line.includes('"msg":"ready"')) return void daemon.stderr.pipe(process.stderr);
    said.push(line);
  }
  throw new Error(`the daemon did not start:\n${said.join("\n")}`);
}

export function* noise(mebibytes, { seed = 0, hash } = {}) {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16, seed), Buffer.alloc(16));
  const zeros = Buffer.alloc(MIB);
  for (let count = 0; count < mebibytes; count++) {
    const part = cipher.update(zeros);
    hash?.update(part);
    yield part;
  }
}

/** Calls `run(daemon, data, client, otherClient)`, then stops the daemon and removes its data. */
export async function withDaemon(extraFlags, run) {
  const scratch = tmp.dirSync({ prefix: "extgate-bench", unsafeCleanup: true });
  const data = path.join(scratch.name, "data");
  const flags = ["serve", "--data", data, "--listen", "127.0.0.1:0", ...extraFlags];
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
}
