import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { PassThrough } from "node:stream";
import { setTimeout as delay } from "node:timers/promises";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../src/client/index.js";
import { findEndpoint } from "../../src/client/transport/endpoint.js";
import { Transport } from "../../src/client/transport/transport.js";
import { decodeUpload, uploadMethods } from "../../src/wire/upload.js";
import { codeOf, failureOf } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";
import {
  clientOf,
  eventually,
  findingsOf,
  healthOf,
  LEASE_SECONDS,
  sessionOf,
  threeDaemons,
  whilePaused,
} from "./cluster-support.js";
import { killS3, postgresServer, restartS3 } from "./support.js";

vi.setConfig({ testTimeout: 120_000 });

const args: string[] = [];
const { a, b, c, all, folder, clientOfAll, claims } = threeDaemons({ args, config: { collectSeconds: 0 } });
args.push("--allow-library", folder);

const pidsSeenBy = async ({ client }: typeof a) => (await client.operations.list("daemons")).map(({ pid }) => pid);
const untilEvicted = (gone: typeof a, seer: typeof a) =>
  eventually(async () => expect(await pidsSeenBy(seer)).not.toContain(gone.pid));

describe("the catalog", () => {
  const publish = (name: string) =>
    `CREATE OR REPLACE FUNCTION answer RETURN PLS_INTEGER RESULT_CACHE AS LANGUAGE C LIBRARY answers NAME "${name}";`;

  beforeAll(async () => {
    writeFileSync(`${folder}/answers.c`, "int one(void) { return 1; }\nint two(void) { return 2; }\n");
    await compileLibrary(`${folder}/answers.c`, `${folder}/answers.so`);
    await a.client.sql(`CREATE LIBRARY answers AS '${folder}/answers.so';\n/\n${publish("one")}`);
  });

  test("daemons that start together have one default store, and each one's admin token works on all", async () => {
    for (const { data } of all) {
      const client = await clientOf({ data, address: b.address });
      expect((await client.lobs.stores()).map(({ name }) => name)).toEqual(["FILES"]);
    }
    const daemons = await b.client.operations.list("daemons");
    expect(daemons.map(({ address }) => address).sort()).toEqual(all.map(({ address }) => address).sort());
    expect(daemons.filter(({ answering }) => answering)).toMatchObject([{ pid: b.pid }]);
  });

  test("no daemon uses an old plan or cached result once DDL is acknowledged", async () => {
    for (let round = 0; round < 12; round++) {
      await all[round % 3].client.sql(publish(round % 2 ? "one" : "two"));
      const calls = await Promise.all(all.map(({ client }) => client.call("answer")));
      expect(calls.map(({ result }) => result)).toEqual(Array(3).fill(round % 2 ? 1 : 2));
    }
  });

  test("a revoked grant or token ends on all daemons, also on one that was paused meanwhile", async () => {
    await a.client.sql("CREATE USER ann; GRANT EXECUTE ON answer TO ann; GRANT READ, WRITE ON LOB STORE files TO ann;");
    const token = await a.client.access.createToken("ann");
    const [onB, onC] = await Promise.all([b, c].map(({ address }) => clientOf({ address, token })));
    await Promise.all([onB.call("answer"), onC.call("answer")]);
    const [sent] = await whilePaused(c, async () => {
      await a.client.sql("REVOKE EXECUTE ON answer FROM ann;");
      return [codeOf(onC.call("answer"))];
    });
    expect([await codeOf(onB.call("answer")), await sent]).toEqual(["ORA-01031", "ORA-01031"]);

    const session = await onB.openSession();
    await session.lobs.put("files/ann", "uncommitted");
    const upload = codeOf(onC.lobs.put("files/stream", new PassThrough()));
    await a.client.access.revokeTokens("ann");
    expect(await b.client.operations.list("sessions")).toEqual([]);
    expect([(await session.ended).code, await upload, await codeOf(onC.lobs.stores())]).toEqual(
      Array(3).fill("ORA-01017"),
    );
  });

  test("revoking the admin's tokens gives every daemon a new one", async () => {
    const tokenOf = ({ data }: typeof a) => readFileSync(path.join(data, "admin.token"), "utf8");
    const before = all.map(tokenOf);
    expect(await a.client.access.revokeTokens("admin")).toBe(3);
    for (const [index, daemon] of all.entries()) {
      await eventually(() => expect(tokenOf(daemon)).not.toBe(before[index]));
      daemon.client.close();
      daemon.client = await connect({ data: daemon.data });
    }
    for (const { client } of all) expect(await client.lobs.stores()).toHaveLength(1);
  });

  test("a long script waits for a paused daemon once, and that daemon catches up", async () => {
    const script = Array.from({ length: 200 }, (_, index) => `CREATE ROLE role${index};`).join("\n");
    // Waiting for each statement would take 400 s, far more than the test is given.
    await whilePaused(c, () => a.client.sql(script));
    expect(await c.client.operations.list("users", { where: { name: "ROLE199" } })).toHaveLength(1);
  });
});

