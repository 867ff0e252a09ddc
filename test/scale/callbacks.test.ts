// The daemon's side of SQL callbacks: transactions, typing, the pool, rights and faults.
import { once } from "node:events";
import { type AddressInfo, createConnection, createServer } from "node:net";
import path from "node:path";
import pg from "pg";
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { connect, sql as typed } from "../../src/client/index.js";
import { SqlCallbacks } from "../../src/database/callbacks.js";
import { openCallbackDatabase } from "../../src/database/open.js";
import { SqlTransaction } from "../../src/database/transaction.js";
import { QueryWork } from "../../src/database/work.js";
import { fixtureScript } from "../routines/table/fixture.js";
import { failureOf, ROOT, scratchFolder, TestDaemon } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";
import { freshDatabase, freshName, sql } from "./support.js";

const folder = scratchFolder();
const daemon = new TestDaemon(path.join(folder, "data"));
const INSERT = "INSERT INTO items VALUES (:n)";
const [RAISE, CRASH] = [1, 2];
let database: string;

/** Stands between the daemon and PostgreSQL, so that a test can lose the answer to a COMMIT. */
let losesCommit = false;
const relay = createServer({ noDelay: true }, (near) => {
  const far = createConnection({ port: Number(new URL(database).port), host: "127.0.0.1", noDelay: true });
  for (const socket of [near, far]) socket.on("error", () => {}).on("close", () => [near.destroy(), far.end()]);
  far.pipe(near);
  near.on("data", (bytes) => {
    far.write(bytes);
    if (!losesCommit || !bytes.includes("\0COMMIT\0")) return;
    losesCommit = false;
    far.unpipe(near).resume();
    near.destroy();
  });
});

async function plainRole(url: string, options = "") {
  const role = new URL(url);
  role.username = role.password = freshName();
  await sql(database, `CREATE ROLE ${role.username} LOGIN PASSWORD '${role.password}' ${options}`);
  return role;
}

const ids = async () => (await sql(database, "SELECT id FROM items ORDER BY id")).map(({ id }) => id);
const query = async (text, client = daemon.client) => (await client.call("query", [text])).result;
const insert = (client, n, ending = 0) => client.call("run", [INSERT, n, ending]);
const lob = async (name = "files/a") => String(await daemon.client.lobs.get(name));
const activity = (where) =>
  sql(database, `SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND usename <> user AND ${where}`);

function openPool(url, more = {}, warn = expect.unreachable) {
  const sizes = { callbacks: { connections: 4, waitSeconds: 0 }, limits: { reservePercent: 25 } };
  return openCallbackDatabase({ callbackDatabase: String(url), ...sizes, ...more }, { warn });
}

async function openSession(client = daemon.client) {
  const session = await client.openSession();
  onTestFinished(() => session.close());
  return session;
}

async function rowsOf(call, client = daemon.client, options = {}) {
  const rows = [];
  for await (const row of client.tables.rows(call, options)) rows.push(row);
  return rows;
}

