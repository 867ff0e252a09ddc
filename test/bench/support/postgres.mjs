// PostgreSQL as a peer: Debian's, with its default settings, so with fsync, and a password over loopback.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { ROOT } from "./servers.mjs";

const SCRIPT = path.join(ROOT, "test/scale/postgres-server");

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Undefined if it is not installed. `connect` gives a `pg` client, which is closed with the group. */
export async function startPostgres(bench) {
  if (!bench.has(existsSync("/usr/lib/postgresql"), "postgresql")) return undefined;
  const folder = bench.scratch();
  bench.defer(() => execFileSync(SCRIPT, ["stop", folder]));
  const said = execFileSync(SCRIPT, ["start", folder, String(await freePort())]).toString();
  const url = /EXTGATE_TEST_POSTGRES=(\S+)/.exec(said)[1];
  const { Client } = (await import("pg")).default;
  async function connect() {
    const client = new Client(url);
    await client.connect();
    bench.defer(() => client.end());
    return client;
  }
  return { url, folder, connect };
}