describe("locks", () => {
  test("exclude across daemons, with NOWAIT and a wait limit, and keep a store from being dropped", async () => {
    await a.client.sql("CREATE LOB STORE held OF BLOB;");
    const [first, second] = await Promise.all([sessionOf(a.client), sessionOf(b.client)]);
    await first.lobs.put("held/k", "first");
    expect(await codeOf(second.locators.locate("held/k", { create: true, waitSeconds: 0 }))).toBe("ORA-00054");
    expect(await codeOf(second.locators.locate("held/k", { create: true, waitSeconds: 0.4 }))).toBe("ORA-30006");
    expect(await codeOf(c.client.sql("DROP LOB STORE held;"))).toBe("ORA-00054");
    const waiting = second.locators.locate("held/k", { create: true });
    await first.commit();
    expect(String(await second.lobs.get(await waiting))).toBe("first");
    await second.rollback();
    await c.client.sql("DROP LOB STORE held;");
    expect(await codeOf(a.client.lobs.put("held/k", "late"))).toBe("EXT-04000");
    expect(await claims()).toEqual([]);
  });

  test("no append is lost when all daemons write to one LOB", async () => {
    await a.client.lobs.put("files/log", "-");
    const append = async ({ client }: typeof a, byte: number) => {
      for (let count = 0; count < 15; count++) await client.dbmsLob.writeAppend("files/log", 1, Buffer.of(byte));
    };
    await Promise.all([...all, ...all].map(append));
    const bytes = [...(await c.client.lobs.get("files/log"))];
    expect([0, 1, 2, 3, 4, 5].map((byte) => bytes.filter((each) => each === byte).length)).toEqual(Array(6).fill(15));
  });

  test("in a circle through two daemons exactly one transaction fails, and the others go on", async () => {
    const sessions = await Promise.all([a, a, b].map(({ client }) => sessionOf(client)));
    for (const [index, session] of sessions.entries()) await session.lobs.put(`files/ring${index}`, "own");
    const outcomes = sessions.map((session, index) =>
      session.lobs.put(`files/ring${(index + 1) % 3}`, "next").then(
        () => session.commit().then(() => "committed"),
        (error) => session.rollback().then(() => error.code),
      ),
    );
    expect((await Promise.all(outcomes)).sort()).toEqual(["ORA-00060", "committed", "committed"]);
    expect(await claims()).toEqual([]);
  });

  test("a holder that was paused past its lease cannot commit over the next", async () => {
    const [stale, remover] = await Promise.all([sessionOf(c.client), sessionOf(c.client)]);
    await a.client.lobs.put("files/kept", "old");
    await stale.lobs.put("files/fenced", "stale");
    await remover.lobs.remove("files/kept");
    await whilePaused(c, () => Promise.all(["fenced", "kept"].map((key) => a.client.lobs.put(`files/${key}`, "new"))));
    expect([await codeOf(stale.commit()), await codeOf(remover.commit())]).toEqual(["EXT-05702", "EXT-05702"]);
    for (const key of ["fenced", "kept"]) expect(String(await c.client.lobs.get(`files/${key}`))).toBe("new");
    await stale.rollback();
    await stale.lobs.put("files/fenced", "again");
    await stale.commit();
    await eventually(async () => expect(await pidsSeenBy(a)).toContain(c.pid));
  });

  test("an outage gives UNAVAILABLE and NOT_SERVING, keeps the locks that are held, and frees those given up", async () => {
    const [keeper, quitter] = await Promise.all([sessionOf(a.client), sessionOf(b.client)]);
    await keeper.lobs.put("files/through", "kept");
    await quitter.lobs.put("files/given-up", "lost");
    await postgresServer("stop");
    try {
      for (const daemon of all) await eventually(async () => expect(await healthOf(daemon)).toBe("NOT_SERVING"));
      expect((await failureOf(a.client.call("answer"))).status).toBe("UNAVAILABLE");
      expect((await failureOf(quitter.close())).status).toBe("UNAVAILABLE");
      // Longer than the lease, which is the point.
      await delay(LEASE_SECONDS * 1000);
    } finally {
      await postgresServer("start");
    }
    for (const daemon of all) await eventually(async () => expect(await healthOf(daemon)).toBe("SERVING"));
    await c.client.lobs.put("files/given-up", "free");
    await keeper.commit();
    expect(String(await b.client.lobs.get("files/through"))).toBe("kept");
    expect(await claims()).toEqual([]);
  });
});

