// Three daemons under writes and shrinks, while one is killed, one is paused, and both servers are restarted.
import { createCipheriv, createHash } from "node:crypto";
import { setTimeout as delay } from "node:timers/promises";
import { expect, test } from "vitest";
import { type ExtgateClient, ExtgateError } from "../../src/client/index.js";
import { clientOf, eventually, findingsOf, healthOf, threeDaemons, whilePaused } from "./cluster-support.js";
import { postgresServer, restartS3 } from "./support.js";

const cluster = threeDaemons({ config: { collectSeconds: 1 } });
const { a, b, c, all } = cluster;

/** Beside UNAVAILABLE: a lost lease, turn, lock or session, and a wait for a lock. */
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
  timeout: 400_000,
}, async () => {
  // A daemon comes back on its address, as it would in service.
  for (const daemon of all) daemon.options.args?.push("--listen", daemon.address);
  const everywhere = await cluster.clientOfAll();
  const clients = await Promise.all(all.map(({ address, data }) => clientOf({ address, data })));
  const acknowledged = new Map<string, number>();
  const successes: number[] = [];
  const failures = new Map<string, number>();
  const unexpected: unknown[] = [];
  const loops: Promise<void>[] = [];
  let isOver = false;

  /** Gives the loop's index in `successes`. */
  const repeat = (step: (count: number) => Promise<unknown>, pauseMs = 0) => {
    const index = successes.push(0) - 1;
    const loop = async () => {
      for (let count = 1; !isOver; count++) {
        try {
          await step(count);
          successes[index]++;
          await delay(pauseMs);
        } catch (error) {
          const isExpected =
            error instanceof ExtgateError && (error.status === "UNAVAILABLE" || EXPECTED_CODES.includes(error.code));
          if (isExpected) failures.set(error.code, (failures.get(error.code) ?? 0) + 1);
          else unexpected.push(error);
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

  try {
    await progress();
    await c.stop("SIGKILL");
    await progress([0, 1]);
    await c.start();
    await whilePaused(b, async () => {
      await eventually(async () =>
        expect(await a.client.operations.list("daemons", { where: { pid: b.pid } })).toEqual([]),
      );
      // The second shrink began during the pause, so it went ahead without that daemon.
      await progress([0, 2]);
      await progress([0, 2]);
    });
    await progress();
    await postgresServer("restart");
    await progress();
    await restartS3();
    await progress();
  } finally {
    isOver = true;
    await Promise.all(loops);
    console.info({ successes, failures, transfers });
    expect(unexpected).toEqual([]);
  }

  for (const daemon of all) await eventually(async () => expect(await healthOf(daemon)).toBe("SERVING"));
  await a.client.upkeep.shrink("files");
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
  expect(all.flatMap(({ log }) => log.filter(({ level }) => level === "error" || level === 50))).toEqual([]);
});