beforeAll(async () => {
  database = await freshDatabase();
  const role = await plainRole(database);
  await sql(
    database,
    `CREATE TABLE items (id integer PRIMARY KEY, code text, day date);
    CREATE TABLE late (id integer REFERENCES items DEFERRABLE INITIALLY DEFERRED);
    CREATE TABLE gated (id integer);
    CREATE FUNCTION gate() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_advisory_xact_lock(7); RETURN NULL; END';
    CREATE CONSTRAINT TRIGGER gate AFTER INSERT ON gated DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION gate();
    GRANT ALL ON items, late, gated TO ${role.username}`,
  );
  await once(relay.listen(0, "127.0.0.1"), "listening");
  role.port = String((relay.address() as AddressInfo).port);
  daemon.options = {
    args: ["--callback-database", role.href, "--allow-library", folder],
    config: { callbacks: { connections: 3, waitSeconds: 1 }, lobs: { storeQuotaMiB: 1 } },
  };
  const include = [`-I${ROOT}/native/oci/include`];
  const [library, fixture] = await Promise.all([
    compileLibrary("test/scale/callbacks/run.c", path.join(folder, "run.so"), include),
    compileLibrary("test/routines/table/fixture.c", path.join(folder, "fixture.so"), include),
    daemon.start(),
  ]);
  expect(await daemon.cli(["loadjava", `${ROOT}/test/scale/callbacks/Queries.java`])).toMatchObject({ status: 0 });
  const java = (heading, name) => `CREATE FUNCTION ${heading} AS LANGUAGE JAVA NAME 'Queries.${name}';`;
  const run = "run(java.lang.String) return java.lang.String";
  await daemon.client.sql(
    [
      fixtureScript(fixture),
      `CREATE LIBRARY lib AS '${library}';`,
      `CREATE FUNCTION run(s VARCHAR2, n PLS_INTEGER, ending PLS_INTEGER) RETURN PLS_INTEGER
        AS LANGUAGE C LIBRARY lib NAME "run" WITH CONTEXT;`,
      "CREATE TYPE texts AS TABLE OF VARCHAR2(100)",
      java("query(s VARCHAR2) RETURN VARCHAR2", run),
      java("as_caller(s VARCHAR2) RETURN VARCHAR2 AUTHID CURRENT_USER", run),
      java("cached(s VARCHAR2) RETURN VARCHAR2 RESULT_CACHE", run),
      java(
        "with_lob(s VARCHAR2, b IN BLOB) RETURN VARCHAR2",
        "withLob(java.lang.String, java.sql.Blob) return java.lang.String",
      ),
      java("interleave RETURN NUMBER", "interleave() return long"),
      java("piped(s VARCHAR2) RETURN texts PIPELINED", "rows(java.lang.String) return java.util.List"),
    ].join("\n/\n"),
  );
}, 120_000);
afterAll(async () => {
  await daemon.stop();
  relay.close();
});
beforeEach(async () => {
  await sql(database, "TRUNCATE items, late, gated");
  await daemon.client.lobs.put("files/a", Buffer.from("old"));
});

