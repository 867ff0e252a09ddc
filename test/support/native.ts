// Compiles C for tests, and watches processes.
import { execFile } from "node:child_process";
import { closeSync, constants, openSync, readdirSync, readFileSync } from "node:fs";
import { Socket } from "node:net";
import path from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { ROOT } from "./daemon.js";

export const run = promisify(execFile);
export const SAMPLES = path.join(ROOT, "dist/native/samples");

/** Builds `source`, a path from the project's root, as a user would: plain `cc -shared`. */
export async function compileLibrary(source: string, output: string, flags: string[] = []) {
  await run("cc", [
    "-Wall",
    "-Wextra",
    "-Werror",
    "-shared",
    "-fPIC",
    "-o",
    output,
    path.resolve(ROOT, source),
    ...flags,
  ]);
  return output;
}

function statusOf(pid: number | string) {
  try {
    const [state, parent] = readFileSync(`/proc/${pid}/stat`, "utf8")
      .replace(/^.*\) /s, "")
      .split(" ");
    return { pid: Number(pid), state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}

export function isRunning(pid: number) {
  return !["Z", "X", undefined].includes(statusOf(pid)?.state);
}

export function descendantsOf(pid: number) {
  const all = readdirSync("/proc").flatMap((name) => (/^\d+$/.test(name) ? (statusOf(name) ?? []) : []));
  const below = (parent: number) =>
    all.filter((one) => one.parent === parent).flatMap((one) => [one.pid, ...below(one.pid)]);
  return below(pid);
}

/**
 * A FIFO through which routines tell a test what they have reached. `next` waits for a line.
 * After `letGo`, `closed` resolves once every process that opened it has ended.
 */
export async function signalPipe(file: string) {
  await run("mkfifo", [file]);
  const reader = new Socket({ fd: openSync(file, constants.O_RDONLY | constants.O_NONBLOCK), writable: false }).unref();
  const ownWriter = openSync(file, constants.O_WRONLY);
  const lines = createInterface(reader)[Symbol.asyncIterator]();
  const closed = new Promise((resolve) => reader.on("close", resolve));
  return { file, closed, next: async () => (await lines.next()).value, letGo: () => closeSync(ownWriter) };
}
