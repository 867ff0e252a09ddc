import path from "node:path";
import { beforeAll, expect, test, vi } from "vitest";
import { failureOf, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary } from "../../support/native.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder] });
const run = (text, options = {}) => daemon.client.sql(text, options);
const row = async (text, options = {}) => (await run(text, options)).at(-1).rows[0];
const output = async (text) => (await run(text)).map((result) => result.output ?? "").join("");

beforeAll(async () => {
  await compileLibrary("test/routines/fixtures/basics.c", path.join(folder, "lib.so"), ["test/session/counter.c"]);
  const c = (name) => `AS LANGUAGE C LIBRARY lib NAME "${name}"`;
  await run(`CREATE LIBRARY lib AS '${folder}/lib.so';
    CREATE FUNCTION nxt RETURN PLS_INTEGER ${c("next")};
    CREATE FUNCTION scale(x DOUBLE PRECISION, factor PLS_INTEGER) RETURN DOUBLE PRECISION ${c("scale")};
    CREATE PROCEDURE room(s OUT VARCHAR2) ${c("room")} PARAMETERS (s, s MAXLEN);
    CREATE PROCEDURE mirror(a RAW, b OUT RAW) ${c("reverse")} PARAMETERS (a, a LENGTH, b, b LENGTH);
    CREATE PROCEDURE divide(a PLS_INTEGER, b PLS_INTEGER, q OUT PLS_INTEGER, r OUT PLS_INTEGER) ${c("divide")};`);
});

test("EXEC, CALL INTO and PRINT, with OUT binds, named notation and a continued line", async () => {
  const script = `var q number
    VARIABLE r NUMBER
    vari x binary_double = 1.5
    VAR s VARCHAR2(25)
    VAR h VARCHAR2(8)
    exec divide(17, 5, r => :r, -
      q => :q);
    CALL scale(scale(:x, :q), :r) INTO :x;
    EXECUTE room(:s); mirror(HEXTORAW('cafe'), :h)
    PRINT q r x s h`;
  expect(await row(script)).toEqual(["3", "2", 9, "25", "FECA"]);
});

test("literals lose nothing", async () => {
  const [result] =
    await run(`SELECT 12345678901234567890123456789012345678 big, -.5 AS "Half", q'[it's]' || 1, NULL, TRUE,
    DATE '2024-02-29', TIMESTAMP '2024-02-29 13:05:09.5 +01:00', INTERVAL '-3 04:05' DAY(2) TO MINUTE,
    INTERVAL '14' MONTH, INTERVAL '90' MINUTE FROM dual`);
  expect(result.columns.slice(0, 2)).toEqual(["BIG", "Half"]);
  expect(result.rows[0]).toEqual([
    ...["12345678901234567890123456789012345678", "-0.5", "it's1", null, true, "2024-02-29T00:00:00"],
    ...["2024-02-29T13:05:09.5+01:00", "-P3DT4H5M", "P1Y2M", "PT1H30M"],
  ]);
});

test("a client binds values in and out, and & is text until something is defined", async () => {
  const [result] = await run("EXEC divide(:a, 2, :q, :r)", { binds: { a: 7, q: null, r: null } });
  expect(result.binds).toEqual({ Q: 3, R: 1 });
  expect(await row("SELECT 'AT&T', :t FROM dual", { binds: { t: "'; &x" } })).toEqual(["AT&T", "'; &x"]);
  expect(await row("SELECT '&t..&&t' /* &none */ FROM dual", { defines: { t: "a" } })).toEqual(["a.a"]);
  expect(await row("DEF t = 'a b'\nSET DEF ^\nSELECT '&t^t' FROM dual")).toEqual(["&ta b"]);
});

test("globals last for the script, or for the session that it runs in", async () => {
  const twice = "SELECT nxt FROM dual; SELECT nxt() FROM dual";
  expect([await row(twice), await row(twice)]).toEqual([[2], [2]]);
  const session = await daemon.client.openSession();
  await session.call("nxt");
  expect((await session.sql(twice))[1].rows).toEqual([[3]]);
  await session.close();
});