describe("transactions", () => {
  test("savepoints cover SQL and LOBs, and a failed or crashed call undoes only its own", async () => {
    const session = await openSession();
    await session.savepoint("start");
    await insert(session, 9);
    await session.rollback("start");
    await insert(session, 1);
    await session.savepoint("one");
    await insert(session, 2);
    await session.lobs.put("files/a", Buffer.from("new"));
    await session.rollback("one");
    await failureOf(insert(session, 3, RAISE));
    await failureOf(insert(session, 4, CRASH));
    expect((await insert(session, 1)).result).toBe(1);
    await insert(session, 5);
    expect(await ids()).toEqual([]);
    await session.commit();
    expect([await ids(), await lob()]).toEqual([[1, 5], "old"]);
  });

  test.each(
    ["batch", "pipeline"].flatMap((way) => [
      [way, "a session"],
      [way, "no session"],
    ]),
  )("each row of a %s stands or falls alone, in %s", async (way, where) => {
    const client = where === "a session" ? await openSession() : daemon.client;
    const n = Array.from({ length: 150 }, (_, at) => at);
    const ending = n.map((at) => (at === 40 ? CRASH : at % 7 === 3 ? RAISE : 0));
    const s = n.map((at) => (at % 5 === 4 ? "none" : INSERT));
    let failed = [];
    if (way === "batch")
      failed = (await client.batch("run", { s, n, ending }, { onError: "continue" })).errors.map(({ row }) => row);
    else {
      let at = 0;
      for await (const { error } of client.pipeline(n.map((i) => ({ routine: "run", args: [s[i], i, ending[i]] })))) {
        if (error) failed.push(at);
        at++;
      }
    }
    if (where === "a session") await client.commit();
    expect(failed).toEqual(n.filter((at) => ending[at]));
    expect(await ids()).toEqual(n.filter((at) => !ending[at] && s[at] === INSERT));
  });

  test("a row whose commit fails has failed, and stops its batch", async () => {
    const columns = { s: [INSERT, "INSERT INTO late VALUES (:n)", INSERT], n: [1, 2, 3], ending: [0, 0, 0] };
    const { errors } = await daemon.client.batch("run", columns);
    expect(errors).toMatchObject([{ row: 1, error: { code: "ORA-02091" } }]);
    expect(await ids()).toEqual([1]);
  });

  test("a deferred constraint that fails at the commit takes the LOB changes with it", async () => {
    const session = await openSession();
    await session.lobs.put("files/a", Buffer.from("new"));
    await query("INSERT INTO late VALUES (1)", session);
    expect((await failureOf(session.commit())).message).toMatch(/ORA-02091.*ORA-02291/);
    await session.commit();
    expect(await lob()).toBe("old");
  });

  test("without a session, a call's SQL and LOB writes commit together or not at all", async () => {
    const call = (text) => daemon.client.call("with_lob", [text, { store: "files", key: "a" }]);
    expect((await failureOf(call("INSERT INTO late VALUES (1)"))).code).toBe("ORA-02091");
    expect(await lob()).toBe("old");
    await call("INSERT INTO items VALUES (1)");
    expect([await ids(), await lob()]).toEqual([[1], "!ld"]);
  });

  test("a LOB fault before the SQL commit splits nothing, and one after it says so and can be mended", async () => {
    const { lobs } = daemon.client;
    const large = Buffer.alloc(600_000, "x");
    const session = await openSession();
    const gated = async () => (await sql(database, "SELECT id FROM gated")).length;
    await session.lobs.put("files/a", large);
    await query("INSERT INTO gated VALUES (1)", session);
    await lobs.put("files/b", large);
    expect([(await failureOf(session.commit())).code, await gated()]).toEqual(["ORA-01536", 0]);
    await lobs.remove("files/b");

    const gate = new pg.Client(database);
    await gate.connect();
    await gate.query("SELECT pg_advisory_lock(7)");
    const committing = failureOf(session.commit());
    await expect.poll(() => activity("wait_event = 'advisory'"), { timeout: 20_000 }).toHaveLength(1);
    await lobs.put("files/b", large);
    await gate.end();
    expect([(await committing).code, await gated(), await lob()]).toEqual(["EXT-06503", 1, "old"]);
    await lobs.remove("files/b");
    await session.commit();
    expect([await gated(), (await lob()).length]).toEqual([1, large.length]);
  });

  test("a commit whose answer is lost is found out", async () => {
    const session = await openSession();
    await session.lobs.put("files/a", Buffer.from("new"));
    await insert(session, 1);
    losesCommit = true;
    await session.commit();
    expect([losesCommit, await ids(), await lob()]).toEqual([false, [1], "new"]);
  });

  test("a lost connection fails everything until a rollback, and an idle one is replaced", async () => {
    const session = await openSession();
    await insert(session, 1);
    await insert(daemon.client, 2);
    await session.lobs.put("files/a", Buffer.from("new"));
    for (const { pid } of await activity("true")) await sql(database, `SELECT pg_terminate_backend(${pid}, 10000)`);
    expect((await failureOf(insert(session, 3))).code).toBe("ORA-03113");
    expect(await failureOf(session.commit())).toMatchObject({ code: "ORA-03113", status: "UNAVAILABLE" });
    await session.rollback();
    await insert(session, 4);
    await session.commit();
    expect([await ids(), await lob()]).toEqual([[2, 4], "old"]);
  });

  test("a cancel or a time limit stops the statement, and the session keeps its earlier work", async () => {
    const session = await openSession();
    await insert(session, 1);
    const args = ["INSERT INTO items SELECT :n FROM pg_sleep(600)", 2, 0];
    const stopping = new AbortController();
    const cancelled = failureOf(session.call("run", args, { signal: stopping.signal }));
    await expect.poll(() => activity("wait_event = 'PgSleep'"), { timeout: 20_000 }).toHaveLength(1);
    stopping.abort();
    await cancelled;
    expect((await failureOf(session.call("run", args, { timeoutMs: 1000 }))).status).toBe("DEADLINE_EXCEEDED");
    expect(await activity("wait_event = 'PgSleep'")).toEqual([]);
    await session.commit();
    expect(await ids()).toEqual([1]);
  });

  test.each([
    ["", [1]],
    ["EXIT ROLLBACK", []],
    ["WHENEVER SQLERROR EXIT 3\nDROP LIBRARY absent;", [1]],
    ["WHENEVER SQLERROR EXIT SQL.SQLCODE ROLLBACK\nDROP LIBRARY absent;", []],
    [`WHENEVER SQLERROR CONTINUE ROLLBACK\nDROP LIBRARY absent;\nSELECT run('${INSERT}', 2, 0) FROM dual;`, [2]],
  ])("a script that ends with %j keeps %j", async (ending, kept) => {
    const script = `SELECT run('${INSERT}', 1, 0) FROM dual;\n${ending}`;
    await daemon.cli(["sql", "-c", script]);
    expect(await ids()).toEqual(kept);
    await sql(database, "DELETE FROM items");
    await daemon.client.sql(script, { continueOnError: true });
    expect(await ids()).toEqual(kept);
  });
});

