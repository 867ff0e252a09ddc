// Mixed load with clients that vanish, for EXTGATE_SOAK_SECONDS. Between rounds the daemon is left alone and measured.
import { randomBytes, randomInt } from "node:crypto";
import { once } from "node:events";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import net from "node:net";
import path from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { expectedRepeats, repeatLines } from "../bench/support/orders.mjs";
import { failureOf, ROOT, sharedDaemon } from "../support/daemon.js";
import { descendantsOf, SAMPLES } from "../support/native.js";

const SECONDS = Number(process.env.EXTGATE_SOAK_SECONDS ?? 0);
const ROUNDS = 8;
/** Enough to fill the caches of chunks, tree nodes and sessions' endings, which would otherwise look like leaks. */
const WARMING_EDITS = 1500;
const MIB = 2 ** 20;
/** A worker rests this many times as long as it worked, which keeps the load near half a core. */
const REST = 3;
const DATA = randomBytes(3 * MIB);
const REPEATS = expectedRepeats(1000).lines;
const AMOUNTS = Array.from({ length: 5000 }, (_, at) => at);

async function edit(client, key) {
  const session = await client.openSession();
  const lob = await session.locators.locate(`${key}-large`, { create: true });
  await session.dbmsLob.write(lob, 5000, randomInt(1, 4 * MIB), randomBytes(5000));
  await session.commit();
  await session.close();
}

/** Each takes a client, and a key that no other worker uses. */
const WORK = {
  async calls(client) {
    const results = await Promise.all(AMOUNTS.slice(0, 50).map(() => client.call("calc_tax", [100])));
    expect(new Set(results.map(({ result }) => result)).size).toBe(1);
  },
  async java(client) {
    expect((await client.call("factorial", [10])).result).toBe("3628800");
  },
  async crash(client) {
    const error = await failureOf(client.call("crash"));
    if (error.code !== "ORA-28576") throw error;
  },
  async transaction(client, key) {
    const session = await client.openSession();
    const temporary = await session.dbmsLob.createTemporary("BLOB");
    await session.lobs.put(temporary, DATA.subarray(0, MIB));
    const lob = await session.locators.locate(`${key}-edited`, { create: true });
    await session.dbmsLob.trim(lob, 0);
    await session.dbmsLob.append(lob, temporary);
    expect((await session.call("blob_crc32", [lob])).result).not.toBeNull();
    await (Math.random() < 0.5 ? session.commit() : session.rollback());
    await session.close();
  },
  async transfer(client, key) {
    const data = Buffer.concat([randomBytes(MIB / 2), DATA]);
    await client.lobs.put(key, data);
    expect((await client.lobs.get(key)).equals(data)).toBe(true);
  },
  async sessions(client, key) {
    for (let count = 0; count < 20; count++) {
      const session = await client.openSession();
      const error = await failureOf(session.lobs.stat(`${key}-absent-${randomInt(2 ** 40)}`));
      if (error.code !== "EXT-04001") throw error;
      await session.close();
    }
  },
  async edits(client, key) {
    for (let count = 0; count < 10; count++) await edit(client, key);
  },
  async removals(client, key) {
    for (let count = 0; count < 10; count++) {
      const [name, data] = [`${key}-${randomInt(2 ** 40)}`, randomBytes(randomInt(1, 200_000))];
      await client.lobs.put(name, data);
      expect((await client.lobs.get(name)).equals(data)).toBe(true);
      expect(await client.lobs.remove(name)).toBe(true);
    }
  },
  async resumable(client, key) {
    const file = path.join(ROOT, "package-lock.json");
    await client.lobs.putFile(`${key}-file`, file, { signal: AbortSignal.timeout(client.patienceMs ?? 60_000) });
  },
  async batch(client) {
    expect((await client.batch("calc_tax", [AMOUNTS])).rowCount).toBe(AMOUNTS.length);
  },
  async table(client) {
    expect(await repeatLines(client, 1000, 2)).toEqual(REPEATS);
  },
  async script(client) {
    const text =
      "VARIABLE n NUMBER\nCREATE OR REPLACE TYPE soak_row AS OBJECT (n NUMBER);\n/\nCALL calc_tax(5) INTO :n;";
    expect((await client.sql(text)).filter(({ error }) => error)).toEqual([]);
  },
};

