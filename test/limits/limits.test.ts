import { readFileSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { connect, type ExtgateClient } from "../../src/client/index.js";
import { failureOf, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary, SAMPLES, signalPipe } from "../support/native.js";
import { rawConnection, STREAM, UNARY } from "./support.js";

const MIB = 2 ** 20;
const folder = scratchFolder();
// A quarter of each shared limit is reserve, so one user can have three of four, or six of eight.
const daemon = sharedDaemon({
  args: ["--allow-library", folder, "--allow-library", SAMPLES],
  env: { EXTGATE_LIMITS_RESERVE_PERCENT: "25" },
  config: {
    limits: {
      messageMiB: 2,
      scriptMiB: 1,
      batchRows: 10,
      bufferMiB: 8,
      requests: 8,
      streams: 8,
      connections: 8,
      anonymous: 4,
    },
    sessions: { max: 4, agents: 1 },
    agents: { poolSize: 4, queueLength: 2, spares: 0 },
    lobs: { temporaryMiB: 4, storeQuotaMiB: 1, locators: 3 },
  },
});
let token: string;
/** A second user, who must find room whatever the admin has taken. */
let other: ExtgateClient;

const said = (error) => `${error.code}: ${error.reason} ${error.remedy}`;
const refusalOf = async (work) => said(await failureOf(work));

async function sessionOf(client = daemon.client) {
  const session = await client.openSession();
  onTestFinished(() => session.close());
  return session;
}

beforeAll(async () => {
  token = readFileSync(path.join(daemon.data, "admin.token"), "utf8").trim();
  const unruly = await compileLibrary("test/agents/fixtures/unruly.c", path.join(folder, "unruly.so"));
  await daemon.client.sql(`
    CREATE LIBRARY unruly AS '${unruly}';
    CREATE LIBRARY samples AS '${SAMPLES}/libsamples.so';
    CREATE LIBRARY elsewhere AS '${SAMPLES}/libsamples.so' AGENT 'other';
    CREATE PROCEDURE hang(fifo VARCHAR2) AS LANGUAGE C LIBRARY unruly NAME "hang";
    CREATE FUNCTION tax(n BINARY_INTEGER) RETURN BINARY_INTEGER AS LANGUAGE C LIBRARY samples NAME "calc_tax";
    CREATE FUNCTION far_tax(n BINARY_INTEGER) RETURN BINARY_INTEGER AS LANGUAGE C LIBRARY elsewhere NAME "calc_tax";
    CREATE USER other;
    GRANT EXECUTE ON tax TO other;`);
  other = await connect({ data: daemon.data, token: await daemon.client.access.createToken("other") });
  await other.describe("admin.tax");
});
afterAll(() => other?.close());

describe("sizes", () => {
  test("limits.messageMiB", async () => {
    const connection = await rawConnection(daemon.address, token);
    const under = connection.begin(UNARY, 2 * MIB);
    expect(await connection.begin(UNARY, 2 * MIB + 1).refusal).toContain("limits.messageMiB");
    expect(under.isAnswered).toBe(false);
    expect(await refusalOf(daemon.client.call("tax", ["x".repeat(2 * MIB)]))).toMatch(/EXT-00010.*limits.messageMiB/);
  });

  test("limits.scriptMiB", async () => {
    expect(await daemon.client.sql("--".padEnd(MIB, "x"))).toEqual([]);
    expect(await refusalOf(daemon.client.sql("--".padEnd(MIB + 1, "x")))).toContain("limits.scriptMiB");
  });

  test("limits.batchRows", async () => {
    const batch = (rows) => daemon.client.batch("tax", [new Int32Array(rows)]);
    expect((await batch(10)).rowCount).toBe(10);
    expect(await refusalOf(batch(11))).toContain("limits.batchRows");
  });

  test("nesting", async () => {
    const nested = (levels) => (levels === 0 ? 1 : [nested(levels - 1)]);
    // At the limit, the value gets as far as being of the wrong type.
    expect(await refusalOf(daemon.client.call("tax", [nested(24)]))).not.toContain("EXT-00010");
    expect(await refusalOf(daemon.client.call("tax", [nested(25)]))).toContain("more than 24 deep");
    const script = (levels) => `VARIABLE n NUMBER\nEXEC :n := ${"(".repeat(levels - 1)}1${")".repeat(levels - 1)}`;
    expect(await daemon.client.sql(script(64))).toHaveLength(2);
    expect(await refusalOf(daemon.client.sql(script(65)))).toContain("more than 64 deep");
  });
});

describe("what is under way", () => {
  test.each([
    ["limits.requests", UNARY, 6, 1],
    ["limits.streams", STREAM, 6, 1],
    ["limits.bufferMiB", UNARY, 3, 2 * MIB],
  ])("%s", async (setting, method, most, length) => {
    const connection = await rawConnection(daemon.address, token);
    const under = Array.from({ length: most }, () => connection.begin(method, length));
    await connection.settle();
    expect(await connection.begin(method).refusal).toContain(setting);
    expect(under.filter(({ isAnswered }) => isAnswered)).toEqual([]);
    expect((await other.batch("admin.tax", [[1]])).rowCount).toBe(1);
    expect(await other.describe("admin.tax")).toHaveLength(1);
    connection.close();
    await expect
      .poll(() => daemon.client.batch("tax", [[1]]).then(() => daemon.client.describe("tax")))
      .toHaveLength(1);
  });

  test("limits.connections", async () => {
    const clients = [];
    onTestFinished(() => clients.forEach((client) => void client.close()));
    const another = async () => {
      clients.push(await connect({ data: daemon.data }));
      return clients.at(-1).describe("tax");
    };
    // Each of the two users has one already.
    for (let count = 0; count < 4; count++) await another();
    expect(await refusalOf(another())).toContain("limits.connections");
  });

  test("limits.anonymous, for connections", async () => {
    const anonymous = [];
    for (let count = 0; count < 4; count++) anonymous.push(await rawConnection(daemon.address));
    await anonymous[0].settle();
    expect(anonymous[0].isOpen()).toBe(true);
    await rawConnection(daemon.address);
    await anonymous[0].closed;
    expect(anonymous[1].isOpen()).toBe(true);
    expect(await daemon.client.describe("tax")).toHaveLength(1);
  });

  test("limits.anonymous, for requests, and their size", async () => {
    const anonymous = await rawConnection(daemon.address);
    expect(await anonymous.begin(UNARY, 64 * 1024 + 1).refusal).toContain("no valid token");
    const under = Array.from({ length: 4 }, () => anonymous.begin(UNARY, 64 * 1024));
    await anonymous.settle();
    expect(await anonymous.begin(UNARY).refusal).toContain("limits.anonymous");
    expect(under.filter(({ isAnswered }) => isAnswered)).toEqual([]);
  });

  test("agents.poolSize and agents.queueLength", async () => {
    const pipe = await signalPipe(path.join(folder, "hang"));
    const stop = new AbortController();
    const hang = () => failureOf(daemon.client.call("hang", [pipe.file], { signal: stop.signal }));
    const calls = [];
    for (let count = 0; count < 3; count++) {
      calls.push(hang());
      await pipe.next();
    }
    const waiting = [hang(), hang(), hang()];
    expect(said(await Promise.race(waiting))).toContain("agents.queueLength");
    expect((await other.call("admin.tax", [100])).result).toBeDefined();
    stop.abort();
    const outcomes = await Promise.all([...calls, ...waiting]);
    expect(outcomes.filter(({ code }) => code === "EXT-00010")).toHaveLength(1);
  });
});

describe("sessions", () => {
  test("sessions.max", async () => {
    for (let count = 0; count < 3; count++) await sessionOf();
    expect(await refusalOf(sessionOf())).toMatch(/ORA-00018.*other users.*sessions.max/);
    await sessionOf(other);
    expect(await refusalOf(sessionOf(other))).toContain("ORA-00018");
  });

  test("sessions.agents", async () => {
    const session = await sessionOf();
    await session.call("tax", [1]);
    expect(await refusalOf(session.call("far_tax", [1]))).toContain("sessions.agents");
  });

  test("lobs.locators", async () => {
    const { dbmsLob } = await sessionOf();
    for (let count = 0; count < 3; count++) await dbmsLob.createTemporary("BLOB");
    expect(await refusalOf(dbmsLob.createTemporary("BLOB"))).toContain("lobs.locators");
  });

  test("lobs.temporaryMiB", async () => {
    const fill = async (session, bytes) =>
      session.lobs.put(await session.dbmsLob.createTemporary("BLOB"), Buffer.alloc(bytes, 1));
    const session = await sessionOf();
    await fill(session, 3 * MIB);
    expect(await refusalOf(fill(session, 1))).toMatch(/ORA-01652.*lobs.temporaryMiB/);
    const others = await sessionOf(other);
    await fill(others, MIB / 4);
    expect(await refusalOf(fill(others, 1))).toContain("ORA-01652");
  });
});

describe("a store's quota", () => {
  const put = (name, bytes, client = daemon.client) => client.lobs.put(name, Buffer.alloc(bytes, 7));

  test("is lobs.storeQuotaMiB by default", async () => {
    await put("files/a", MIB);
    expect(await refusalOf(put("files/b", 1))).toMatch(/ORA-01536.*lobs.storeQuotaMiB/);
    await daemon.client.sql("ALTER LOB STORE files QUOTA UNLIMITED;");
    await put("files/b", 1);
    await daemon.client.sql("ALTER LOB STORE files QUOTA DEFAULT;");
    expect(await refusalOf(put("files/c", 1))).toContain("ORA-01536");
  });

  test("ends an endless upload, leaves the old value, and lets a full store shrink", async () => {
    await daemon.client.sql("CREATE LOB STORE small QUOTA 10K;");
    await put("small/a", 10_240);
    async function* endless() {
      for (;;) yield await new Promise((resolve) => setTimeout(resolve, 1, Buffer.alloc(4096)));
    }
    expect(await refusalOf(daemon.client.lobs.put("small/a", endless()))).toContain("ALTER LOB STORE SMALL QUOTA");
    expect(await daemon.client.lobs.get("small/a")).toEqual(Buffer.alloc(10_240, 7));
    await daemon.client.sql("ALTER LOB STORE small (QUOTA 100);");
    await put("small/a", 5000);
    expect(await daemon.client.lobs.remove("small/a")).toBe(true);
  });

  test("holds exactly against writers that race", async () => {
    await daemon.client.sql("CREATE LOB STORE raced QUOTA 250;");
    await Promise.allSettled([1, 2, 3, 4, 5].map((key) => put(`raced/${key}`, 100)));
    expect((await daemon.client.lobs.space("raced")).logicalBytes).toBe(200);
  });

  test("refuses a commit, and leaves the transaction to be put right", async () => {
    await daemon.client.sql("CREATE LOB STORE edited QUOTA 4;");
    const session = await sessionOf();
    const lob = await session.locators.locate("edited/a", { create: true });
    await session.dbmsLob.writeAppend(lob, 5, Buffer.from("12345"));
    expect(await refusalOf(session.commit())).toContain("ORA-01536");
    await session.dbmsLob.trim(lob, 4);
    await session.commit();
    expect(String(await daemon.client.lobs.get("edited/a"))).toBe("1234");
  });

  test.each(["1.5", "9P", "lots"])("cannot be %s", async (size) => {
    expect(await refusalOf(daemon.client.sql(`ALTER LOB STORE files QUOTA ${size};`))).toContain("10G");
  });
});
