// A bound NUMBER gives exact results, finds keys by their index, and goes wherever PostgreSQL wants an integer.
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { ROOT, scratchFolder, TestDaemon } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";
import { freshDatabase, sql } from "./support.js";

const folder = scratchFolder();
const daemon = new TestDaemon(path.join(folder, "data"));
const KEYS = ["integer", "bigint", "numeric"];
let database: string;

const java = async (text, numbers, client = daemon.client) =>
  (await client.call("in_java", [text, String(numbers)])).result;
const c = async (text, numbers) =>
  (await daemon.client.call("in_c", [text.replaceAll("?", ":n"), String(numbers)])).result;

beforeAll(async () => {
  database = await freshDatabase();
  const keyed = (type) => `CREATE TABLE by_${type} (id ${type} PRIMARY KEY, n integer);
    INSERT INTO by_${type} SELECT i, 0 FROM generate_series(1, 20000) i; ANALYZE by_${type};`;
  await sql(
    database,
    `${KEYS.map(keyed).join("")}
    CREATE TABLE one (qty integer, big bigint, code text, day date, stamp timestamp, list integer[], doc jsonb);
    INSERT INTO one VALUES (2000000000, 9223372036854775807, '7', '2024-02-28', '2024-02-28', '{4,5,6}', '[4,5,6]');
    ANALYZE one;
    CREATE TABLE sink (code text, amount numeric, small smallint, flag boolean);
    CREATE FUNCTION of_int(integer) RETURNS integer RETURN $1;
    CREATE FUNCTION of_big(bigint) RETURNS bigint RETURN $1;
    CREATE FUNCTION of_small(smallint) RETURNS smallint RETURN $1;
    CREATE FUNCTION of_both(numeric, integer) RETURNS numeric RETURN $1 + $2;
    CREATE FUNCTION of_text(text, integer) RETURNS text RETURN $1 || $2;
    CREATE PROCEDURE store(integer) LANGUAGE sql AS 'INSERT INTO sink (small) VALUES ($1)';`,
  );
  daemon.options.args = ["--callback-database", database, "--allow-library", folder];
  const library = path.join(folder, "numbers.so");
  await Promise.all([
    daemon.start(),
    compileLibrary("test/scale/numbers/numbers.c", library, [`-I${ROOT}/native/oci/include`]),
  ]);
  expect(await daemon.cli(["loadjava", `${ROOT}/test/scale/numbers/Binds.java`])).toMatchObject({ status: 0 });
  const heading = "(s VARCHAR2, list VARCHAR2) RETURN VARCHAR2 AS LANGUAGE";
  await daemon.client.sql(`CREATE LIBRARY lib AS '${library}';
    CREATE FUNCTION in_c${heading} C LIBRARY lib NAME "with_numbers" WITH CONTEXT;
    CREATE FUNCTION in_java${heading} JAVA NAME 'Binds.withNumbers(java.lang.String, java.lang.String) return java.lang.String';`);
});
afterAll(() => daemon.stop());

const MOST = "9223372036854775807";