describe("statements", () => {
  test("two queries keep their snapshots while the routine changes the table", async () => {
    await sql(database, "INSERT INTO items SELECT generate_series(1, 3000)");
    expect(String((await daemon.client.call("interleave")).result)).toBe(String(3000 * 3001));
    expect(await ids()).toHaveLength(500);
  });

  test.each([
    ["id = :a", 7],
    ["id = :a", "7"],
    ["id > :a AND id < 8", typed.number("6.5")],
    ["code = :a", 7],
    ["day = :a", "2024-02-29"],
    ["day = :a", typed.datetime("2024-02-29T00:00:00")],
    ["(:a IS NULL OR id = :a)", "7"],
    ["(:a IS NULL OR id = :a) AND id = 7", null],
    ["id * :a / :a = 7 AND :a / 4 = 0.5", 2],
    ["code = :a AND :a / 2 = 3.5", 7],
    ["substr(code, :a) = '7'", 1],
    ["day + :a = '2024-02-27 23:59:59.5'", typed.interval("-P1DT0.5S")],
    ["day + :a = '2023-01-29'", typed.interval("-P1Y1M")],
    ["id = 7 AND :a = timestamp '0044-03-15 BC'", typed.datetime("-0044-03-15T00:00:00")],
    ["id = 7 AND :a = 'x''; DROP TABLE items; --'", "x'; DROP TABLE items; --"],
  ])("WHERE %s finds its row with %j", async (condition, a) => {
    await sql(database, "INSERT INTO items VALUES (7, '7', '2024-02-29'), (8, '8', '2025-01-01')");
    const input = { query: `SELECT id FROM items WHERE ${condition}`, binds: { a } };
    expect(String(await daemon.client.tables.aggregate("total", input))).toBe("7");
  });

  test("a whole NUMBER uses an integer column's index", async () => {
    await sql(database, "INSERT INTO items SELECT generate_series(1, 20000); ANALYZE items");
    const counted = "SELECT pg_stat_get_xact_numscans('items_pkey'::regclass)";
    const session = await openSession();
    await session.call("run", ["UPDATE items SET code = 'a' WHERE id = 1", 0, 0]);
    const before = Number(await query(counted, session));
    await session.call("run", ["UPDATE items SET code = 'a' WHERE id = :n", 5, 0]);
    expect(Number(await query(counted, session))).toBe(before + 1);
  });

  test("columns arrive as SQL values, or fail by name", async () => {
    const role = await plainRole(database);
    await sql(
      database,
      `ALTER ROLE ${role.username} SET TimeZone = 'Asia/Kolkata'; ALTER ROLE ${role.username} SET DateStyle = German`,
    );
    const pool = await openPool(role);
    const work = new QueryWork(new SqlTransaction(pool, "ANN"), () => undefined, new AbortController().signal);
    const callbacks = new SqlCallbacks(work);
    onTestFinished(() => callbacks.undo().then(() => pool.close()));
    const read = async (expression) => {
      const { columns, batches } = await callbacks.select(`SELECT ${expression}`, []);
      for await (const [[value]] of batches) return [columns[0].type.name, value];
    };
    const cases = {
      "9223372036854775807": ["NUMBER", 9223372036854775807n],
      "-12345678901234567890.123456789010": ["NUMBER", "-12345678901234567890.12345678901"],
      "'-Infinity'::float8": ["BINARY_DOUBLE", Number.NEGATIVE_INFINITY],
      "0.1::real": ["BINARY_FLOAT", Math.fround(0.1)],
      "'ab'::bytea": ["RAW", Buffer.from("ab")],
      "''": ["VARCHAR2", null],
      "ARRAY[1, 2]": ["VARCHAR2", "{1,2}"],
      "date '0044-03-15 BC'": ["DATE", "-0044-03-15T00:00:00"],
      "timestamptz '2024-02-29 12:00:00.000001Z'": ["TIMESTAMP WITH TIME ZONE", "2024-02-29T17:30:00.000001+05:30"],
      "timestamptz '1850-01-01 00:00:00.5Z'": ["TIMESTAMP WITH TIME ZONE", "1850-01-01T00:00:00.5Z"],
      "interval '-1 day +0.25 seconds'": ["INTERVAL DAY TO SECOND", "-PT23H59M59.75S"],
      "interval '-14 months'": ["INTERVAL YEAR TO MONTH", "-P1Y2M"],
      "interval '0' year": ["INTERVAL YEAR TO MONTH", "P0M"],
    };
    for (const [expression, expected] of Object.entries(cases))
      expect(await read(expression), expression).toEqual(expected);
    for (const expression of ["'NaN'::numeric", "date 'infinity'", "interval '1 month 1 day'"])
      expect((await failureOf(read(`${expression} AS odd`))).message).toMatch(/^ORA-06502: column ODD/);
  });

  test("a result that rests on SQL is not cached", async () => {
    const count = async () => (await daemon.client.call("cached", ["SELECT count(*) FROM items"])).result;
    expect([await count(), (await insert(daemon.client, 1)).result, await count()]).toEqual(["0", 0, "1"]);
  });
});

