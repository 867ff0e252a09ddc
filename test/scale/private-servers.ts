// Servers of a test file's own, for what needs another configuration than the shared PostgreSQL has.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, chmodSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import path from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { afterAll, onTestFinished } from "vitest";
import { scratchFolder } from "../support/daemon.js";

export const run = promisify(execFile);
export const PASSWORD = "secret-of-tests";

const newest = () => readdirSync("/usr/lib/postgresql").sort((a, b) => Number(b) - Number(a))[0];
/** The programs of the release that is tested. */
export const BIN = process.env.EXTGATE_TEST_POSTGRES_BIN ?? `/usr/lib/postgresql/${newest()}/bin`;

export async function freePort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** A scratch folder that the servers' user can enter. */
export function openFolder() {
  const folder = scratchFolder();
  chmodSync(folder, 0o755);
  return folder;
}

/** It is stopped after the tests of the file or `describe` that makes it. */
export class PrivateServer {
  readonly folder = path.join(openFolder(), "server");
  port!: number;

  constructor(private readonly env = {}) {
    afterAll(() => this.control("stop"));
  }

  get url() {
    return `postgres://postgres:${PASSWORD}@127.0.0.1:${this.port}/postgres`;
  }

  /** `files` go into its data folder. */
  async start(settings: string, files: Record<string, string | Buffer> = {}) {
    this.port = await freePort();
    await this.control("start");
    const data = path.join(this.folder, "data");
    appendFileSync(path.join(data, "postgresql.conf"), `fsync = off\n${settings}\n`);
    for (const [name, content] of Object.entries(files)) writeFileSync(path.join(data, name), content, { mode: 0o600 });
    await run("chown", ["-R", `--reference=${data}`, data]);
    await this.control("restart");
  }

  private async control(command: string) {
    const script = path.join(import.meta.dirname, "postgres-server");
    await run(script, [command, this.folder, String(this.port)], { env: { ...process.env, ...this.env } });
  }
}

/** The URL of `database` through a PgBouncer that lasts as long as the test. */
export async function throughPgBouncer(parent: string, database: string, settings: string) {
  const url = new URL(database);
  const port = await freePort();
  const folder = path.join(parent, `pgbouncer-${port}`);
  mkdirSync(folder);
  writeFileSync(`${folder}/users`, `"${url.username}" "${url.password}"\n`);
  writeFileSync(
    `${folder}/ini`,
    `[databases]\n* = host=127.0.0.1 port=${url.port}\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${port}
unix_socket_dir =\nstats_users = ${url.username}\nauth_type = scram-sha-256\nauth_file = ${folder}/users\n${settings}\n`,
  );
  const asUser = process.getuid() === 0 ? ["-u", "postgres"] : [];
  const child = spawn("/usr/sbin/pgbouncer", [...asUser, `${folder}/ini`], { stdio: ["ignore", "ignore", "pipe"] });
  await once(child, "spawn");
  const ended = once(child, "close");
  onTestFinished(() => child.kill("SIGKILL") && ended.then(() => {}));
  const lines = [];
  await new Promise((resolve, reject) => {
    createInterface(child.stderr).on(
      "line",
      (line) => lines.push(line) && line.includes("process up") && resolve(line),
    );
    ended.then(() => reject(new Error(`PgBouncer ended:\n${lines.join("\n")}`)));
  });
  url.port = String(port);
  return url.href;
}