describe.each([
  ["C", c],
  ["Java", java],
])("from %s", (_, run) => {
  test.each([
    ["(? + ?) / 2", "1,2", "1.5"],
    ["7 / (? - ?)", "3,1", "3.5"],
    ["? * ?", "100000,100000", "10000000000"],
    ["? * ?", `${MOST},10`, `${MOST}0`],
    ["? + ?", "2147483647,1", "2147483648"],
    ["-?", "-2147483648", "2147483648"],
    ["abs(?)", "-2147483648", "2147483648"],
    ["? * 3 / 2", "1", "1.5"],
    ["? / 3", "4", `1.${"3".repeat(38)}`],
    ["(? * ? + 1) / 2", "100000000000,1000000000000", "50000000000000000000000.5"],
    ["qty * ?", "2", "4000000000"],
    ["big + ?", "1", "9223372036854775808"],
    ["sum(qty + ?)", "2000000000", "4000000000"],
    ["coalesce(?, 0) / 2", "3", "1.5"],
    ["mod(?, 4) / 2", "7", "1.5"],
    ["CASE WHEN qty > ? THEN ? ELSE 0 END / 2", "0,3", "1.5"],
    ["(SELECT ?) / 2", "3", "1.5"],
    ["(SELECT a / b FROM (SELECT ? a, ? AS b) s)", "3,2", "1.5"],
    ['(SELECT c / 2 FROM (SELECT "a" AS c FROM (SELECT ? "a") s) t)', "3", "1.5"],
    ["(SELECT b / 2 FROM (VALUES (1, ?)) v (a, b))", "3", "1.5"],
    ["(WITH w (a) AS (SELECT 0 UNION ALL SELECT ?) SELECT max(a) / 2 FROM w)", "3", "1.5"],
    [
      "(WITH RECURSIVE f (n, p) AS (SELECT 1, ? UNION ALL SELECT n + 1, p * (n + 1) FROM f WHERE n < 25) SELECT max(p) FROM f)",
      "1",
      "15511210043330985984000000",
    ],
    ["power(?, ?)", "3,40", "12157665459056928801"],
    ["? ^ 2", "94906267", "9007199515875289"],
    ["round(?)", "9007199254740993", "9007199254740993"],
    ["count(*) FILTER (WHERE (? + ?) / 2 = 1.5)", "1,2", "1"],
    ["count(*) FILTER (WHERE big < ? * ?)", `${MOST},2`, "1"],
    ["count(*) FILTER (WHERE big + ? > 0)", "1", "1"],
    ["count(*) FILTER (WHERE qty * ? > big * ?)", "5,-2", "1"],
  ])("%s with %s is exactly %s", async (expression, numbers, expected) => {
    expect(await run(`SELECT ${expression} FROM one`, numbers)).toBe(expected);
  });

  test.each([
    ["substr('abcdef', ?, ?)", "2,3", "bcd"],
    ["substr('abcdef', ? + 1, ? * 2)", "1,1", "bc"],
    ["substr('abcdef', (? + ?) / 2)", "4,5", "def"],
    ["substring('abcdef' FROM ? FOR ?)", "2,3", "bcd"],
    ["substring(?, ?)", "987,2", "87"],
    ["substr(?, ?, 1)", "987,2", "8"],
    ["repeat('x', ?) || lpad('a', ?, '.') || chr(?)", "3,2,65", "xxx.aA"],
    ["round(? / 3, ?)", "5,2", "1.67"],
    ["(day + ?)::text", "2", "2024-03-01"],
    ["(day - ? * 7)::text", "1", "2024-02-21"],
    ["(stamp + ?)::text", "2", "2024-03-01 00:00:00"],
    ["(day + ? * interval '1 hour')::text", "2", "2024-02-28 02:00:00"],
    ["make_date(?, ?, ?)::text || make_interval(days => ?)", "2024,2,29,3", "2024-02-293 days"],
    ["list[?] + list[? + 1]", "1,1", "9"],
    ["(doc - ?) ->> ?", "0,0", "5"],
    ["(? & 6) << ?", "3,1", "4"],
    ["?::boolean::text || 'a' || ?", "1,5", "truea5"],
    ["?::integer / 2", "3", "1"],
    ["of_int(?) + of_big(?) + of_small(?)", "1,2,3", "6"],
    ["of_int(? + 1)", "1", "2"],
    ["of_big(? * ?)", "100000,100000", "10000000000"],
    ["of_both(? * ?, ?)", `${MOST},10,1`, `${MOST}1`],
    ["of_both(power(?, ?), ?)", "3,40,1", "12157665459056928802"],
    ["of_text(?, ?)", "1,2", "12"],
    ["lag(qty, ?, ?) OVER (ORDER BY qty)", "1,5", "5"],
    ["count(*) OVER (ORDER BY qty RANGE ? PRECEDING)", "1", "1"],
    ["count(*) FILTER (WHERE code = ? AND substring(code, ?) = '7' AND (? + ?) / 2 = 1.5)", "7,1,1,2", "1"],
    ["(SELECT of_int(n) FROM (SELECT ? n) s)", "4", "4"],
    ["(SELECT n FROM generate_series(?, ?) n ORDER BY n LIMIT ? OFFSET ? * ?)", "1,9,1,2,2", "5"],
    ["(WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + ? FROM r WHERE n < 5) SELECT max(n) FROM r)", "2", "5"],
  ])("%s takes %s", async (expression, numbers, expected) => {
    expect(await run(`SELECT ${expression} FROM one`, numbers)).toBe(expected);
  });

  test("changes store exact values, in text columns too", async () => {
    await sql(database, "TRUNCATE sink");
    expect(await run("INSERT INTO sink VALUES (?, (? + ?) / 2, ? + 1)", "7,1,2,3")).toBe("1");
    expect(await run("UPDATE sink SET code = ? * ?, amount = amount + ? WHERE code = ?", `${MOST},10,1,7`)).toBe("1");
    await run("CALL store(?)", "9");
    expect(await sql(database, "SELECT code, amount::float8, small FROM sink ORDER BY small")).toEqual([
      { code: `${MOST}0`, amount: 2.5, small: 4 },
      { code: null, amount: null, small: 9 },
    ]);
  });

  test.each([
    ["SELECT of_int((? + ?) / 2)", "1,2", "ORA-00904"],
    ["SELECT of_int(?), 1 / ? FROM one", "1,0", "ORA-01476"],
    ["SELECT absent(?)", "1", "ORA-00904"],
    ["INSERT INTO sink (small) VALUES (? + ?)", "32767,1", "ORA-01426"],
  ])("%s with %s is refused", async (text, numbers, code) => expect(await run(text, numbers)).toBe(code));

  test.each(KEYS)("a key of type %s is found without a scan of its table", async (type) => {
    const session = await daemon.client.openSession();
    const call = async (text, numbers) => (await session.call(run === c ? "in_c" : "in_java", [text, numbers])).result;
    const scans = () => call(`SELECT pg_stat_get_xact_numscans('by_${type}'::regclass) + :n`, "0");
    await call(`UPDATE by_${type} SET n = 1 WHERE id = :n`, "1");
    const before = await scans();
    expect(await call(`DELETE FROM by_${type} WHERE id IN (:a, :b) OR id BETWEEN :c AND :d + 1`, "1,2,5,6")).toBe("5");
    expect(await scans()).toBe(before);
    await session.close();
  });
});

