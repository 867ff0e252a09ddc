import { readFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { connect, sql } from "../../../src/client/index.js";
import { shareOut } from "../../../src/routines/table/block-size.js";
import { RowBlock } from "../../../src/routines/table/rows.js";
import { expectedRepeats, orderParts, repeatCounts, repeatLines } from "../../bench/support/orders.mjs";
import { failureOf, ROOT, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary, SAMPLES } from "../../support/native.js";
import { fixtureScript } from "./fixture.js";

const folder = scratchFolder();
const library = path.join(folder, "fixture.so");
const daemon = sharedDaemon({
  args: ["--allow-library", folder, "--allow-library", SAMPLES],
  config: { agents: { poolSize: 7, spares: 0 } },
});
const jar = path.join(SAMPLES, "samples.jar");

beforeAll(async () => {
  await compileLibrary("test/routines/table/fixture.c", library, [`-I${ROOT}/native/oci/include`]);
  await daemon.client.sql(fixtureScript(library));
  for (const script of ["c.sql", "repeat-orders.sql"])
    await daemon.client.sql(readFileSync(`${ROOT}/native/samples/${script}`, "utf8"));
});

async function rowsOf(call, options = {}, client = daemon.client) {
  const rows = [];
  for await (const row of client.tables.rows(call, options)) rows.push(row);
  return rows;
}

const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);
const series = (...args) => ({ routine: "series", args });
const keysOf = (rows) => rows.map(({ K }) => Number(K));
const ascending = (numbers) => numbers.toSorted((a, b) => a - b);
const printed = (pattern) => daemon.logged((entry) => pattern.test(JSON.stringify(entry)));

async function closedAt(label) {
  const pattern = new RegExp(`closed ${label} at (\\d+)`);
  return Number(pattern.exec(JSON.stringify(await printed(pattern)))[1]);
}

/** The keys that each agent read, in its order. */
async function sharesOf(routine, keys, parallel) {
  const shares = new Map();
  for (const { AGENT, K } of await rowsOf({ routine, input: [[keys]] }, { parallel }))
    shares.set(AGENT, [...(shares.get(AGENT) ?? []), Number(K)]);
  expect(ascending([...shares.values()].flat())).toEqual(ascending(keys));
  return [...shares.values()];
}

describe("a scan", () => {
  test("gives every row, and is closed after the last", async () => {
    expect(await rowsOf(series(3000, 1))).toEqual(upTo(3000).map((n) => ({ COLUMN_VALUE: String(n) })));
    expect(await closedAt(1)).toBe(3000);
  });

  test("of endless rows gives the first, and is closed when its reader leaves", async () => {
    let first;
    for await (first of daemon.client.tables.rows(series(2 ** 40, 2))) break;
    expect(first).toEqual({ COLUMN_VALUE: "1" });
    expect(await closedAt(2)).toBeLessThan(5e6);
  });

  test("that returns 1 fails after the rows that it gave, and is closed", async () => {
    let count = 0;
    const read = async () => {
      for await (const part of daemon.client.tables.stream(series(1000, 3, 10))) count += part.rowCount;
    };
    expect((await failureOf(read())).message).toMatch(/EXT-01301.*ODCITABLEFETCH returned 1/);
    expect(await closedAt(3)).toBe(count);
  });

  test("that is cancelled while it waits for its cursor is closed", async () => {
    async function* stalled() {
      yield [upTo(20)];
      await new Promise(() => {});
    }
    for await (const _ of daemon.client.tables.rows({ routine: "tag.plain", args: [4], input: stalled() })) break;
    expect(await closedAt(4)).toBe(0);
  });

  test("starts from the context that Prepare made", async () => {
    expect(keysOf(await rowsOf({ routine: "prepared", args: [5], input: [[[8]]] }))).toEqual([8]);
    expect(await closedAt(5)).toBe(77);
  });

  test("in a session uses its agent, which serves calls meanwhile, even in a chain", async () => {
    const session = await daemon.client.openSession();
    const labels = new Set();
    for await (const { rowCount } of session.tables.stream({ routine: "tag.plain", args: [6], input: series(3000) }))
      if (rowCount > 0) labels.add((await session.call("last_label")).result);
    expect([...labels]).toEqual([6]);
    await session.close();
  });
});

