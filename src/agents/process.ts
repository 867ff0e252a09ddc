/**
 * An agent's operating-system process, started under the reaper (native/agent/reaper.c).
 * Frames travel on a socket of their own, because routines print to standard output.
 * Invariant: `ended` resolves once, after the process and all its offspring are gone and its output is read.
 */
import { type ChildProcess, spawn } from "node:child_process";
import { closeSync, fchmodSync } from "node:fs";
import { Socket } from "node:net";
import koffi from "koffi";
import { requireInstalled } from "../base/installed.js";
import type { AgentCommand, AgentSettings } from "./runtime.js";

/** The reaper's report. `number` is the exit status, the signal or the errno. */
export interface Ending {
  readonly how: "exit" | "signal" | "memory" | "stopped" | "unstartable";
  readonly number: number;
}

export interface AgentProcess {
  readonly pid: number | undefined;
  readonly socket: Socket;
  readonly output: Socket;
  readonly ended: Promise<Ending>;
  /** Safe to repeat. */
  kill(): void;
}

const SIGKILL = 9;
/** Only reached if the reaper itself was killed, and a stray process still holds the pipes. */
const PIPE_GRACE_MS = 1000;

const CLOSE_ON_EXEC = 0o2000000;
const makePipe = koffi.load("libc.so.6").func("int pipe2(int *ends, int flags)");

/** Node's own "pipes" are sockets, which a routine or its child could not open again as /dev/stdout. */
function openPipe(): [reading: number, writing: number] {
  const ends = new Int32Array(2);
  if (makePipe(ends, CLOSE_ON_EXEC) !== 0) throw new Error(`pipe2 failed with errno ${koffi.errno()}`);
  const [reading = -1, writing = -1] = ends;
  // For an agent that runs as another user.
  fchmodSync(writing, 0o622);
  return [reading, writing];
}

function parseReport(report: string): Ending {
  const [, how, number] = /^(exit|signal|memory|stopped|unstartable) (\d+)/.exec(report) ?? [];
  return how === undefined ? { how: "signal", number: SIGKILL } : { how: how as Ending["how"], number: Number(number) };
}

export async function startProcess(
  command: AgentCommand,
  settings: AgentSettings,
  journal: number,
): Promise<AgentProcess> {
  const { memoryMiB, reaperOptions = [] } = settings;
  const args = [String(process.pid), String(memoryMiB * 2 ** 20), ...reaperOptions, command.file, ...command.args];
  const [reading, writing] = openPipe();
  const output = new Socket({ fd: reading, readable: true, writable: false });
  const outputClosed = new Promise((resolve) => output.once("close", resolve));
  let reaper: ChildProcess;
  try {
    reaper = spawn(requireInstalled("native/extgate-reaper"), args, {
      env: settings.environment,
      stdio: ["ignore", writing, "ignore", "pipe", journal, "pipe"],
      // In a session of its own, so that Ctrl-C reaches the daemon alone and it can drain.
      detached: true,
    });
    await new Promise((resolve, reject) => reaper.once("spawn", resolve).on("error", reject));
  } catch (error) {
    output.destroy();
    throw error;
  } finally {
    closeSync(writing);
  }

  const [, , , socket, , reports] = reaper.stdio as unknown as [null, null, null, Socket, null, Socket];
  const pipes = [output, socket, reports];
  // A broken pipe means that the agent is dead, which the reaper reports better.
  for (const pipe of pipes) pipe.on("error", () => undefined);
  let report = "";
  reports.on("data", (bytes: Buffer) => (report += bytes.toString()));
  reaper.once("exit", () => setTimeout(() => pipes.map((pipe) => pipe.destroy()), PIPE_GRACE_MS).unref());
  const closed = new Promise((resolve) => reaper.once("close", resolve));
  const ended = Promise.all([closed, outputClosed]).then(() => parseReport(report));
  return { pid: reaper.pid, socket, output, ended, kill: () => void reaper.kill("SIGTERM") };
}
