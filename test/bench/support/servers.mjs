// Starts the servers of a benchmark, each in a process of its own on loopback, and stops them when its group ends.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { connect } from "../../../dist/client/index.js";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const MAIN = path.join(ROOT, "dist/cli/main.js");
export const SAMPLES = path.join(ROOT, "dist/native/samples");
export const PEERS = path.join(ROOT, "test/bench/peers");

/** Resolves once the process has written to stderr, as the daemon does, a JSON line with its address. */
export async function startServer(bench, command, args) {
  const child = spawn(command, args, { stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "exit");
  const stop = async () => {
    child.kill();
    await exited;
  };
  bench.defer(stop);
  const said = [];
  const address = await new Promise((resolve, reject) => {
    const lines = createInterface(child.stderr);
    lines.on("close", () => reject(new Error(`${command} did not start:\n${said.join("\n")}`)));
    lines.on("line", (line) => {
      if (line.includes('"level":"error"')) console.error(line);
      if (line.includes('"ready"')) resolve(JSON.parse(line).address);
      else if (said.length < 100) said.push(line);
    });
  });
  return { address, pid: child.pid, stop };
}

/** A daemon as it is shipped, with `config` over its defaults. `data` may be that of one which has stopped. */
export async function startDaemon(
  bench,
  { config = {}, libraries, extraFlags = [], nodeFlags = [], data = path.join(bench.scratch(), "data") } = {},
) {
  writeFileSync(`${data}.json`, JSON.stringify(config));
  const flags = ["--data", data, "--listen", "127.0.0.1:0", "--config", `${data}.json`, "--allow-library", SAMPLES];
  if (libraries !== undefined) flags.push("--allow-library", libraries);
  const server = await startServer(bench, process.execPath, [...nodeFlags, MAIN, "serve", ...flags, ...extraFlags]);
  const newClient = async () => {
    const client = await connect({ data });
    bench.defer(() => client.close());
    return client;
  };
  const client = await newClient();
  return {
    ...server,
    data,
    client,
    /** On a connection of its own. */
    newClient,
    token: readFileSync(path.join(data, "admin.token"), "utf8").trim(),
    /** Runs a command against it, and returns what that prints. */
    cli: (...args) => execFileSync(process.execPath, [MAIN, "--data", data, ...args], { stdio: "pipe" }).toString(),
    /** Runs scripts of native/samples. */
    async publish(...scripts) {
      for (const script of scripts) await client.sql(readFileSync(path.join(ROOT, "native/samples", script), "utf8"));
    },
  };
}

/** The kernel's own high-water mark, so that no peak falls between samples. Threads count; child processes do not. */
export function peakMiB(pid) {
  return Number(/^VmHWM:\s+(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1]) / 1024;
}
