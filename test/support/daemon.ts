// Runs the built `extgate` as users do: a real daemon in a temporary folder, and commands against it.
import { execFile, spawn } from "node:child_process";
import { EventEmitter, once } from "node:events";
import { realpathSync, writeFileSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import tmp from "tmp";
import { afterAll, beforeAll } from "vitest";
import { connect, type ExtgateClient } from "../../src/client/index.js";
import { formVariables } from "./form.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url)).replace(/\/$/, "");
export const MAIN = path.join(ROOT, "dist/cli/main.js");

// Extra certificates are of no use on loopback, and reading them doubles the time that Node takes to start.
const { EXTGATE_DATA: _data, EXTGATE_TOKEN: _token, NODE_EXTRA_CA_CERTS: _certificates, ...ENVIRONMENT } = process.env;

/** A folder that is removed after the tests of the file or `describe` that asks for it. */
export function scratchFolder() {
  const folder = tmp.dirSync({ prefix: "extgate-test", unsafeCleanup: true });
  afterAll(() => folder.removeCallback());
  return realpathSync(folder.name);
}

export interface CliOptions {
  input?: string | Buffer;
  env?: Record<string, string>;
  cwd?: string;
}

export function extgate(args: string[], { input, env, cwd }: CliOptions = {}) {
  return new Promise<{ status: number | null; stdout: string; stderr: string; bytes: Buffer }>((resolve) => {
    const options = { env: { ...ENVIRONMENT, ...env }, cwd, encoding: "buffer" as const, maxBuffer: 1 << 28 };
    const child = execFile(process.execPath, [MAIN, ...args], options, (_, stdout, stderr) =>
      resolve({ status: child.exitCode, stdout: stdout.toString(), stderr: stderr.toString(), bytes: stdout }),
    );
    child.stdin?.on("error", () => undefined).end(input);
  });
}

export interface DaemonOptions {
  /** More flags for `extgate serve`. */
  args?: string[];
  /** The content of a configuration file. */
  config?: object;
  env?: Record<string, string>;
}

export class TestDaemon {
  client!: ExtgateClient;
  address!: string;
  pid!: number;
  /** Every entry logged so far. */
  log: Record<string, unknown>[] = [];
  private events = new EventEmitter();
  private exited?: Promise<number | null>;

  constructor(
    readonly data: string,
    public options: DaemonOptions = {},
  ) {}

  async start() {
    const { args = [], config, env } = this.options;
    const flags = ["serve", "--data", this.data, "--listen", "127.0.0.1:0", ...args];
    if (config !== undefined) {
      writeFileSync(`${this.data}.json`, JSON.stringify(config));
      flags.push("--config", `${this.data}.json`);
    }
    const child = spawn(process.execPath, [MAIN, ...flags], {
      env: { ...ENVIRONMENT, ...(await formVariables(this.data)), ...env },
      stdio: ["ignore", "ignore", "pipe"],
    });
    this.pid = child.pid as number;
    this.log = [];
    createInterface(child.stderr).on("line", (line) => {
      this.log.push(line.startsWith("{") ? JSON.parse(line) : { msg: line });
      this.events.emit("change");
    });
    this.exited = once(child, "close").then(([status]) => {
      this.exited = undefined;
      this.events.emit("change");
      return status;
    });
    this.address = (await this.logged((entry) => entry.msg === "ready")).address as string;
    this.client = await connect({ data: this.data });
    return this;
  }

  /** Waits for a log entry, past or future. */
  async logged(matches: (entry: Record<string, unknown>) => unknown) {
    for (;;) {
      const found = this.log.find(matches);
      if (found !== undefined) return found;
      if (this.exited === undefined) throw new Error(`the daemon ended:\n${JSON.stringify(this.log, null, 1)}`);
      await once(this.events, "change");
    }
  }

  /** Runs a command against this daemon. */
  cli(args: string[], options: CliOptions = {}) {
    return extgate(args, { ...options, env: { EXTGATE_DATA: this.data, ...options.env } });
  }

  /** Resolves with the exit status. */
  async stop(signal: NodeJS.Signals = "SIGTERM") {
    const exited = this.exited;
    if (exited !== undefined) process.kill(this.pid, signal);
    const status = await exited;
    this.client?.close();
    return status;
  }

  async restart(signal?: NodeJS.Signals) {
    await this.stop(signal);
    return this.start();
  }
}

/** One daemon for all the tests of the file or `describe` that asks for it. */
export function sharedDaemon(options: DaemonOptions = {}) {
  const daemon = new TestDaemon(path.join(scratchFolder(), "data"), options);
  beforeAll(async () => void (await daemon.start()));
  afterAll(() => daemon.stop());
  return daemon;
}

/** The error that `work` fails with. */
export function failureOf(work: Promise<unknown>) {
  return work.then(
    (value) => Promise.reject(new Error(`expected a failure, got ${String(JSON.stringify(value))}`)),
    (error) => error,
  );
}

export async function codeOf(work: Promise<unknown>) {
  return (await failureOf(work)).code;
}
