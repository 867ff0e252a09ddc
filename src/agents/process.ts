/**
 * An agent's operating-system process, started under the keeper (native/agent/keeper.c).
 * Invariant: `ended` resolves once, after the process and all its offspring are gone and its output is read.
 */
import { spawn } from "node:child_process";
import type { Socket } from "node:net";
import { requireInstalled } from "../base/installed.js";
import type { AgentCommand, AgentSettings } from "./runtime.js";

/** The keeper's report. `number` is the exit status, the signal or the errno. */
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
/** Only reached if the keeper itself was killed, and a stray process still holds the pipes. */
const PIPE_GRACE_MS = 1000;

function parseReport(report: string): Ending {
  const [, how, number] = /^(exit|signal|memory|stopped|unstartable) (\d+)/.exec(report) ?? [];
  return how === undefined ? { how: "signal", number: SIGKILL } : { how: how as Ending["how"], number: Number(number) };
}

export async function startProcess(
  command: AgentCommand,
  settings: AgentSettings,
  journal: number,
): Promise<AgentProcess> {
  const { memoryMiB, keeperOptions = [] } = settings;
  const args = [String(process.pid), String(memoryMiB * 2 ** 20), ...keeperOptions, command.file, ...command.args];
  const keeper = spawn(requireInstalled("native/extgate-keeper"), args, {
    env: settings.environment,
    stdio: ["ignore", "pipe", "ignore", "pipe", journal, "pipe"],
    // In a session of its own, so that Ctrl-C reaches the daemon alone and it can drain.
    detached: true,
  });
  await new Promise((resolve, reject) => keeper.once("spawn", resolve).on("error", reject));

  const [, output, , socket, , reports] = keeper.stdio as unknown as [null, Socket, null, Socket, null, Socket];
  const pipes = [output, socket, reports];
  // A broken pipe means that the agent is dead, which the keeper reports better.
  for (const pipe of pipes) pipe.on("error", () => undefined);
  let report = "";
  reports.on("data", (bytes: Buffer) => (report += bytes.toString()));
  keeper.once("exit", () => setTimeout(() => pipes.map((pipe) => pipe.destroy()), PIPE_GRACE_MS).unref());
  const ended = new Promise<Ending>((resolve) => keeper.once("close", () => resolve(parseReport(report))));
  return { pid: keeper.pid, socket, output, ended, kill: () => void keeper.kill("SIGTERM") };
}
