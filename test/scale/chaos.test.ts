// Three daemons under writes and shrinks, while one is killed, one is paused, and both servers are restarted.
import { createCipheriv, createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "vitest";
import { type ExtgateClient, ExtgateError } from "../../src/client/index.js";
import type { TestDaemon } from "../support/daemon.js";
import { clientOf, eventually, findingsOf, healthOf, threeDaemons, whilePaused } from "./cluster-support.js";
import { killS3, postgresServer, restartS3 } from "./support.js";

const cluster = threeDaemons({ config: { collectSeconds: 1 } });
const { a, b, c, all } = cluster;

/** What a fault may cause beside UNAVAILABLE: a lost lease, turn, lock or session, and a wait for a lock. */
const EXPECTED_CODES = ["ORA-01555", "EXT-05006", "EXT-05702", "ORA-01012", "ORA-30006", "ORA-00060"];
const KEYS_A_WRITER = 3;

function noise(seed: string, bytes: number) {
  const key = createHash("sha256").update(seed).digest();
  return createCipheriv("aes-256-ctr", key, Buffer.alloc(16)).update(Buffer.alloc(bytes));
}

/** Half of it is one of a few parts that all writers share, so they keep deduplicating against what is dying. */
function contentOf(key: string, version: number) {
  const own = noise(`${key} ${version}`, 150_000);
  return Buffer.concat([Buffer.from(String(version).padStart(8)), own, noise(`shared ${own[0] % 12}`, 400_000)]);
}

async function versionOf(client: ExtgateClient, key: string) {
  const bytes = await client.lobs.get(key);
  const version = Number(String(bytes.subarray(0, 8)));
  expect(bytes.equals(contentOf(key, version)), `${key} holds version ${version} whole`).toBe(true);
  return version;
}

test("no acknowledged commit is lost, service resumes by itself, and check is clean", {
  timeout: 600_000,
}, async () => {
  // A daemon comes back on its address, as it would in service.
  for (const daemon of all) daemon.options.args?.push("--listen", daemon.address);
  const everywhere = await cluster.clientOfAll();
  const clients = await Promise.all(all.map(({ address, data }) => clientOf({ address, data })));
  const acknowledged = new Map<string, number>();
  const successes: number[] = [];
  /** In the order of their injection. Only the last may be unmended. */
  const faults: { name: string; isMended: boolean; failures: { loop: number; code: string }[] }[] = [];
  /** One for each life of each daemon. */
  const logs = all.map(({ log }) => log);
  const unexpected: unknown[] = [];
  const loops: Promise<void>[] = [];
  let isOver = false;

  /** Gives the loop's index in `successes`. */
  const repeat = (step: (count: number) => Promise<unknown>, pauseMs = 0) => {
    const index = successes.push(0) - 1;
    const loop = async () => {
      for (let count = 1; !isOver; count++) {
        const before = faults.at(-1);
        const beganInFault = before?.isMended === false;
        try {
          await step(count);
          successes[index]++;
          await delay(pauseMs);
        } catch (error) {
          const isExpected =
            error instanceof ExtgateError && (error.status === "UNAVAILABLE" || EXPECTED_CODES.includes(error.code));
          const fault = faults.at(-1);
          const metFault = beganInFault || fault !== before;
          if (isExpected && metFault) fault.failures.push({ loop: index, code: error.code });
          else unexpected.push({ error, loop: index, metFault, lastFault: fault?.name });
          await delay(100);
        }
      }
    };
    loops.push(loop());
    return index;
  };

  const ACCOUNTS = ["files/left", "files/right"];
  for (const key of ACCOUNTS) await everywhere.lobs.put(key, contentOf(key, 0));
  const transfers = { acknowledged: 0, tried: 0 };
  const loopsOf = clients.map((client, writer) => [
    repeat(async (version) => {
      const key = `files/w${writer}-${version % KEYS_A_WRITER}`;
      await client.lobs.put(key, contentOf(key, version));
      acknowledged.set(key, version);
    }, 150),
    repeat(async () => {
      const session = await client.openSession();
      try {
        for (const key of ACCOUNTS) {
          const bytes = await session.lobs.get(await session.locators.locate(key, { forUpdate: true }), { amount: 8 });
          await session.lobs.put(key, contentOf(key, Number(String(bytes)) + 1));
        }
        transfers.tried++;
        await session.commit();
        transfers.acknowledged++;
      } finally {
        await session.close().catch(() => {});
      }
    }, 200),
  ]);
  const shrinkers = clients.map((client) => repeat(() => client.upkeep.shrink("files"), 500));
  const reader = repeat(async (count) => {
    const [key, least] = [...acknowledged][count % acknowledged.size] ?? [ACCOUNTS[0], 0];
    expect(await versionOf(everywhere, key)).toBeGreaterThanOrEqual(least);
  }, 150);

  /** Waits until the writers of these daemons have all succeeded once more, and one of them has finished a shrink. */
  const progress = (daemons = [0, 1, 2]) => {
    const before = [...successes];
    const isStuck = (loop: number) => successes[loop] === before[loop];
    return eventually(() => {
      expect(
        [...daemons.flatMap((daemon) => loopsOf[daemon]), ...(daemons.length === 3 ? [reader] : [])].filter(isStuck),
      ).toEqual([]);
      expect(daemons.every((daemon) => isStuck(shrinkers[daemon]))).toBe(false);
    });
  };

  /**
   * `strike` causes the fault, sees it take effect, and undoes it. A request that begins once all have recovered, and
   * ends before the next fault, may not fail.
   */
  const inject = async (name: string, strike: (failedLoops: () => number[]) => Promise<void>) => {
    const fault = { name, isMended: false, failures: [] };
    faults.push(fault);
    await strike(() => fault.failures.map(({ loop }) => loop));
    for (const daemon of all) await eventually(async () => expect(await healthOf(daemon)).toBe("SERVING"));
    await eventually(async () => expect(await a.client.operations.list("daemons")).toHaveLength(3));
    await progress();
    fault.isMended = true;
    await progress();
  };

  /** Gives a function that waits until one of `daemons` has logged the message since this call. */
  const watchFor = (message: string, ...daemons: TestDaemon[]) => {
    const count = () => daemons.flatMap(({ log }) => log.filter(({ msg }) => msg === message)).length;
    const before = count();
    return () => eventually(() => expect(count(), message).toBeGreaterThan(before));
  };

  const outage = (what: string, stop: () => Promise<void>, start: () => Promise<void>) =>
    inject(`outage of ${what}`, async () => {
      const noticed = all.map((daemon) => watchFor(`not serving, since ${what} does not answer`, daemon));
      await stop();
      try {
        for (const hasNoticed of noticed) await hasNoticed();
      } finally {
        await start();
      }
    });

  try {
    await progress();
    await progress();
    await inject("kill", async (failedLoops) => {
      const removed = watchFor("removed a daemon that was silent past its lease", a, b);
      expect(await c.stop("SIGKILL"), "the exit status of a process that a signal ended").toBeNull();
      await removed();
      await eventually(() => expect(failedLoops()).toEqual(expect.arrayContaining(loopsOf[2])));
      await progress([0, 1]);
      logs.push((await c.start()).log);
    });
    await inject("pause", async () => {
      const rejoined = watchFor("this daemon was silent past its lease, and joins again", b);
      await whilePaused(b, async () => {
        await eventually(async () =>
          expect(await a.client.operations.list("daemons", { where: { pid: b.pid } })).toEqual([]),
        );
        // The second shrink began during the pause, so it went ahead without that daemon.
        await progress([0, 2]);
        await progress([0, 2]);
      });
      await rejoined();
    });
    await outage(
      "the metadata database",
      () => postgresServer("stop"),
      () => postgresServer("start"),
    );
    await outage("the bucket", killS3, restartS3);
  } finally {
    isOver = true;
    await Promise.all(loops);
    console.info({ successes, transfers, failures: faults.map(({ name, failures }) => [name, failures.length]) });
    expect.soft(unexpected).toEqual([]);
  }

  for (const daemon of all) await eventually(async () => expect(await healthOf(daemon)).toBe("SERVING"));
  await a.client.upkeep.shrink("files");
  expect(acknowledged.size).toBe(all.length * KEYS_A_WRITER);
  for (const client of clients) {
    for (const [key, least] of acknowledged) expect(await versionOf(client, key)).toBeGreaterThanOrEqual(least);
    const [left, right] = await Promise.all(ACCOUNTS.map((key) => versionOf(client, key)));
    expect(left).toBe(right);
    expect(left).toBeGreaterThanOrEqual(transfers.acknowledged);
    expect(left).toBeLessThanOrEqual(transfers.tried);
  }
  expect((await b.cli(["check"])).status).toBe(0);
  expect(await findingsOf(c.client)).toEqual([]);
  await eventually(async () => expect(await cluster.claims()).toEqual([]));
  expect(logs.map((log) => log.filter(({ msg }) => msg === "ready").length)).toEqual([1, 1, 1, 1]);
  // This also finds lines that are no JSON, as of a crash.
  expect(logs.flat().filter(({ level }) => level !== "info" && level !== "warn")).toEqual([]);
});
