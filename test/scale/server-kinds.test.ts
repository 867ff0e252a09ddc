// Callbacks and metadata on servers of other kinds: one that speaks German, and one behind PgBouncer.
import { existsSync } from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { openPostgresMetadata } from "../../src/storage/metadata/postgres.js";
import { failureOf } from "../support/daemon.js";
import { BIN, openFolder, PrivateServer, run, throughPgBouncer } from "./private-servers.js";
import { sessionOn } from "./sql-session.js";
import { freshDatabase, sql } from "./support.js";

const folder = openFolder();
const cell = { space: "things", key: Buffer.from("k"), value: Buffer.from("v") };

async function openMetadata(url) {
  const metadata = await openPostgresMetadata(url);
  onTestFinished(() => metadata.close());
  return metadata;
}

function errorsAreMapped(databaseOf: () => Promise<string>, fullDisk: RegExp) {
  let url: string;
  beforeAll(async () => {
    url = await databaseOf();
    await sql(
      url,
      `CREATE TABLE parent (id integer PRIMARY KEY, up integer REFERENCES parent);
      CREATE TABLE "a ""child""" (id integer REFERENCES parent);
      CREATE TABLE strict (id integer REFERENCES parent ON DELETE RESTRICT);
      CREATE TABLE late (id integer REFERENCES parent DEFERRABLE INITIALLY DEFERRED);
      INSERT INTO parent VALUES (1, NULL), (2, 1), (3, NULL), (4, NULL), (5, NULL);
      INSERT INTO "a ""child""" VALUES (3); INSERT INTO strict VALUES (4); INSERT INTO late VALUES (5);
      CREATE FUNCTION remove() RETURNS integer LANGUAGE sql AS 'DELETE FROM parent WHERE id = 3 RETURNING id'`,
    );
  });

  test.each([
    ['INSERT INTO "a ""child""" VALUES (9)', "ORA-02291"],
    ["UPDATE parent SET up = 9 WHERE id = 2", "ORA-02291"],
    ["UPDATE parent SET id = 9 WHERE id = 1", "ORA-02292"],
    ["DELETE FROM parent WHERE id = 3", "ORA-02292"],
    ["DELETE FROM parent WHERE id = 4", "ORA-02292"],
    ["SELECT remove()", "ORA-02292"],
    ["INSERT INTO parent VALUES (1)", "ORA-00001"],
    ["SELECT 1 FROM absent", "ORA-00942"],
  ])("%s is %s", async (text, code) => {
    expect((await failureOf((await sessionOn(url)).call(text))).code).toBe(code);
  });

  test.each([
    ["INSERT INTO late VALUES (9)", "ORA-02291"],
    ["DELETE FROM parent WHERE id = 5", "ORA-02292"],
  ])("%s is %s at the commit", async (text, code) => {
    const session = await sessionOn(url);
    await session.call(text);
    expect((await failureOf(session.commit())).message).toContain(code);
  });

  test("a bind that has no type is found", async () => {
    expect(await (await sessionOn(url)).value("SELECT :a = 1 AND :b IS NOT NULL", [1, "x"])).toBe(true);
  });

  test("a full disk that the server survives is no commit in doubt", async () => {
    const metadata = await openMetadata(url);
    await sql(
      url,
      `CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
      CREATE TRIGGER full_disk BEFORE INSERT ON extgate.cells EXECUTE FUNCTION full_disk()`,
    );
    expect((await failureOf(sql(url, "INSERT INTO extgate.cells VALUES ('a', 'b')"))).severity).toMatch(fullDisk);
    expect((await failureOf(metadata.commit({ conditions: [], writes: [cell] }))).code).toBe(Errors.diskFull.code);
  });

  test("a wrong password has its remedy", async () => {
    const wrong = Object.assign(new URL(url), { password: "wrong" }).href;
    expect((await failureOf(openPostgresMetadata(wrong))).remedy).toContain("Correct the user and password");
  });
}

describe("errors in English", () => errorsAreMapped(freshDatabase, /^ERROR$/));

const hasTranslations = BIN.startsWith("/usr/lib/postgresql/") && existsSync("/usr/share/locale/de/LC_MESSAGES");

describe.skipIf(!hasTranslations)("errors in German, which need Debian's build and its translations", () => {
  const server = new PrivateServer({ LOCPATH: folder });
  errorsAreMapped(async () => {
    await run("localedef", ["-i", "de_DE", "-f", "UTF-8", path.join(folder, "de_DE.UTF-8")]);
    await server.start("lc_messages = 'de_DE.UTF-8'");
    return server.url;
  }, /^FEHLER$/);
});

describe("PgBouncer", () => {
  test.each([
    "pool_mode = transaction",
    "pool_mode = transaction\ndefault_pool_size = 1",
    "pool_mode = transaction\nserver_round_robin = 1\nmin_pool_size = 3",
    "pool_mode = statement",
  ])("with %j is refused for the metadata, before anything is set or made", async (settings) => {
    const database = await freshDatabase();
    const url = await throughPgBouncer(folder, database, settings);
    await Promise.all([1, 2, 3].map(() => sql(url, "SELECT pg_sleep(0.1)")));
    expect(await failureOf(openPostgresMetadata(url))).toMatchObject({
      code: "EXT-00006",
      remedy: expect.stringContaining("pool_mode = session"),
    });
    expect(
      await sql(url, "SELECT current_setting('enable_seqscan') AS it, to_regnamespace('extgate') AS made"),
    ).toEqual([{ it: "on", made: null }]);
  });

  test("in session mode serves the metadata", async () => {
    const metadata = await openMetadata(await throughPgBouncer(folder, await freshDatabase(), "pool_mode = session"));
    await metadata.commit({ conditions: [], writes: [cell] });
    expect(await metadata.get(cell.space, [cell.key])).toEqual([cell.value]);
  });

  test("in transaction mode serves callbacks, and the next client finds nothing of theirs", async () => {
    const database = await freshDatabase();
    await sql(database, "CREATE TABLE items (id integer UNIQUE DEFERRABLE INITIALLY DEFERRED)");
    const url = await throughPgBouncer(folder, database, "pool_mode = transaction\ndefault_pool_size = 1");
    const session = await sessionOn(url);
    const left = `SELECT current_setting('work_mem') = '77kB' OR to_regclass('mine') IS NOT NULL
      OR EXISTS (TABLE pg_prepared_statements) OR EXISTS (SELECT FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()) AS left`;
    const endings = {
      commit: session.commit,
      rollback: session.rollback,
      "failed commit": () => expect(session.commit()).rejects.toThrow("ORA-00001"),
    };
    for (const [name, end] of Object.entries(endings)) {
      await session.call(
        "SET work_mem = 77",
        "CREATE TEMP TABLE mine ()",
        "PREPARE p AS SELECT 1",
        "SELECT pg_advisory_lock(1)",
      );
      await session.call("INSERT INTO items VALUES (1)");
      expect([
        await session.value(left),
        await session.value("SELECT count(*) FROM generate_series(1, :a)", [99]),
      ]).toEqual([true, 99]);
      // It waits for the pool's only session, and gets it the moment that the transaction ends.
      const next = sql(url, left);
      const admin = Object.assign(new URL(url), { pathname: "pgbouncer" }).href;
      await expect
        .poll(async () => (await sql(admin, "SHOW POOLS")).some((pool) => Number(pool.cl_waiting) > 0))
        .toBe(true);
      await end();
      expect(await next, name).toEqual([{ left: false }]);
    }
    expect(await sql(database, "TABLE items")).toEqual([{ id: 1 }]);
  });
});
