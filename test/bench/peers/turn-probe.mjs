// Loaded into a daemon. On SIGUSR2 it writes the most CPU time, in ms, that its main thread has spent between two turns
// of the event loop since the last time. Unlike a latency, that does not depend on what else the machine is doing.
import { readFileSync, renameSync, writeFileSync } from "node:fs";
import { isMainThread } from "node:worker_threads";

const cpuMs = () => Number.parseInt(readFileSync("/proc/thread-self/schedstat", "latin1"), 10) / 1e6;

if (isMainThread) {
  const file = new URL(import.meta.url).searchParams.get("file");
  let [last, most] = [cpuMs(), 0];
  const turn = () => {
    const now = cpuMs();
    [last, most] = [now, Math.max(most, now - last)];
  };
  setInterval(turn, 2).unref();
  process.on("SIGUSR2", () => {
    turn();
    writeFileSync(`${file}.new`, String(most));
    renameSync(`${file}.new`, file);
    most = 0;
  });
}
