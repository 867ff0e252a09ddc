import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { connect, DBMS_LOB } from "../../src/client/index.js";
import { codeOf, failureOf, sharedDaemon } from "../support/daemon.js";
import { digest, noise } from "../support/data.js";
import { MIB } from "./support.js";

const daemon = sharedDaemon({ config: { lobs: { locators: 8, temporaryMiB: 4 } } });
beforeAll(() =>
  daemon.client.sql(`CREATE LOB STORE notes OF CLOB STORE AS SECUREFILE (COMPRESS);
    CREATE LOB STORE old OF CLOB STORE AS BASICFILE;`),
);

const FOR_UPDATE = { forUpdate: true };
const text = async (lob, requests = daemon.client) => (await requests.lobs.get(lob)).toString();

async function open(options?) {
  const session = await daemon.client.openSession(options);
  onTestFinished(() => session.close());
  return session;
}

async function stored(values: Record<string, string>) {
  for (const [name, value] of Object.entries(values)) await daemon.client.lobs.put(name, value);
}

describe("locators", () => {
  test("a write needs the lock, applies to the latest value, and moves only its locator", async () => {
    await stored({ "notes/a": "one" });
    const session = await open();
    const early = await session.locators.locate("notes/a");
    await stored({ "notes/a": "two" });
    expect(await codeOf(session.dbmsLob.writeAppend(early, 1, "!"))).toBe("ORA-22920");
    const locked = await session.locators.locate("notes/a", FOR_UPDATE);
    expect(await text(early, session)).toBe("one");
    await session.dbmsLob.writeAppend(early, 1, "!");
    expect([await text(early, session), await text(locked, session), await text("notes/a")]).toEqual([
      "two!",
      "two",
      "two",
    ]);
    await session.commit();
    expect(await codeOf(session.dbmsLob.trim(locked, 0))).toBe("ORA-22990");
    expect([await text("notes/a"), await text(locked, session)]).toEqual(["two!", "two"]);
  });

  test("put, stat and remove work through a locator, and a removed LOB can be read but not written", async () => {
    const session = await open();
    const lob = await session.locators.locate("notes/new", { create: true });
    await session.lobs.put(lob, "é🐢");
    expect(await session.lobs.stat(lob)).toMatchObject({ key: "new", length: 3, byteLength: 6 });
    await session.lobs.remove(lob);
    expect(await codeOf(session.dbmsLob.trim(lob, 1))).toBe("ORA-22922");
    expect(await text(lob, session)).toBe("é🐢");
  });

  test("they are bounded, can be freed, and mean nothing elsewhere", async () => {
    await stored({ "notes/a": "one" });
    const [session, other] = [await open(), await open()];
    const held = [];
    while (held.length < 8) held.push(await session.locators.locate("notes/a"));
    expect(await codeOf(session.locators.locate("notes/a", FOR_UPDATE))).toBe("EXT-00010");
    await other.locators.locate("notes/a", { forUpdate: true, waitSeconds: 0 });
    expect(await codeOf(other.dbmsLob.getLength(held[0]))).toBe("ORA-22275");
    expect(await codeOf(daemon.client.dbmsLob.getLength(held[0]))).toBe("EXT-04003");
    await session.locators.free(held);
    expect(await codeOf(session.dbmsLob.getLength(held[0]))).toBe("ORA-22275");
    expect((await session.locators.locate("notes/a")).info.length).toBe(3);
  });

  test("openness belongs to the LOB, and a commit closes it with a warning", async () => {
    await stored({ "notes/a": "one" });
    const session = await open();
    const { dbmsLob, locators } = session;
    const first = await locators.locate("notes/a");
    expect(await codeOf(dbmsLob.open(first, DBMS_LOB.LOB_READWRITE))).toBe("ORA-22292");
    const second = await locators.locate("notes/a", FOR_UPDATE);
    await dbmsLob.open(first, 7);
    expect(await dbmsLob.isOpen(second)).toBe(1);
    expect(await codeOf(dbmsLob.open(second, 0))).toBe("ORA-22293");
    expect(await codeOf(dbmsLob.trim(second, 1))).toBe("ORA-22294");
    await dbmsLob.close(second);
    await dbmsLob.open(second, DBMS_LOB.LOB_READWRITE);
    await dbmsLob.trim(second, 2);
    expect(await codeOf(session.commit())).toBe("ORA-22297");
    expect([await text("notes/a"), await dbmsLob.isOpen(second)]).toEqual(["on", 0]);
  });
});

