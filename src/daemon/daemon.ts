/** A daemon's start and stop. Invariant: parts close in the reverse of the order they opened in, also after a failed start. */
import type { Logger } from "pino";
import type { Signal } from "../base/cancellation.js";
import { AllowList } from "../catalog/allow-list.js";
import { agentRulesOf } from "./agent-settings.js";
import { confineAgents } from "./confinement.js";
import { DataDirectory } from "./data-directory.js";
import { refuseUnfinishedRestore } from "./restore.js";
import type { Settings } from "./settings.js";
import { tlsCredentialsOf } from "./tls.js";
import { openData } from "./wiring/data.js";
import { openLobs } from "./wiring/lobs.js";
import { openRoutines } from "./wiring/routines.js";
import { openServer } from "./wiring/server.js";
import type { Closer } from "./wiring/start.js";

export interface Daemon {
  readonly address: string;
  /** Lets running requests finish until `patience` aborts, then closes everything. */
  stop(patience: Signal): Promise<void>;
}

async function open(root: string, settings: Settings, log: Logger, onStop: (close: Closer) => void): Promise<string> {
  const { agents, allowLibrary } = await agentRulesOf(settings);
  const tls = await tlsCredentialsOf(settings);
  const directory = await DataDirectory.claim(root);
  onStop(() => directory.release());
  await refuseUnfinishedRestore(directory);
  const reaperOptions = await confineAgents(root, settings, log);

  const start = { directory, settings, log, onStop };
  const libraries = new AllowList(allowLibrary);
  const data = await openData(start);
  const parts = { ...data, ...(await openLobs(start, data, libraries)) };
  const code = { agents: { ...agents, reaperOptions }, libraries };
  const address = await openServer(start, { ...parts, ...openRoutines(start, parts, code) }, tls);

  await directory.publish("address", address, 0o644);
  onStop(() => directory.withdraw("address"));
  // Last, since on a full disk it would take the room that the address needs.
  await data.backends.marker.recordStart();
  return address;
}

export async function startDaemon(root: string, settings: Settings, log: Logger): Promise<Daemon> {
  const closers: Closer[] = [];
  const stop = async (patience: Signal): Promise<void> => {
    for (const close of closers.splice(0).reverse()) {
      await close(patience).catch((err: unknown) => log.error({ err }, "a part did not close cleanly"));
    }
  };
  try {
    return { address: await open(root, settings, log, (close) => closers.push(close)), stop };
  } catch (caught) {
    await stop(AbortSignal.abort());
    throw caught;
  }
}