describe("table functions", () => {
  test("a query feeds a cursor from the client, the command line and a script", async () => {
    const many = { query: "SELECT generate_series(1, :1)", binds: [50_000] };
    expect(await rowsOf({ routine: "tag.by_any", input: many }, daemon.client, { parallel: 2 })).toHaveLength(50_000);
    const text = "SELECT generate_series(1, :n::int)";
    const { stdout } = await daemon.cli(["aggregate", "total", "--query", text, "--bind", "n=4"]);
    expect(stdout).toBe("10\n");
    const piped = await daemon.cli(["table", "tag.plain", "--query", "SELECT 5", "--json"]);
    expect(JSON.parse(piped.stdout).K).toBe("5");
    const [{ rows }] = await daemon.client.sql(`SELECT * FROM TABLE(tag.plain(CURSOR(${text}), 0));`, {
      binds: { n: 3 },
    });
    expect(rows).toHaveLength(3);
    expect((await failureOf(rowsOf({ routine: "tag.plain", input: { query: "SELECT 1, 2" } }))).code).toBe("ORA-06504");
    const failing = { query: "SELECT 1 / (5000 - n) FROM generate_series(1, 9000) n" };
    expect((await failureOf(rowsOf({ routine: "tag.plain", input: failing }))).code).toBe("ORA-01476");
  });

  test("they see the session's work, change nothing, and let its calls come between their rows", async () => {
    const session = await openSession();
    await insert(session, 1);
    expect(await rowsOf({ routine: "piped", args: ["SELECT id FROM items"] }, session)).toEqual([
      { COLUMN_VALUE: "1" },
    ]);
    const changing = rowsOf({ routine: "piped", args: ["DELETE FROM items"] }, session);
    expect((await failureOf(changing)).message).toContain("ORA-14551");
    const input = { query: "SELECT n FROM items, generate_series(1, 20000) n" };
    for await (const { K } of session.tables.rows({ routine: "tag.plain", input }))
      if (Number(K) % 10_000 === 0) await insert(session, Number(K));
    await session.commit();
    expect(await ids()).toEqual([1, 10_000, 20_000]);
  });
});

