// Three real daemons on one fresh data set.
import path from "node:path";
import { credentials, makeClientConstructor } from "@grpc/grpc-js";
import { service as healthService } from "grpc-health-check";
import { afterAll, beforeAll, onTestFinished, vi } from "vitest";
import { type ConnectOptions, connect, type ExtgateClient } from "../../src/client/index.js";
import { type DaemonOptions, scratchFolder, TestDaemon } from "../support/daemon.js";
import { freshDataSet, sql } from "./support.js";

export const LEASE_SECONDS = 3;

export function threeDaemons({ args = [], config }: DaemonOptions = {}) {
  const folder = scratchFolder();
  const [a, b, c] = ["a", "b", "c"].map((name) => new TestDaemon(path.join(folder, name)));
  const all = [a, b, c];
  let metadata: string;
  beforeAll(async () => {
    const dataSet = await freshDataSet();
    metadata = dataSet.metadata;
    for (const daemon of all) {
      daemon.options = {
        args: [...dataSet.args, ...args],
        env: dataSet.env,
        config: { leaseSeconds: LEASE_SECONDS, ...config },
      };
    }
    // At once, so that they race to make the schema, the admin and the default store.
    await Promise.all(all.map((daemon) => daemon.start()));
  }, 120_000);
  afterAll(() => Promise.all(all.map((daemon) => daemon.stop("SIGKILL"))));
  return {
    a,
    b,
    c,
    all,
    folder,
    /** A client of all three, for one test. */
    clientOfAll: (options: ConnectOptions = {}) =>
      clientOf({ address: all.map(({ address }) => address), data: a.data, ...options }),
    /** The rows of locks, waits and rewrites. */
    claims: () => sql(metadata, "SELECT convert_from(key, 'UTF8') FROM extgate.entries WHERE space = 'cluster_claims'"),
  };
}

export async function clientOf(options: ConnectOptions) {
  const client = await connect(options);
  onTestFinished(() => client.close());
  return client;
}

export async function sessionOf(client: ExtgateClient) {
  const session = await client.openSession();
  onTestFinished(() => session.close().catch(() => {}));
  return session;
}

/** Runs `work` while the daemon's process is stopped. */
export async function whilePaused<Result>(daemon: TestDaemon, work: () => Promise<Result>) {
  process.kill(daemon.pid, "SIGSTOP");
  try {
    return await work();
  } finally {
    process.kill(daemon.pid, "SIGCONT");
  }
}

export const eventually = <Result>(check: () => Result | Promise<Result>) =>
  vi.waitFor(check, { timeout: 60_000, interval: 50 });

export function healthOf({ address }: TestDaemon) {
  const health = new (makeClientConstructor(healthService, "Health"))(address, credentials.createInsecure());
  return new Promise((resolve) => {
    health.check({ service: "" }, (_: unknown, response?: { status: string }) => resolve(response?.status));
  }).finally(() => health.close());
}

export async function findingsOf(client: ExtgateClient) {
  const findings = [];
  for await (const { finding } of client.upkeep.check()) if (finding) findings.push(finding);
  return findings;
}