describe("storage", () => {
  test("deduplication holds across daemons, and a shrink spares another's reader and deduplicating writer", async () => {
    await a.client.sql("CREATE LOB STORE shared OF BLOB STORE AS SECUREFILE (DEDUPLICATE);");
    const [read, copied] = [randomBytes(2 << 20), randomBytes(24 << 20)];
    await a.client.lobs.put("shared/read", read);
    await a.client.lobs.put("shared/original", copied);
    await b.client.lobs.put("shared/twin", read);
    const { storedBytes } = await c.client.lobs.space("shared");
    expect(storedBytes).toBeLessThan((read.length + copied.length) * 1.01);

    const reader = await sessionOf(b.client);
    const locator = await reader.locators.locate("shared/read");
    const source = new PassThrough();
    const progress = vi.fn();
    const written = c.client.lobs.put("shared/copy", source, { onProgress: progress });
    source.write(copied);
    // More than flow control lets wait, so the daemon has deduplicated the start.
    await eventually(() => expect(progress).toHaveBeenCalledWith(copied.length));
    for (const key of ["read", "twin", "original"]) await a.client.lobs.remove(`shared/${key}`);
    expect((await a.client.upkeep.shrink("shared")).heldBytes).toBeGreaterThanOrEqual(read.length);
    source.end();
    await written;
    expect((await reader.lobs.get(locator)).equals(read)).toBe(true);
    expect((await b.client.lobs.get("shared/copy")).equals(copied)).toBe(true);
    expect(await findingsOf(a.client)).toEqual([]);
    await reader.close();
    await a.client.lobs.remove("shared/copy");
    await a.client.upkeep.shrink("shared");
    expect((await c.client.lobs.space("shared")).storedBytes).toBe(0);
  });

  test("without S3, what needs packs gets UNAVAILABLE and the rest goes on, until it is back", async () => {
    const bytes = randomBytes(100_000);
    await a.client.lobs.put("files/packed", bytes);
    await killS3();
    try {
      const failures = [b.client.lobs.get("files/packed"), c.client.lobs.put("files/packed", randomBytes(100_000))].map(
        failureOf,
      );
      await a.client.lobs.put("files/inline", "small");
      expect((await Promise.all(failures)).map(({ status }) => status)).toEqual(["UNAVAILABLE", "UNAVAILABLE"]);
      await eventually(async () => expect(await healthOf(a)).toBe("NOT_SERVING"));
    } finally {
      await restartS3();
    }
    for (const daemon of all) await eventually(async () => expect(await healthOf(daemon)).toBe("SERVING"));
    expect((await b.client.lobs.get("files/packed")).equals(bytes)).toBe(true);
  });

  test("a quota is exact when all daemons fill it at once", async () => {
    await a.client.sql("CREATE LOB STORE small OF BLOB; ALTER LOB STORE small QUOTA 10K;");
    const puts = Array.from({ length: 18 }, (_, index) =>
      all[index % 3].client.lobs.put(`small/${index}`, randomBytes(1024)),
    );
    const codes = await Promise.all(
      puts.map((put) =>
        put.then(
          () => "stored",
          ({ code }) => code,
        ),
      ),
    );
    expect(codes.sort()).toEqual([...Array(8).fill("ORA-01536"), ...Array(10).fill("stored")]);
  });

  test("the wallet opens on each daemon that is asked, and closes on all", async () => {
    const states = () => Promise.all(all.map(async ({ client }) => (await client.wallet.status()).state));
    const everywhere = await clientOfAll();
    await everywhere.wallet.create("first");
    await a.client.sql("CREATE LOB STORE vault OF BLOB STORE AS SECUREFILE (ENCRYPT);");
    await b.client.lobs.put("vault/k", "secret");
    await a.client.wallet.rekey("first");
    expect(String(await c.client.lobs.get("vault/k"))).toBe("secret");
    await b.client.wallet.changePassword("first", "second");
    expect(await states()).toEqual(["CLOSED", "OPEN", "CLOSED"]);
    await a.client.wallet.close("second");
    expect(await codeOf(b.client.lobs.get("vault/k"))).toBe("ORA-28365");
    await everywhere.wallet.open("second");
    expect(await states()).toEqual(["OPEN", "OPEN", "OPEN"]);
  });

  test("encrypting a store waits for a reader on another daemon, and goes on when its own daemon dies", async () => {
    await a.client.sql("CREATE LOB STORE later OF BLOB;");
    const plain = randomBytes(1 << 20);
    await a.client.lobs.put("later/k", plain);
    const reader = await sessionOf(b.client);
    const locator = await reader.locators.locate("later/k");
    const [altered] = await a.client.sql("ALTER LOB STORE later (ENCRYPT);");
    expect(altered.notices[0].text).toContain("still use old copies");
    const waiting = async ({ client }: typeof a) =>
      expect(await client.rewrites()).toMatchObject([{ store: "LATER", state: "WAITING_FOR_READERS" }]);
    for (const daemon of all) await eventually(() => waiting(daemon));
    const isAtWork = ({ log }: typeof a) =>
      log.some(({ msg, store }) => msg === "rewrite started" && store === "LATER");
    const [worker, ...others] = all.filter(isAtWork);
    expect(others).toEqual([]);
    expect((await reader.lobs.get(locator)).equals(plain)).toBe(true);

    await worker.stop("SIGKILL");
    const survivor = worker === c ? a : c;
    await reader.close().catch(() => {});
    await eventually(async () => expect(await survivor.client.rewrites()).toEqual([]));
    expect((await survivor.client.lobs.space("later")).storedBytes).toBeLessThan(plain.length * 1.1);
    expect((await survivor.client.lobs.get("later/k")).equals(plain)).toBe(true);
    await worker.start();
    await eventually(async () => expect(await claims()).toEqual([]));
  });
});