describe("locks", () => {
  test("NOWAIT and a wait limit fail, and a write without a session waits its turn", async () => {
    await stored({ "notes/a": "x" });
    const [holder, other] = [await open(), await open()];
    await holder.dbmsLob.writeAppend("notes/a", 1, "1");
    const waiting = daemon.client.dbmsLob.writeAppend("notes/a", 1, "2");
    expect(await codeOf(other.locators.locate("notes/a", { forUpdate: true, waitSeconds: 0 }))).toBe("ORA-00054");
    expect(await codeOf(other.locators.locate("notes/a", { forUpdate: true, waitSeconds: 0.05 }))).toBe("ORA-30006");
    await holder.commit();
    await waiting;
    expect(await text("notes/a")).toBe("x12");
  });

  test("a circle of three ends in an error for one, at once, and the others go on", async () => {
    const names = ["notes/a", "notes/b", "notes/c"];
    const sessions = [await open(), await open(), await open()];
    for (const [index, session] of sessions.entries()) await session.lobs.put(names[index], "x");
    const outcomes = sessions.map(async (session, index) => {
      const outcome = await session.lobs.put(names[(index + 1) % 3], "y").then(
        () => "done",
        ({ code }) => code,
      );
      await session.rollback();
      return outcome;
    });
    expect((await Promise.all(outcomes)).sort()).toEqual(["ORA-00060", "done", "done"]);
  });

  test("concurrent appends lose nothing, in a session or not", async () => {
    await stored({ "notes/a": "" });
    const session = await open();
    const appendTwenty = ({ dbmsLob }) =>
      Promise.all(Array.from({ length: 20 }, () => dbmsLob.writeAppend("notes/a", 1, "x")));
    await Promise.all([appendTwenty(daemon.client), appendTwenty(session).then(() => session.commit())]);
    expect(await text("notes/a")).toBe("x".repeat(40));
  });

  test.for(["closed", "expired", "lost"])("a session that is %s rolls back and unlocks", async (ending) => {
    await stored({ "notes/a": "kept" });
    const client = await connect({ data: daemon.data });
    onTestFinished(() => client.close());
    const session = await client.openSession({ idleSeconds: ending === "expired" ? 2 : 0 });
    await session.dbmsLob.trim("notes/a", 0);
    if (ending === "closed") await session.close();
    if (ending === "lost") client.close();
    await daemon.client.dbmsLob.writeAppend("notes/a", 1, "!");
    expect(await text("notes/a")).toBe("kept!");
  });
});

describe("transactions", () => {
  test("scripts commit, roll back and set savepoints in their session", async () => {
    const session = await open();
    await session.lobs.put("notes/s", "first");
    await session.sql("SAVEPOINT here;");
    await session.lobs.put("notes/s", "second");
    const error = await failureOf(session.sql('PROMPT x\nROLLBACK TO "here";'));
    expect([error.code, error.position.line]).toEqual(["ORA-01086", 2]);
    const results = await session.sql("ROLLBACK WORK TO SAVEPOINT Here;\nCOMMIT WORK COMMENT 'x' WRITE BATCH NOWAIT;");
    expect(results.map(({ message }) => message)).toEqual(["Rollback complete.", "Commit complete."]);
    expect(await text("notes/s")).toBe("first");
    expect(await codeOf(daemon.client.commit())).toBe("EXT-04003");
  });

  test("a store is not dropped under a transaction, and a change of its options loses nothing", async () => {
    await daemon.client.sql("CREATE LOB STORE busy OF BLOB STORE AS BASICFILE");
    const data = noise(MIB, "busy");
    await daemon.client.lobs.put("busy/a", data);
    const session = await open();
    const lob = await session.locators.locate("busy/a", FOR_UPDATE);
    await session.dbmsLob.writeAppend(lob, 1, Buffer.of(1));
    expect(await codeOf(daemon.client.sql("DROP LOB STORE busy"))).toBe("ORA-00054");
    await daemon.client.sql("ALTER LOB STORE busy STORE AS SECUREFILE (DEDUPLICATE)");
    await session.dbmsLob.fragmentInsert(lob, 1, 1, Buffer.of(2));
    await session.commit();
    expect(digest(await daemon.client.lobs.get("busy/a"))).toBe(
      digest(Buffer.concat([Buffer.of(2), data, Buffer.of(1)])),
    );
    await daemon.client.sql("DROP LOB STORE busy");
  });
});

