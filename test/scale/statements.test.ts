// SQL callbacks as routines make them: OCI statements and JDBC, against PostgreSQL.
import { readFileSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { failureOf, ROOT, scratchFolder, TestDaemon } from "../support/daemon.js";
import { compileLibrary, SAMPLES } from "../support/native.js";
import { freshDatabase, sql } from "./support.js";

const folder = scratchFolder();
const daemon = new TestDaemon(path.join(folder, "data"), { config: { lobs: { locators: 20 } } });
const read = (file) => readFileSync(path.join(ROOT, file), "utf8");
const result = async (name, ...args) => String((await daemon.client.call(name, args)).result).trim();
let database: string;
const column = async (text) => (await sql(database, text)).map((row) => Object.values(row)[0]);

beforeAll(async () => {
  database = await freshDatabase();
  await sql(
    database,
    `CREATE TABLE items (id integer PRIMARY KEY, name text NOT NULL);
    CREATE TABLE kinds (whole bigint, exact numeric, approximate float8, words text, bytes bytea, day timestamp,
      stamp timestamp, truth boolean, body text);
    CREATE PROCEDURE halve(n integer, OUT half integer, OUT rest integer) LANGUAGE sql AS 'SELECT n / 2, n % 2';`,
  );
  daemon.options.args = ["--callback-database", database, "--allow-library", folder, "--allow-library", SAMPLES];
  const library = path.join(folder, "statements.so");
  await Promise.all([
    daemon.start(),
    compileLibrary("test/scale/statements/statements.c", library, [`-I${ROOT}/native/oci/include`]),
  ]);
  const sources = [path.join(SAMPLES, "samples.jar"), path.join(ROOT, "test/scale/statements/Statements.java")];
  expect(await daemon.cli(["loadjava", ...sources])).toMatchObject({ status: 0 });
  const c = (name, heading) =>
    `CREATE FUNCTION c_${name}${heading} RETURN VARCHAR2 AS LANGUAGE C LIBRARY lib NAME "c_${name}" WITH CONTEXT;`;
  const java = (name, heading, signature) =>
    `CREATE FUNCTION java_${name}${heading} RETURN VARCHAR2 AS LANGUAGE JAVA NAME 'Statements.${name}(${signature})';\n/`;
  const kinds = "(exact NUMBER, stamp TIMESTAMP, body CLOB)";
  const script = [
    read("native/samples/accounts.sql"),
    `CREATE LIBRARY lib AS '${library}';`,
    ...["run", "describe", "commit", "lobs"].map((name) => c(name, "(script VARCHAR2)")),
    c("types", kinds),
    c("times", "(zoned TIMESTAMP WITH TIME ZONE, span INTERVAL DAY TO SECOND, months INTERVAL YEAR TO MONTH)"),
    "CREATE FUNCTION lazily(n NUMBER) RETURN sys.odcinumberlist PIPELINED AS LANGUAGE JAVA NAME 'Statements.lazily(int)';\n/",
    c("arrays", "(n PLS_INTEGER)"),
    ...["run", "uncaught", "commit", "lobs"].map((name) => java(name, "(script VARCHAR2)", "java.lang.String")),
    java("types", kinds, "java.math.BigDecimal, java.sql.Timestamp, java.sql.Clob"),
    ...["batch", "again"].map((name) => java(name, "(n NUMBER)", "int")),
    ...["misuse", "calls"].map((name) => java(name, "", "")),
  ];
  await daemon.client.sql(script.join("\n"));
}, 120_000);
afterAll(() => daemon.stop());
beforeEach(() =>
  sql(database, `TRUNCATE items, kinds; DROP TABLE IF EXISTS accounts; ${read("native/samples/accounts-table.sql")}`),
);

describe("the samples", () => {
  const balances = () => column("SELECT balance FROM accounts ORDER BY id");

  test.each([
    ["rollback", ["100.00", "50.00"]],
    ["commit", ["76.45", "88.55"]],
  ])("see each other's work, and a %s settles both", async (ending, expected) => {
    const session = await daemon.client.openSession();
    expect(String((await session.call("transfer", [1, 2, "30.5"])).result)).toBe("69.5");
    expect(String((await session.call("pay_interest", [10])).result)).toBe("15");
    expect(await balances()).toEqual(["100.00", "50.00"]);
    await session[ending]();
    await session.commit();
    await session.close();
    expect(await balances()).toEqual(expected);
  });

  test("a transfer that fails halfway moves nothing, and the session goes on", async () => {
    const session = await daemon.client.openSession();
    await session.call("transfer", [1, 2, 10]);
    expect((await failureOf(session.call("transfer", [1, 3, 10]))).code).toBe("ORA-20001");
    expect((await failureOf(session.call("transfer", [2, 1, 1000]))).message).toContain("ORA-02290");
    await session.commit();
    await session.close();
    expect(await balances()).toEqual(["90.00", "60.00"]);
  });
});

const INSERT = "INSERT INTO items VALUES (1, 'one')";
const TROUBLE = `${INSERT}|${INSERT}|INSERT INTO items VALUES (2, NULL)|SELECT 1 FROM absent|SELECT :x|UPDATE items SET name = 'much too long'|SELECT name FROM items UNION ALL SELECT NULL`;
const EXACT = "12345678901234567890.123456789";
const KINDS = [EXACT, "2020-01-02T03:04:05.678901", "a😀b"];
const STORED = `(-9007199254740993,${EXACT},0.1,"é'; --:1","\\\\x00ff27","2024-02-29 13:05:09","2020-01-02 03:04:05.678901",t,a😀b)`;

describe("C", () => {
  test("each type arrives and comes back unchanged, and a fetched LOB refuses changes", async () => {
    expect(await result("c_types", ...KINDS)).toBe(
      `-9007199254740993 ${EXACT} 0.1 é'; --:1 00FF27 29-13 1 a😀b ORA-22920`,
    );
    expect(await column("SELECT kinds::text FROM kinds")).toEqual([STORED]);
  });

  test("a routine goes on after errors, and sees NULL, truncation and no data", async () => {
    expect(await result("c_run", `${TROUBLE}|SELECT 1 WHERE false`)).toBe(
      "1 ORA-1 ORA-1400 ORA-942 ORA-1008 1 ORA-24345 much to null ORA-1403",
    );
  });

  test("arrays go in and out, and one that fails is undone whole", async () => {
    await sql(database, "INSERT INTO items VALUES (3, 'three')");
    expect(await result("c_arrays", 5)).toBe("ORA-1 0 1 3");
    await sql(database, "TRUNCATE items");
    expect(await result("c_arrays", 3000)).toBe("3000 3000 4501500");
  });

  test("zones and intervals keep their meaning", async () => {
    expect(await result("c_times", "2020-01-02T03:04:05-08:00", "-P1DT2H0.25S", "P1Y2M")).toBe(
      "2020-01-02 11:04:05 1 year 2 mons, -2 -4 -500000000",
    );
  });

  test("describing needs no binds, and changes nothing", async () => {
    const query = "SELECT whole, words, bytes, day FROM kinds WHERE whole = :id";
    expect((await result("c_describe", query)).toUpperCase()).toBe("WHOLE:2 WORDS:1 BYTES:23 DAY:187");
    expect((await daemon.client.call("c_describe", [INSERT])).result).toBeNull();
    expect(await result("c_describe", "SELECT 1 / (random() * 0)::int AS never;")).toBe("NEVER:2");
    await result("c_describe", `WITH added AS (${INSERT} RETURNING id) SELECT id FROM added`);
    expect(await column("SELECT id FROM items")).toEqual([]);
  });
});

describe("Java", () => {
  test("each type arrives and comes back unchanged, and a fetched LOB refuses changes", async () => {
    expect(await result("java_types", ...KINDS)).toBe(
      `-9007199254740993 ${EXACT} 0.1 é'; --:1 00FF27 3 2024-02-29T11:05:09Z true 1 a😀b 22920/null 0:true NUMBER`,
    );
    expect(await column("SELECT kinds::text FROM kinds")).toEqual([STORED]);
  });

  test("a routine catches errors, with their codes and states, and goes on", async () => {
    expect(await result("java_run", TROUBLE)).toMatch(
      /^1 1\/23505 1400\/23502 942\/42P01 1008\/\w+ 1 \[much too long, null\]$/,
    );
  });

  test("an uncaught exception is ORA-29532, and undoes the call", async () => {
    const { message } = await failureOf(result("java_uncaught", `${INSERT}|${INSERT}`));
    expect(message).toMatch(/^ORA-29532: .*SQLIntegrityConstraintViolationException: ORA-00001/);
    expect(await column("SELECT id FROM items")).toEqual([]);
  });

  test("a batch counts its rows, and one that fails is undone whole", async () => {
    await sql(database, "INSERT INTO items VALUES (3, 'three')");
    expect(await result("java_batch", 5)).toBe("1/23505 [three]");
    await sql(database, "TRUNCATE items");
    expect(await result("java_batch", 3000)).toBe("3000 [n1, n2]");
  });

  test("misuse throws, and leaves the statement usable", async () => {
    expect(await result("java_misuse")).toBe("17003/07009 17041/07001 0/0A000 [?ab] true 17009/HY010");
  });

  test("a statement in a static field serves later calls", async () => {
    const session = await daemon.client.openSession();
    for (const n of [1, 2, 3]) expect((await session.call("java_again", [n])).result).toBe(String(n + 1));
    await session.close();
  });

  test("a result set lasts through a pipelined function's scan", async () => {
    const [{ rows }] = await daemon.client.sql("SELECT * FROM TABLE(lazily(500));");
    expect(rows).toHaveLength(500);
  });

  test("call escapes reach functions and procedures", async () => {
    expect(await result("java_calls")).toBe("ABC 3 1");
  });
});

test.each([
  ["c_commit", /EXT-01100.*OCITransCommit/],
  ["java_commit", /ORA-29532.*Connection.commit\(\) is not supported/],
])("%s fails by name, and commits nothing", async (name, message) => {
  expect((await failureOf(result(name, INSERT))).message).toMatch(message);
  expect(await column("SELECT id FROM items")).toEqual([]);
});

test.each(["c_lobs", "java_lobs"])(
  "%s reads large columns as LOBs, and more of them than there may be locators",
  async (name) => {
    expect(await result(name, "SELECT repeat('ab', 1500000)::bytea FROM generate_series(1, 2)")).toMatch(/\b6000000$/);
    expect(await result(name, "SELECT 'abc'::bytea FROM generate_series(1, 50)")).toMatch(/\b150$/);
  },
);