describe("a cursor", () => {
  test("passes on a failure of its source, though the function ignores it", async () => {
    const chained = await failureOf(rowsOf({ routine: "tag.plain", args: [7], input: series(1000, 8, 10) }));
    expect(chained.code).toBe("EXT-01301");
    await Promise.all([closedAt(7), closedAt(8)]);
    const streamed = await failureOf(rowsOf({ routine: "tag.plain", input: [[[1, 2]], { k: [3, "four"] }] }));
    expect(streamed.message).toMatch(/ORA-06502.*parameter C, row 4, column K: "four"/);
  });

  test.each([
    [{ routine: "tag.plain", input: [{ other: [1] }] }, /ORA-06504.*no column other/],
    [{ routine: "tag.plain", input: { routine: "tag.plain", input: [] } }, /ORA-06504.*AGENT NUMBER, K NUMBER/],
    [{ routine: "tag.weak", input: [{ k: [sql.untyped("1")] }] }, /ORA-06504.*type is unknown/],
    [{ routine: "tag.plain" }, /PLS-00306.*nothing feeds C/],
    [{ routine: "series", args: [1], input: [] }, /PLS-00306.*no cursor parameter/],
    [{ routine: "last_label" }, /ORA-22905/],
    [upTo(7).reduce((input) => ({ routine: "tag.plain", input }), series(1)), /EXT-00010.*chain of 8/],
  ])("refuses %j", async (call, message) => {
    expect((await failureOf(rowsOf(call))).message).toMatch(message);
  });

  test("is ordered exactly in a serial run, with NULL last", async () => {
    const keys = ["-1", "0.1", "0.10000000000000000000001", "9", "10", "9007199254740992", "9007199254740993", null];
    const columns = [{ name: "k", type: "number" }];
    const rows = await rowsOf({ routine: "tag.weak", columns, input: [[keys.toReversed()]] });
    expect(rows.map(({ K }) => K)).toEqual(keys);
  });
});

describe("a parallel run", () => {
  const keys = upTo(600).map((n) => (n * 37) % 150);

  test("by HASH and CLUSTER gives each key to one agent, all together", async () => {
    const shares = await sharesOf("tag.by_hash", keys, 3);
    expect(shares).toHaveLength(3);
    expect(shares.flat().filter((key, at, all) => key !== all[at - 1])).toHaveLength(150);
  });

  test("by RANGE and ORDER gives each agent an even, sorted range", async () => {
    const shares = (await sharesOf("tag.by_range", keys, 3)).sort((a, b) => a[0] - b[0]);
    expect(shares.flat()).toEqual(ascending(keys));
    expect(shares).toHaveLength(3);
    for (const share of shares) expect(share.length).toBeGreaterThan(150);
  });

  test("by VALUE rounds, and takes a negative for 0", async () => {
    const shares = await sharesOf("tag.by_value", [-4, 0, 2.5, 1, 4.4, 5], 3);
    expect(shares.sort((a, b) => a[0] - b[0])).toEqual([[-4, 0, 2.5], [1, 4.4], [5]]);
  });

  test("by ANY shares out even the rows of one small part", async () => {
    const shared = shareOut([RowBlock.of(upTo(10).map((n) => [n]))]);
    const readers = [shared[Symbol.asyncIterator](), shared[Symbol.asyncIterator]()];
    const taken = await Promise.all(readers.map(async (reader) => (await reader.next()).value));
    expect(taken.map((rows) => [rows.length, rows.datumAt(rows.startOf(0))])).toEqual([
      [1, [1]],
      [1, [2]],
    ]);
  });

  test("shrinks to the pool, and waits its turn there", async () => {
    const run = async () => {
      const parts = [];
      const call = { routine: "tag.by_any", input: series(3000) };
      for await (const part of daemon.client.tables.stream(call, { parallel: 64 })) parts.push(part);
      return [parts[0].parallel, ascending(parts.flatMap(({ columns }) => columns[1].map(Number)))];
    };
    expect(await Promise.all([run(), run(), run()])).toEqual(Array(3).fill([5, upTo(3000)]));
  });
});