/** A connection that can be cut with no farewell, as when a client is killed. */
async function relayTo(address: string) {
  const [host, port] = address.split(":");
  const sockets: net.Socket[] = [];
  const server = net.createServer((near) => {
    const far = net.connect(Number(port), host);
    for (const socket of [near, far]) sockets.push(socket.on("error", () => undefined));
    near.pipe(far).pipe(near);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    address: `127.0.0.1:${(server.address() as net.AddressInfo).port}`,
    cut() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

describe.skipIf(SECONDS === 0)("under mixed load", () => {
  const daemon = sharedDaemon({
    args: ["--allow-library", SAMPLES],
    // Whatever is only kept for a while goes soon, so that what stays is a leak.
    config: {
      agents: { spares: 0, idleSeconds: 6 },
      sessions: { idleSeconds: 5 },
      lobs: { uploadIdleSeconds: 3, cacheMiB: 8 },
    },
    env: { NODE_OPTIONS: `--require ${JSON.stringify(path.join(ROOT, "test/soak/report-heap.cjs"))}` },
  });
  const counts = { finished: 0, vanished: 0 };

  async function vanishDuring(work, key: string, withinMs: number) {
    const relay = await relayTo(daemon.address);
    const client = Object.assign(await connect({ data: daemon.data, address: relay.address }), { patienceMs: 500 });
    const outcome = work(client, key).then(
      () => counts.finished++,
      () => counts.vanished++,
    );
    await Promise.race([outcome, delay(Math.random() * withinMs)]);
    relay.cut();
    await outcome;
    client.close();
  }

  async function worker(id: number, until: number) {
    const kinds = Object.values(WORK);
    for (let turn = id * 4; performance.now() < until; turn++) {
      const work = kinds[turn % kinds.length];
      const began = performance.now();
      await work(daemon.client, `files/worker-${id}`);
      counts.finished++;
      await vanishDuring(work, `files/vanishing-${id}`, performance.now() - began);
      await delay(Math.min(REST * (performance.now() - began), Math.max(until - performance.now(), 0)));
    }
  }

  function descriptors() {
    return readdirSync(`/proc/${daemon.pid}/fd`).flatMap((name) => {
      try {
        return readlinkSync(`/proc/${daemon.pid}/fd/${name}`);
      } catch {
        return [];
      }
    });
  }

  async function held() {
    const { daemon: lobs, temporaryMemoryBytes, temporaryFileBytes } = await daemon.client.locators.statistics();
    return {
      processes: descendantsOf(daemon.pid).length,
      temporaryBytes: temporaryMemoryBytes + temporaryFileBytes,
      locators: lobs.locators,
      locks: lobs.locks,
    };
  }

  /** What the heap and its Buffers hold after a collection. */
  async function liveMiB() {
    const earlier = new Set(daemon.log.filter(({ msg }) => msg === "heap"));
    process.kill(daemon.pid, "SIGUSR2");
    const { heapUsed, arrayBuffers } = await daemon.logged((entry) => entry.msg === "heap" && !earlier.has(entry));
    const inMiB = (bytes) => Math.round((10 * bytes) / MIB) / 10;
    return { heapMiB: inMiB(heapUsed), buffersMiB: inMiB(arrayBuffers) };
  }

  async function measureAtRest() {
    await expect.poll(held, { timeout: 30_000 }).toEqual({ processes: 0, temporaryBytes: 0, locators: 0, locks: 0 });
    const live = await liveMiB();
    const kib = /RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${daemon.pid}/status`, "utf8"))?.[1];
    const open = descriptors();
    // Open packs are a cache with a size of its own.
    const packs = open.filter((target) => target.includes("/packs/")).length;
    const memoryMiB = Math.round(Number(kib) / 1024);
    return { ...counts, memoryMiB, ...live, descriptors: open.length - packs, packs, ...(await held()) };
  }

  test("memory, descriptors, processes and temporary space end flat", { timeout: (SECONDS + 900) * 1000 }, async () => {
    const jar = { name: "samples.jar", content: readFileSync(path.join(SAMPLES, "samples.jar")) };
    await daemon.client.java.load([jar]);
    for (const script of ["c.sql", "java.sql", "repeat-orders.sql"])
      await daemon.client.sql(readFileSync(`${ROOT}/native/samples/${script}`, "utf8"));
    // Threads and their descriptors come with the first use of each part.
    for (const work of Object.values(WORK)) await work(daemon.client, "files/first");
    const warm = async (id) => {
      for (let count = 0; count < WARMING_EDITS / 3; count++) await edit(daemon.client, `files/warming-${id}`);
    };
    await Promise.all([0, 1, 2].map(warm));

    const rounds = [];
    for (let round = 1; round <= ROUNDS; round++) {
      const until = performance.now() + (SECONDS * 1000) / ROUNDS;
      await Promise.all([0, 1].map((id) => worker(id + 2 * round, until)));
      rounds.push(await measureAtRest());
      process.stdout.write(`round ${round}: ${JSON.stringify(rounds.at(-1))}\n`);
    }

    // Over the last half. The lesser of two neighbouring rounds leaves out what was only passing through.
    const least = (figure: string, from: number) => Math.min(rounds[from][figure], rounds[from + 1][figure]);
    const rise = (figure: string) => least(figure, ROUNDS - 2) - least(figure, ROUNDS / 2 - 1);
    expect(counts.vanished).toBeGreaterThan(0);
    expect(rise("heapMiB")).toBeLessThanOrEqual(3);
    // The storage engine keeps from 0 to 8 MiB of spare slabs.
    expect(rise("buffersMiB")).toBeLessThanOrEqual(12);
    expect(rise("memoryMiB")).toBeLessThanOrEqual(24);
    expect(rise("descriptors")).toBeLessThanOrEqual(0);
    expect(rounds.at(-1).packs).toBeLessThanOrEqual(512);
    expect(daemon.log.filter(({ level }) => level === "error" || level === undefined)).toEqual([]);
  });
});