test("a block of calls runs, and SERVEROUTPUT shows what routines print", async () => {
  const block = "DECLARE n PLS_INTEGER := nxt; BEGIN dbms_output.put_line('got ' || n); END;\n/\n";
  expect(await output(`${block}SET SERVEROUT ON SIZE 2000\n${block}SET SERVEROUTPUT OFF\n${block}`)).toBe(
    "got 1\ncounting\ngot 2\n",
  );
});

test("CURRENT_SCHEMA is where objects are made and found", async () => {
  const results = await run(`ALTER SESSION SET CURRENT_SCHEMA = hr;
    CREATE FUNCTION own RETURN PLS_INTEGER AS LANGUAGE C LIBRARY admin.lib NAME "own_crc32";
    DESC own
    SELECT own FROM dual`);
  expect(results).toMatchObject([
    {},
    { object: "HR.OWN" },
    { output: expect.stringContaining("own_crc32") },
    { rows: [[12345]] },
  ]);
});

test.each([
  ["EXEC :nope := 1", "ORA-01008", 6],
  ["EXEC nxt", "PLS-00221", 6],
  ["SELECT room(NULL) FROM dual", "PLS-00222", 8],
  ["EXEC room('x')", "PLS-00363", 11],
  ["SELECT scale(1, scal(2)) FROM dual", "ORA-04043", 17],
  ["SELECT scale(1) FROM dual", "PLS-00306", 8],
  ["SELECT scale(1, 2 FROM dual", "PLS-00103", 19],
  ["SELECT DATE '2023-02-29' FROM dual", "ORA-06502", 13],
  ["VAR s VARCHAR2(2) = 'abc'", "ORA-06502", 5],
  ["CRAETE LIBRARY x AS '/x.so';", "ORA-00900", 1],
  ["CREATE FUNCTON f RETURN NUMBER AS LANGUAGE C LIBRARY lib;", "ORA-00900", 1],
  ["CREATE OR REPLCE LIBRARY x AS '/x.so';", "ORA-00900", 1],
  ["INSERT INTO t VALUES ('open);\nDROP LIBRARY lib;", "PLS-00103", 23],
  [`SELECT ${"f(".repeat(10_000)} FROM dual`, "EXT-00010", 136],
])("fault %#", async (text, code, column) => {
  expect(await failureOf(run(text))).toMatchObject({ code, position: { line: 1, column } });
});

test("a failed block changes no bind variable", async () => {
  const script = "VAR n NUMBER = 1\nBEGIN :n := 2; :n := 'x'; END;\n/\nPRINT n";
  expect(await row(script, { continueOnError: true })).toEqual(["1"]);
});

test("what is not ours is skipped with a notice, and hides nothing that is", async () => {
  const foreign = [
    ...[
      "CREATE TABLE t (c NUMBER);",
      "GRANT CREATE LIBRARY,\nCREATE PROCEDURE TO u IDENTIFIED BY tiger;",
      "@other",
      "!ls",
    ],
    ...["CREATE PROCEDURE pl IS BEGIN NULL; END;\n/", "BEGIN pl; END;\n/"],
    ...["SELECT * FROM t;", "SELECT sysdate FROM dual;", "EXEC dbms_stats.gather_schema_stats(user)", "SPOOL x"],
    ...[
      "BEGIN IF nxt > 0 THEN NULL; END IF; END;\n/",
      "BEGIN app_log(nxt); END;\n/",
      "CONN scott/tiger",
      "COMMIT FORCE '1.2'",
    ],
  ];
  const results = await run(`${foreign.join("\n")}\nCREATE LIBRARY kept AS '/a.so';\nEXIT\nDROP LIBRARY kept;`);
  expect(results.map(({ outcome, notices }) => `${outcome} ${notices.length}`)).toEqual([
    ...foreign.map(() => "skipped 1"),
    ...["done 0", "done 0"],
  ]);
  const misspelt = await failureOf(run("CRAETE USER u IDENTIFIED BY tiger;"));
  expect(JSON.stringify([results, misspelt, daemon.log])).not.toContain("tiger");
});

test("an idle script does not keep the daemon from stopping, and knows that it has ended", async () => {
  const script = daemon.client.openScript();
  await script.run("SELECT nxt FROM dual");
  expect(await daemon.stop()).toBe(0);
  await vi.waitUntil(() => script.isClosed);
  expect((await failureOf(script.run("PRINT"))).code).toBe("EXT-00005");
  await daemon.start();
});
