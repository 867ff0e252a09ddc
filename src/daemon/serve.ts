/** `extgate serve`: the daemon's life as a process. */

import { Cancellation } from "../base/cancellation.js";
import { limitHeapGrowth } from "../wire/garbage.js";
import { agentRulesOf } from "./agent-settings.js";
import { hidePasswordArguments, postgresOptionsOf } from "./credentials.js";
import { startDaemon } from "./daemon.js";
import { createLog } from "./log.js";
import { loadSettings, type ServeFlags, showSettings } from "./settings.js";

export async function serve(dataDirectory: string, flags: ServeFlags): Promise<void> {
  limitHeapGrowth();
  // Without a listener, this signal makes Node open its debugger to whoever sent it, an agent included.
  process.on("SIGUSR1", () => undefined);
  hidePasswordArguments();
  const settings = await loadSettings(flags);
  postgresOptionsOf(settings);
  if (flags.checkConfig) {
    await agentRulesOf(settings);
    return void process.stdout.write(`${showSettings(settings)}\n`);
  }
  const log = createLog(settings.logLevel);
  // Node's own listener would write plain text among the lines of JSON.
  process.removeAllListeners("warning").on("warning", ({ name, code, message }: NodeJS.ErrnoException) => {
    log.warn({ warning: name, code }, message);
  });

  // The first signal starts the drain; a second one, or the drain's time limit, cuts it short.
  const patience = new Cancellation();
  const asked = new Promise<NodeJS.Signals>((resolve) => {
    let signals = 0;
    const onSignal = (signal: NodeJS.Signals): void => (++signals === 1 ? resolve(signal) : patience.abort());
    process.on("SIGTERM", onSignal).on("SIGINT", onSignal);
  });

  const daemon = await startDaemon(dataDirectory, settings, log);
  log.info({ address: daemon.address, data: dataDirectory, pid: process.pid }, "ready");
  log.info({ signal: await asked }, "stopping");
  const timer = setTimeout(() => patience.abort(), settings.drainSeconds * 1000);
  await daemon.stop(patience);
  clearTimeout(timer);
  log.info("stopped");
}