describe("temporary LOBs", () => {
  test("they are not rolled back, are copied on write, and are counted until freed", async () => {
    const session = await open();
    const { dbmsLob, locators } = session;
    const lob = await dbmsLob.createTemporary("CLOB");
    await dbmsLob.writeAppend(lob, 2, "né");
    const twin = await locators.copy(lob);
    await dbmsLob.trim(twin, 1);
    await session.rollback();
    expect([await text(lob, session), await text(twin, session)]).toEqual(["né", "n"]);
    expect((await locators.statistics()).session).toMatchObject({ temporaryLobs: 2, temporaryBytes: 4 });
    expect(await codeOf(dbmsLob.fragmentDelete(lob, 1, 1))).toBe("ORA-43856");
    await dbmsLob.freeTemporary(lob);
    expect([await dbmsLob.isTemporary(lob), await dbmsLob.isTemporary(twin)]).toEqual([0, 1]);
    expect(await codeOf(dbmsLob.freeTemporary(lob))).toBe("ORA-22275");
    await session.close();
    expect((await daemon.client.locators.statistics()).daemon.temporaryLobs).toBe(0);
  });

  test("a write beyond the cap fails and leaves the value", async () => {
    const session = await open();
    const lob = await session.dbmsLob.createTemporary("BLOB");
    await session.lobs.put(lob, "small");
    expect((await failureOf(session.lobs.put(lob, noise(6 * MIB, "cap")))).status).toBe("RESOURCE_EXHAUSTED");
    expect(await text(lob, session)).toBe("small");
  });
});

describe("DBMS_LOB on what a case file cannot hold", () => {
  test("a gap of a terabyte takes no room", async () => {
    const { dbmsLob, lobs } = daemon.client;
    await stored({ "old/gap": "a" });
    await dbmsLob.write("old/gap", 1, 2 ** 40, "z");
    expect([await dbmsLob.getLength("old/gap"), await dbmsLob.substr("old/gap", 9, 2 ** 40 - 2)]).toEqual([
      2 ** 40,
      "  z",
    ]);
    expect((await lobs.space("old")).storedBytes).toBeLessThan(MIB);
    expect(await codeOf(dbmsLob.with({ signal: AbortSignal.timeout(50) }).instr("old/gap", "z"))).toBe("EXT-00011");
  });

  test("INSTR and COMPARE see across pieces, and text is held to 32767 bytes", async () => {
    const { dbmsLob } = daemon.client;
    const long = "🐢".repeat(500_000);
    await stored({ "notes/a": `${long}a`, "notes/b": `é${long}b` });
    expect(await dbmsLob.instr("notes/b", "🐢".repeat(4000), 1, 496_001)).toBe(992_002);
    expect(await dbmsLob.compare("notes/a", "notes/b", long.length, 1, 2)).toBe(0);
    expect(await dbmsLob.compare("notes/a", "notes/b", undefined, 1, 2)).toBe(-1);
    expect(await dbmsLob.substr("notes/a")).toBe("🐢".repeat(8191));
    expect(await codeOf(dbmsLob.read("notes/a", 20_000, 1))).toBe("ORA-21560");
    expect(await dbmsLob.instr("notes/a", "🐢".repeat(4096))).toBeNull();
  });

  test("a LOB's own options and content type outlast edits, and a BasicFile has neither", async () => {
    const { dbmsLob } = daemon.client;
    await stored({ "notes/o": "x".repeat(9000), "old/o": "x" });
    expect(await dbmsLob.getOptions("notes/o", 7)).toBe(DBMS_LOB.COMPRESS_ON);
    await dbmsLob.setContentType("notes/o", "text/plain");
    await dbmsLob.setOptions("notes/o", DBMS_LOB.OPT_COMPRESS, DBMS_LOB.COMPRESS_OFF);
    await dbmsLob.writeAppend("notes/o", 1, "y");
    expect([await dbmsLob.getOptions("notes/o", 7), await dbmsLob.getContentType("notes/o")]).toEqual([
      0,
      "text/plain",
    ]);
    expect(await text("notes/o")).toBe(`${"x".repeat(9000)}y`);
    expect([await dbmsLob.isSecureFile("old/o"), await codeOf(dbmsLob.getContentType("old/o"))]).toEqual([
      false,
      "ORA-43856",
    ]);
  });
});

test("commands share a session", async () => {
  await stored({ "notes/cli": "abc" });
  const env = { EXTGATE_SESSION: (await daemon.cli(["session", "open"])).stdout.trim() };
  const run = async (...args) => (await daemon.cli(args, { env })).stdout.trim();
  const locator = await run("lob", "locate", "notes/cli", "--nowait");
  await run("lob", "write", locator, "1", "5", "c3a9", "--hex");
  expect(await run("lob", "substr", locator, "3", "3", "--json")).toBe('{"result":"c é"}');
  expect(await text("notes/cli")).toBe("abc");
  await run("session", "commit");
  expect(await text("notes/cli")).toBe("abc é");
  expect((await daemon.cli(["lob", "trim", "notes/cli", "many"])).status).toBe(2);
});

test("after a crash, a commit over two stores is whole and an open transaction is gone", async () => {
  const session = await daemon.client.openSession();
  for (const name of ["notes/k", "files/k"]) await session.lobs.put(name, "committed");
  await session.commit();
  await session.dbmsLob.trim("notes/k", 1);
  await daemon.restart("SIGKILL");
  expect([await text("notes/k"), await text("files/k")]).toEqual(["committed", "committed"]);
});