describe("an aggregate", () => {
  /** Several parts, so that more than one agent gets rows. */
  const input = upTo(8).map((part) => [[...Array(20).fill(part), null]]);
  const sum = (routine, parallel) => daemon.client.tables.aggregate(routine, input, { parallel });

  test.each(["total", "keyed", "wrapped"])("%s gives one answer at any degree", async (routine) => {
    expect([await sum(routine, 1), await sum(routine, 3)]).toEqual(["720", "720"]);
    if (routine !== "keyed") await printed(routine === "total" ? /merged/ : /"wrapped/);
  });

  test("whose context turns into a key is refused rather than merged", async () => {
    expect(await sum("keyed_late", 1)).toBe("720");
    expect((await failureOf(sum("keyed_late", 3))).message).toMatch(/keeps state outside its context/);
  });

  test("is given no value after one that it fails for", async () => {
    const session = await daemon.client.openSession();
    const failure = await failureOf(session.tables.aggregate("total", [[[...upTo(100), -1, -2]]]));
    expect(failure.message).toMatch(/EXT-01301.*ITERATE returned 1/);
    expect((await session.call("last_label")).result).toBe(0);
    await session.close();
  });

  test("may return its status as an OCINumber", async () => {
    expect(await sum("numbered", 1)).toBe("720");
  });

  test("takes a table function, or no rows", async () => {
    expect(await daemon.client.tables.aggregate("total", series(30_000))).toBe("450015000");
    expect(await daemon.client.tables.aggregate("total", [], { parallel: 2 })).toBe("0");
  });
});

test.each([
  ["(n NUMBER) RETURN numbers PIPELINED USING nothing_t", /no type.*NOTHING_T/],
  ["RETURN SYS.ANYDATASET PIPELINED USING series_t", /ANYDATASET.*not supported/],
  ["RETURN NUMBER PIPELINED USING series_t", /must return a collection/],
  ["RETURN numbers USING series_t", /needs PIPELINED or AGGREGATE/],
  ["RETURN numbers PIPELINED AS LANGUAGE C LIBRARY fixture", /needs USING/],
  ["(a NUMBER, b NUMBER) RETURN NUMBER AGGREGATE USING total_t", /exactly one parameter/],
  ["(n NUMBER) RETURN numbers PIPELINED ORDER n BY (k) USING tag_t", /N is not a cursor/],
  ["(c SYS_REFCURSOR) RETURN numbers PIPELINED PARALLEL_ENABLE (PARTITION c BY HASH (k)) USING tag_t", /weak cursor/],
])("CREATE FUNCTION f %s is refused", async (rest, message) => {
  expect((await failureOf(daemon.client.sql(`CREATE FUNCTION f ${rest};`))).message).toMatch(message);
});

test("a pipelined function is not called for one value, nor run with a type that does not fit", async () => {
  expect((await failureOf(daemon.client.call("series", [1]))).code).toBe("PLS-00653");
  expect((await failureOf(daemon.client.call("count_by_region", [null]))).code).toBe("PLS-00653");
  await daemon.client.sql("CREATE FUNCTION misfit RETURN numbers PIPELINED USING series_t;");
  expect((await failureOf(rowsOf({ routine: "misfit" }))).message).toMatch(/no fitting ODCITableStart/);
});

test("a script selects from a table function, up to what one result holds", async () => {
  const [{ columns, rows }] = await daemon.client.sql("SELECT * FROM TABLE(series(n => 2));");
  expect({ columns, rows }).toEqual({ columns: ["COLUMN_VALUE"], rows: [["1"], ["2"]] });
  expect((await daemon.client.sql("SELECT * FROM TABLE(series(10000));"))[0].rows).toHaveLength(10_000);
  const tooMany = await failureOf(daemon.client.sql("SELECT * FROM TABLE(series(10001, 9));"));
  expect(tooMany.remedy).toMatch(/extgate table/);
  await closedAt(9);
});

test("USING ends a statement at its semicolon, wherever PIPELINED stands", async () => {
  const script = `CREATE FUNCTION apart(c SYS_REFCURSOR, label PLS_INTEGER) RETURN tagged_rows
    PIPELINED PARALLEL_ENABLE (PARTITION c BY ANY) USING tag_t;
    SELECT 1 FROM dual;`;
  expect((await daemon.client.sql(script)).map(({ outcome }) => outcome)).toEqual(["done", "done"]);
});

test("RESULT_CACHE answers a repeated call, until the library is replaced", async () => {
  const session = await daemon.client.openSession();
  const call = async (n) => (await session.call("count_calls", [n])).result;
  expect([await call(1), await call(2), await call("1"), await call(2)]).toEqual([1, 2, 1, 2]);
  expect(await session.resultCache()).toMatchObject({ hits: 2, misses: 2, entries: 2 });
  await session.sql(`CREATE OR REPLACE LIBRARY fixture AS '${library}';`);
  expect(await session.resultCache()).toMatchObject({ entries: 0, bytes: 0 });
  expect(await call(1)).toBe(3);
  await session.close();
});

test("each link of a chain needs its own grant, and a cached result is one user's while the grant lasts", async () => {
  await daemon.client.sql("CREATE USER guest; GRANT EXECUTE ON tag TO guest; GRANT EXECUTE ON count_calls TO guest;");
  const guest = await connect({ data: daemon.data, token: await daemon.client.access.createToken("guest") });
  onTestFinished(() => guest.close());
  const chain = () => rowsOf({ routine: "tag.plain", input: series(2) }, {}, guest);
  expect(await failureOf(chain())).toMatchObject({ code: "ORA-01031", remedy: expect.stringContaining("SERIES") });
  await daemon.client.sql("GRANT EXECUTE ON series TO guest;");
  expect(keysOf(await chain())).toEqual([1, 2]);

  await daemon.client.call("count_calls", [50]);
  const { hits } = await daemon.client.resultCache();
  await guest.call("count_calls", [50]);
  expect((await daemon.client.resultCache()).hits).toBe(hits);
  await daemon.client.sql("REVOKE EXECUTE ON count_calls FROM guest;");
  expect((await failureOf(guest.call("count_calls", [50]))).code).toBe("ORA-01031");
  expect((await failureOf(guest.batch("count_calls", [[50]]))).code).toBe("ORA-01031");
  const java = guest.sql("CREATE JAVA SOURCE NAMED mine AS public class Mine {}\n/");
  expect((await failureOf(java)).code).toBe("ORA-01031");
});

describe("repeat orders", () => {
  const expected = expectedRepeats(5000);

  test.each([1, 2, 4])("agree with an independent computation at parallel %i", async (parallel) => {
    expect(expected.lines.length).toBeGreaterThan(500);
    expect(await repeatLines(daemon.client, 5000, parallel)).toEqual(expected.lines);
  });

  test("are counted by region in Java", async () => {
    await daemon.client.java.load([{ name: "samples.jar", content: readFileSync(jar) }]);
    expect(await repeatCounts(daemon.client, orderParts(5000), 1)).toEqual(expected.counts);
  });

  test("come from a CSV file on the command line", async () => {
    const criteria = '[[{"REGION":"north","START_DATE":"2005-04-19","FIRST_TYPE":801,"REPEAT_TYPE":87}]]';
    const input = `${ROOT}/native/samples/orders.csv`;
    const { stdout, stderr } = await daemon.cli([
      "table",
      "repeat_orders",
      "--args",
      criteria,
      "--input",
      input,
      "--json",
    ]);
    const rest = '"REGION":"north","ORDER_TYPE":"87","LOCATION":"12"}';
    expect([stderr, ...stdout.trimEnd().split("\n")]).toEqual([
      "",
      `{"ORDER_NUMBER":"1863","ORDER_DATE":"2005-04-20T00:00:00",${rest}`,
      `{"ORDER_NUMBER":"2228","ORDER_DATE":"2005-04-21T00:00:00",${rest}`,
    ]);
  });
});

test("the command line chains functions and aggregates a column", async () => {
  expect((await daemon.cli(["table", "series", "4", "--then", "total", "--csv"])).stdout).toBe("COLUMN_VALUE\n10\n");
  const input = "name,amount\na,5\nb,\nc,7\n";
  expect((await daemon.cli(["aggregate", "total", "--input", "-", "--column", "AMOUNT"], { input })).stdout).toBe(
    "12\n",
  );
});

test("with no callback database, a query says how to set one up, and a script skips it", async () => {
  expect(await failureOf(rowsOf({ routine: "tag.plain", input: { query: "SELECT 1" } }))).toMatchObject({
    code: "EXT-06500",
    remedy: expect.stringContaining("--callback-database postgres://"),
  });
  const [fed, chained] = await daemon.client.sql(`SELECT * FROM TABLE(tag.plain(CURSOR(SELECT k FROM t)));
    SELECT * FROM TABLE(tag.plain(label => 0, c => CURSOR(SELECT * FROM TABLE(series(3)))));`);
  expect(fed).toMatchObject({ outcome: "skipped", message: expect.stringContaining("--callback-database") });
  expect(chained.rows).toHaveLength(3);
});
