import { readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { findEndpoint } from "../../src/client/transport/endpoint.js";
import { Transport } from "../../src/client/transport/transport.js";

export const MIB = 1 << 20;

export function folderBytes(folder: string) {
  const entries = readdirSync(folder, { recursive: true }) as string[];
  return entries.reduce((sum, name) => sum + statSync(path.join(folder, name)).size, 0);
}

/** All that the process has read so far, from files and sockets. */
export function bytesReadBy(pid: number) {
  return Number(/^rchar: (\d+)/m.exec(readFileSync(`/proc/${pid}/io`, "utf8"))?.[1]);
}

/** A connection for sending messages that the client never would. */
export async function rawTransport(data: string) {
  return Transport.open(await findEndpoint({ data }));
}

/** A promise, and the function that resolves it. */
export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}

/** Makes requests until `measure` has stood still for many of them, and returns it. Both ends have then run dry. */
export async function onceSettled(measure: () => number, request: () => Promise<unknown>) {
  let last = measure();
  for (let still = 0; still < 40; ) {
    await request();
    const now = measure();
    still = now === last ? still + 1 : 0;
    last = now;
  }
  return last;
}