describe("a client with several addresses", () => {
  test("keeps a session on its daemon from one command to the next", async () => {
    const address = ["--address", all.map((daemon) => daemon.address).join()];
    const env = { EXTGATE_SESSION: await b.client.startSession() };
    const put = await a.cli(["lob", "put", "files/by-cli", "-", ...address], { env, input: "text" });
    expect(put.status).toBe(0);
    expect(await codeOf(a.client.lobs.stat("files/by-cli"))).toBe("EXT-04001");
    const astray = await a.cli(["session", "commit"], { env });
    expect(astray.stderr).toMatch(new RegExp(`EXT-05701.*${b.address}[^]*--address A,B,C`));
    expect(await codeOf(a.client.endSession(env.EXTGATE_SESSION))).toBe("EXT-05701");
    expect((await a.cli(["session", "commit", ...address], { env })).status).toBe(0);
    expect(String(await a.client.lobs.get("files/by-cli"))).toBe("text");

    const everywhere = await clientOfAll();
    const [{ number }] = await everywhere.operations.list("sessions");
    expect(await codeOf(c.client.operations.killSession(number))).toBe("EXT-05701");
    await everywhere.operations.killSession(number);
    expect(await codeOf((await clientOfAll({ session: env.EXTGATE_SESSION })).commit())).toBe("ORA-00028");
  });

  test("an upload that reaches the wrong daemon is told which is the right one", async () => {
    const [home, other] = await Promise.all(
      [a, b].map(async ({ data }) => Transport.open(await findEndpoint({ data }))),
    );
    onTestFinished(() => [home, other].forEach((transport) => void transport.close()));
    const header = { lob: { stored: { store: "files", key: "astray" } } };
    const { id: uploadId } = decodeUpload((await home.unary(uploadMethods.startUpload, { header })).upload);
    const error = await failureOf(other.unary(uploadMethods.getUpload, { uploadId }));
    expect(error).toMatchObject({ code: "EXT-05701", reason: expect.stringContaining(a.address) });
    await home.unary(uploadMethods.cancelUpload, { uploadId });
  });

  test("an upload whose daemon dies starts again on another", async () => {
    const bytes = randomBytes(3 << 20);
    writeFileSync(`${folder}/moved`, bytes);
    const both = await clientOf({ address: [a.address, c.address], data: a.data });
    const onInterrupted = vi.fn();
    let killed: Promise<unknown> | undefined;
    const onProgress = () => {
      killed ??= c.stop("SIGKILL");
      process.kill(a.pid, "SIGCONT");
    };
    await whilePaused(a, () => both.lobs.putFile("files/moved", `${folder}/moved`, { onProgress, onInterrupted }));
    expect(onInterrupted).toHaveBeenCalled();
    expect((await b.client.lobs.get("files/moved")).equals(bytes)).toBe(true);
    await killed;
    await c.start();
  });

  test("spreads calls, keeps an upload on one daemon, and passes over a paused and a dead one", async () => {
    const everywhere = await clientOfAll();
    const answering = async (client = everywhere) =>
      (await client.operations.list("daemons", { where: { answering: true } }))[0].pid;
    const seen = new Set();
    await eventually(async () => expect(seen.add(await answering()).size).toBe(3));
    const bytes = randomBytes(5 << 20);
    writeFileSync(`${folder}/upload`, bytes);
    await everywhere.lobs.putFile("files/upload", `${folder}/upload`);
    expect((await everywhere.lobs.get("files/upload")).equals(bytes)).toBe(true);

    const orphan = await clientOfAll({ session: await c.client.startSession() });
    await orphan.lobs.put("files/orphan", "never committed");
    await c.stop("SIGKILL");
    await whilePaused(b, async () => {
      await untilEvicted(b, a);
      for (let count = 0; count < 6; count++) expect(await answering()).toBe(a.pid);
    });
    expect(await codeOf(orphan.commit())).toBe("EXT-00004");
    await everywhere.lobs.put("files/orphan", "the lock came free");
  });

  test("goes on when a daemon stops, which leaves the listing at once and in silence", async () => {
    const both = await clientOf({ address: `${a.address}, ${b.address}`, data: a.data });
    await eventually(async () => expect(await pidsSeenBy(a)).toContain(b.pid));
    const logged = b.log.length;
    expect(await b.stop()).toBe(0);
    expect((await both.operations.list("daemons")).map(({ pid }) => pid)).not.toContain(b.pid);
    expect(b.log.slice(logged).filter(({ err }) => err)).toEqual([]);
    expect(await codeOf(connect({ address: `${a.address},`, data: a.data }))).toBe("EXT-00006");
  });
});