test.each([
  ["(? + ?) / 2", "1.0,2E+0", "1.5"],
  ["? / 2", "'7", "3.5"],
  ["qty * ?", "'1.5", "3000000000"],
  ["coalesce(? * ?, of_int(?), 3)", "null,2,null", "3"],
  ["(day + ?)::text", "1.5", "2024-02-29 12:00:00"],
  ["? + 1", "1E+30", `1${"0".repeat(29)}1`],
  [
    "'😀😀😀😀😀😀😀😀😀😀😀😀' || of_int(?) || power(?, ?)::numeric(30)",
    "1,3,40",
    `${"😀".repeat(12)}112157665459056928801`,
  ],
])("%s with %s, which are not all integers, is %s", async (expression, values, expected) => {
  expect(await java(`SELECT ${expression} FROM one`, values)).toBe(expected);
});

describe.each(KEYS)("EXPLAIN shows the index of a key of type %s", (type) => {
  test.each([
    "SELECT * FROM t WHERE id = ?",
    "SELECT n / 2, ? * ? FROM t WHERE ? = id",
    "SELECT * FROM t WHERE id IN (?, ?, ?)",
    "SELECT * FROM t WHERE id = ANY (ARRAY[?, ?])",
    "SELECT * FROM t WHERE id BETWEEN ? AND ?",
    "SELECT * FROM t WHERE id BETWEEN ? * 2 AND ? * 2 + 9",
    "SELECT * FROM t WHERE id > ? AND id <= (? + ?) ORDER BY id LIMIT ?",
    "SELECT * FROM t WHERE id=-?",
    "SELECT * FROM t WHERE id = coalesce(?, 0)",
    "SELECT * FROM t WHERE id = CASE WHEN ? > 0 THEN ? END",
    "SELECT * FROM t WHERE (id, n) IN ((?, ?), (?, ?))",
    "SELECT * FROM t WHERE id = (SELECT max(qty) - ? FROM one)",
    "SELECT * FROM one JOIN t ON id = qty + ?",
    "SELECT * FROM one JOIN t ON id = qty * ?",
    "SELECT * FROM t JOIN (VALUES (?, ?), (?, ?)) v (k, m) ON id = k WHERE m / 2 > 0",
    "UPDATE t SET n = (n + ?) / 2 WHERE id = ?",
    "DELETE FROM t WHERE id IN (?, ?)",
    `MERGE INTO t USING (SELECT ? id, ? n) s ON (t.id = s.id)
      WHEN MATCHED THEN UPDATE SET n = t.n * s.n / 2 WHEN NOT MATCHED THEN INSERT (id, n) VALUES (s.id, s.n)`,
  ])("%s", async (text) => {
    const numbers = text.match(/\?/g).map((_, at) => at + 5);
    const plan = await java(`EXPLAIN ${text.replace(/(FROM|JOIN|UPDATE|INTO) t\b/, `$1 by_${type} t`)}`, numbers);
    expect(plan).toMatch(/Index Cond: \(+id /);
    expect(plan).not.toContain("Seq Scan on by_");
  });
});

test("the types that a statement needs are remembered, and found again when its function changes", async () => {
  const text = "SELECT shifting(?)";
  await sql(database, "CREATE FUNCTION shifting(integer) RETURNS text RETURN 'integer'");
  expect(await java(text, 1)).toBe("integer");
  await sql(database, "CREATE FUNCTION shifting(numeric) RETURNS text RETURN 'numeric'");
  expect(await java(text, 1)).toBe("integer");
  await sql(
    database,
    "DROP FUNCTION shifting(integer), shifting(numeric); CREATE FUNCTION shifting(text) RETURNS text RETURN 'text'",
  );
  expect(await java(text, 1)).toBe("text");
});

test("a clash at one bind leaves the others exact, and what a fraction needed is not used for a whole number", async () => {
  expect(await java("INSERT INTO sink (flag, amount) VALUES (?, power(?, ?)) RETURNING amount", "1,3,40")).toBe(
    "12157665459056928801",
  );
  const text = "SELECT (day + ?)::text AS later FROM one";
  expect([await java(text, 0.5), await java(text, 1)]).toEqual(["2024-02-28 12:00:00", "2024-02-29"]);
});

test("a thousand calls of one function are retyped at once", async () => {
  const numbers = Array.from({ length: 1000 }, (_, at) => at);
  expect(await java(`SELECT sum(n) FROM (VALUES ${numbers.map(() => "(of_int(?))")}) v (n)`, numbers)).toBe("499500");
});