describe("connections and rights", () => {
  test("nothing of a transaction's state outlives it", async () => {
    const session = await openSession();
    const setUp = [
      "SET work_mem = 77",
      "CREATE TEMP TABLE mine ()",
      "PREPARE p AS SELECT 1",
      "SELECT pg_advisory_lock(1)",
    ];
    for (const text of setUp) await query(text, session);
    const state = `SELECT concat_ws(' ', current_setting('work_mem') = '77kB', to_regclass('mine') IS NOT NULL,
      (SELECT count(*) FROM pg_prepared_statements), (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'))`;
    expect(await query(state, session)).toBe("t t 1 1");
    const pid = await query("SELECT pg_backend_pid()", session);
    await session.commit();
    await expect.poll(() => activity(`pid = ${pid} AND query = 'DISCARD ALL' AND state = 'idle'`)).toHaveLength(1);
    await expect.poll(() => query(`${state} || ' ' || pg_backend_pid()`)).toBe(`f f 0 0 ${pid}`);
  });

  test("connections are bounded, and a session that has only read holds none", async () => {
    const sessions = [await openSession(), await openSession(), await openSession()];
    for (const session of sessions) await session.call("run", ["SELECT 1", 0, 0]);
    expect((await insert(daemon.client, 9)).result).toBe(0);
    for (const [n, session] of sessions.entries()) await insert(session, n);
    expect((await failureOf(query("SELECT 1"))).message).toContain("all 3 connections");
    await sessions[0].close();
    expect([await query("SELECT 1"), await ids()]).toEqual(["1", [9]]);
  });

  test("one user cannot take the last connections", async () => {
    const pool = await openPool(await plainRole(database));
    const held = [await pool.take("ANN", []), await pool.take("ANN", []), await pool.take("ANN", [])];
    expect((await failureOf(pool.take("ANN", []))).message).toContain("kept for other users");
    held.push(await pool.take("BOB", []));
    await pool.close();
    await Promise.all(held.map((connection) => pool.release(connection)));
  });

  test("a database that takes no connection is a warning at the start, and serves once it does", async () => {
    const role = await plainRole(database, "CONNECTION LIMIT 0");
    role.password = "not-to-be-shown";
    await sql(database, `ALTER ROLE ${role.username} PASSWORD '${role.password}'`);
    const warnings = [];
    const pool = await openPool(role, {}, (text) => warnings.push(text));
    const error = await failureOf(pool.take("ANN", []));
    expect([error.code, warnings.length]).toEqual(["ORA-12541", 1]);
    expect(JSON.stringify([error, warnings])).not.toContain(role.password);
    await sql(database, `ALTER ROLE ${role.username} CONNECTION LIMIT -1`);
    await (await pool.take("ANN", ["SELECT 1"])).close();
  });

  test("SQL takes a privilege, of the definer or the caller as AUTHID says", async () => {
    const admin = daemon.client;
    await admin.sql("CREATE USER ann; GRANT EXECUTE ANY PROCEDURE TO ann;");
    const ann = await connect({ address: daemon.address, token: await admin.access.createToken("ann") });
    onTestFinished(() => ann.close());
    const call = async (name) => (await ann.call(`admin.${name}`, ["SELECT pg_backend_pid()"])).result;
    const feed = () => ann.tables.aggregate("admin.total", { query: "SELECT 1" });
    expect(await call("query")).not.toBe(await query("SELECT pg_backend_pid()"));
    expect((await failureOf(call("as_caller"))).message).toContain("ANN lacks USE CALLBACK DATABASE");
    expect((await failureOf(feed())).code).toBe("ORA-01031");
    await admin.sql("GRANT USE CALLBACK DATABASE TO ann;");
    expect([await call("as_caller"), String(await feed())]).toEqual([expect.stringMatching(/^\d+$/), "1"]);
  });

  test("a role that could reach the metadata is refused", async () => {
    const owner = await plainRole(await freshDatabase());
    const open = (url) => openPool(url, { metadata: owner.href });
    const member = await plainRole(database, `IN ROLE ${owner.username}`);
    for (const url of [database, owner, member, await plainRole(owner.href)])
      expect((await failureOf(open(url))).message).toMatch(/EXT-00006.*could reach the metadata/);
    await (await open(await plainRole(database))).close();
  });
});
