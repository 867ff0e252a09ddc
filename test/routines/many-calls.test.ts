import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { PassThrough } from "node:stream";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { sql } from "../../src/client/index.js";
import { converterFor } from "../../src/values/types/convert.js";
import { builtInType } from "../../src/values/types/sql-type.js";
import { Fault, unrulyDaemon } from "../agents/unruly.js";
import { failureOf, ROOT } from "../support/daemon.js";
import { toArray } from "../support/data.js";
import { compileLibrary } from "../support/native.js";

const { daemon, folder } = unrulyDaemon();
const go = { onError: "continue" } as const;
const failed = ({ errors }) => errors.map(({ row, error }) => [row, error.code]);
const range = (length) => Array.from({ length }, (_, index) => index);
let logs = 0;
/** A file to which `note` adds a line for each call. */
function newLog() {
  const file = `${folder}/log${++logs}`;
  writeFileSync(file, "");
  return { file, notes: () => readFileSync(file, "utf8").split("\n").slice(0, -1).map(Number) };
}
beforeAll(async () => {
  const library = await compileLibrary("test/routines/fixtures/rows.c", `${folder}/librows.so`);
  await daemon.client.java.load([`${ROOT}/test/routines/fixtures/Rows.java`]);
  await daemon.client.sql(`CREATE LIBRARY rows_lib AS '${library}';
    CREATE FUNCTION c_note(file VARCHAR2, n PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY rows_lib NAME "note" PARAMETERS (file STRING, n INT, RETURN INT);
    CREATE FUNCTION java_note(file VARCHAR2, n PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE JAVA NAME 'Rows.note(java.lang.String, int) return int';
    CREATE FUNCTION java_text(file VARCHAR2, n PLS_INTEGER) RETURN VARCHAR2 AS LANGUAGE JAVA NAME 'Rows.text(java.lang.String, int) return java.lang.String';
    CREATE FUNCTION c_twice(n PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY unruly NAME "misbehave";
    CREATE FUNCTION java_twice(n PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE JAVA NAME 'Rows.twice(int) return int';
    CREATE FUNCTION minus_one(a PLS_INTEGER, b PLS_INTEGER DEFAULT 1) RETURN PLS_INTEGER AS EXTERNAL LIBRARY rows_lib NAME "subtract";
    CREATE FUNCTION pid_in(place VARCHAR2) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY rows_lib NAME "pid_in" AGENT IN (place);
    CREATE FUNCTION times(a PLS_INTEGER, b PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY rows_lib NAME "times" PARAMETERS (a LONG, b UB1, RETURN LONG);
    CREATE FUNCTION scale(x BINARY_DOUBLE, factor PLS_INTEGER) RETURN BINARY_DOUBLE AS LANGUAGE C LIBRARY rows_lib NAME "scale" PARAMETERS (x DOUBLE, factor SHORT, RETURN DOUBLE);
    CREATE FUNCTION odd_only(n PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY rows_lib NAME "odd_only" WITH CONTEXT;
    CREATE FUNCTION absent(n PLS_INTEGER) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY rows_lib NAME "absent";
    ${["NUMBER", "PLS_INTEGER", "BINARY_DOUBLE", "VARCHAR2", "RAW", "BOOLEAN"]
      .map(
        (type) =>
          `CREATE FUNCTION same_${type}(v ${type}) RETURN ${type} AS LANGUAGE JAVA NAME 'Rows.same(java.lang.Object) return java.lang.Object';`,
      )
      .join("\n")}`);
});

describe.each(["c", "java"])("in %s", (language) => {
  const [note, twice] = [`${language}_note`, `${language}_twice`];
  const exited = language === "c" ? "ORA-28576" : "ORA-29515";

  test("a crash, a hang and a bad value each fail one row, and no row runs twice", async () => {
    const { file, notes } = newLog();
    const values = [1, Fault.exit, 2, "x", Fault.hang, 3];
    const batch = await daemon.client.batch(note, [values.map(() => file), values], { ...go, timeoutMs: 1500 });
    expect(batch.result).toEqual([2, null, 4, null, null, 6]);
    expect(failed(batch)).toEqual([
      [1, exited],
      [3, "ORA-06502"],
      [4, "EXT-01001"],
    ]);
    expect(notes()).toEqual([1, Fault.exit, 2, Fault.hang, 3]);
  });

  test.each([
    ["x", [1]],
    [Fault.exit, [1, Fault.exit]],
  ])("stopping at %s runs nothing after it", async (bad, ran) => {
    const { file, notes } = newLog();
    const batch = await daemon.client.batch(note, [
      [file, file, file],
      [1, bad, 2],
    ]);
    expect([batch.result, batch.errors.map(({ row }) => row), notes()]).toEqual([[2, null], [1], ran]);
  });

  test("a crash deep in a long batch loses no other row", async () => {
    const values = Int32Array.from(range(200_000));
    values[163_000] = Fault.exit;
    const batch = await daemon.client.batch(twice, [values], go);
    expect(failed(batch)).toEqual([[163_000, exited]]);
    expect(batch.result.filter((value, row) => value !== 2 * row)).toEqual([null]);
    const stopped = await daemon.client.batch(twice, [values]);
    expect([stopped.rowCount, failed(stopped)]).toEqual([163_001, [[163_000, exited]]]);
  });

  test("among quick calls at once, a hang and a crash hold up no other, and none runs twice", async () => {
    const { file, notes } = newLog();
    for (const n of range(80)) await daemon.client.call(note, [file, n]);
    const patience = new AbortController();
    const hung = failureOf(daemon.client.call(note, [file, Fault.hang], { signal: patience.signal }));
    const values = range(40).map((n) => (n === 20 ? Fault.exit : 100 + n));
    const calls = values.map((n) => daemon.client.call(note, [file, n]).catch((error) => ({ result: error.code })));
    expect((await Promise.all(calls)).map(({ result }) => result)).toEqual(values.map((n) => (n < 0 ? exited : 2 * n)));
    patience.abort();
    expect((await hung).code).toBe("ORA-01013");
    const ran = notes().slice(80);
    expect(ran.filter((n) => n !== Fault.hang).sort()).toEqual(values.sort());
    expect(new Set(ran).size).toBe(ran.length);
  });

  test("a pipeline gives the outcomes before a call that hangs", async () => {
    const outcomes = daemon.client.pipeline([1, 2, Fault.hang].map((n) => ({ routine: twice, args: [n] })));
    expect([(await outcomes.next()).value.result, (await outcomes.next()).value.result]).toEqual([2, 4]);
    await outcomes.return();
  });

  test("a pipeline goes on after failures, and repeats no call", async () => {
    const { file, notes } = newLog();
    const call = (n) => ({ routine: note, args: [file, n] });
    const calls = [
      call(1),
      call(Fault.exit),
      call(2),
      { routine: "nothing" },
      { routine: "absent", args: [1] },
      call("x"),
      call(3),
    ];
    const outcomes = await toArray(daemon.client.pipeline(calls));
    expect(outcomes.map(({ result, error }) => result ?? error.code)).toEqual([
      2,
      exited,
      4,
      "ORA-04043",
      "ORA-06521",
      "ORA-06502",
      6,
    ]);
    expect(notes()).toEqual([1, Fault.exit, 2, 3]);
  });
});

describe("batch", () => {
  const edges = (...values) => fc.oneof(fc.integer({ min: 0, max: 9 }), fc.constantFrom(...values));
  test.each([
    ["times", [edges(-1, 2 ** 31 - 1, 2 ** 31, -(2 ** 31) - 1, 2 ** 52, -(2 ** 52)), edges(-1, 255, 256, 2 ** 32)]],
    ["scale", [edges(0.5, -0, Number.NaN, 2 ** 40, 1e300, Number.POSITIVE_INFINITY), edges(-32768, 32767, 32768)]],
    ["odd_only", [edges(-1, 2 ** 31)]],
  ])("packed columns give %s what single calls give", async (routine, columns) => {
    const rows = fc.sample(fc.tuple(...columns), { seed: 8, numRuns: 120 });
    const single = (args) =>
      daemon.client.call(routine, args).then(
        ({ result }) => result,
        ({ code }) => code,
      );
    const packed = columns.map((_, index) => rows.map((row) => row[index]));
    const { result, errors } = await daemon.client.batch(routine, packed, go);
    for (const { row, error } of errors) result[row] = error.code;
    expect(result).toEqual(await Promise.all(rows.map(single)));
    expect(errors.length).toSatisfy((count) => count > 0 && count < rows.length);
  });

  test.each([
    [
      "PLS_INTEGER",
      fc
        .bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n })
        .map((n) => (Number.isSafeInteger(Number(n)) ? Number(n) : n)),
    ],
    ["NUMBER", fc.bigInt({ min: -(10n ** 30n), max: 10n ** 30n }).map((n) => `${n}.5`)],
    ["BINARY_DOUBLE", fc.double()],
    ["VARCHAR2", fc.string({ unit: "grapheme", minLength: 1 })],
    ["RAW", fc.uint8Array({ minLength: 1 }).map((bytes) => Buffer.from(bytes))],
    ["BOOLEAN", fc.boolean()],
  ])("a column of %s comes back as it went", async (type, value) => {
    const property = fc.asyncProperty(fc.array(fc.option(value), { minLength: 1 }), async (values) => {
      expect((await daemon.client.batch(`same_${type}`, [values], go)).result).toEqual(values);
    });
    await fc.assert(property, { seed: 3, numRuns: 30 });
  });

  test("an integer beyond 2^63 comes as a number's text, as from a single call", async () => {
    const { result } = await daemon.client.batch("same_pls_integer", [[1, null, 2n ** 63n]], go);
    expect(result).toEqual([1, null, "9223372036854775808"]);
  });

  test("named columns, defaults, mixed kinds and no arguments", async () => {
    expect((await daemon.client.batch("minus_one", { b: [1, 2], A: new Float64Array([10, 20]) })).result).toEqual([
      9, 18,
    ]);
    expect((await daemon.client.batch("minus_one", [[5, "6", 7n, sql.number("7.5")]])).result).toEqual([4, 5, 6, 7]);
    expect((await daemon.client.batch("agent_pid", 3)).result).toHaveLength(3);
    expect((await daemon.client.batch("minus_one", [[]])).rowCount).toBe(0);
  });

  test("a result that its type refuses stops the batch before the next row", async () => {
    const { file, notes } = newLog();
    const batch = await daemon.client.batch("java_text", [
      [file, file, file],
      [1, 20_000, 2],
    ]);
    expect([batch.result, failed(batch), notes()]).toEqual([["xx", null], [[1, "ORA-06502"]], [1, 20_000]]);
  });

  test.each([
    ["VARCHAR2", "text", "32767", "32768", "x".repeat(32_768)],
    ["RAW", "raw", "32767", "32768", Buffer.alloc(32_768)],
    ["NUMBER", "same", `-${"9".repeat(40)}4e85`, `-${"9".repeat(40)}5e85`, `-${"9".repeat(40)}5${"0".repeat(85)}`],
    ["PLS_INTEGER", "same", "18446744073709551615.4", "18446744073709551615.5", "18446744073709551615.5"],
    ["BINARY_INTEGER", "same", "-9223372036854775808.4", "-9223372036854775808.5", "-9223372036854775808.5"],
    ["DATE", "year", "9999", "10000", "10000-01-01T00:00:00"],
    ["TIMESTAMP", "same", "2024-02-29", "2023-02-29", "2023-02-29T00:00:00"],
  ])("the JVM refuses a %s that does not fit, as the daemon would", async (type, kind, last, beyond, refused) => {
    const { file, notes } = newLog();
    await daemon.client.sql(`CREATE OR REPLACE FUNCTION make(file VARCHAR2, kind VARCHAR2, text VARCHAR2) RETURN ${type}
      AS LANGUAGE JAVA NAME 'Rows.make(String, String, String) return java.lang.Object';`);
    const { errors } = await daemon.client.batch("make", [
      [file, file, file],
      [kind, kind, kind],
      [last, beyond, last],
    ]);
    const { code, reason, remedy } = await failureOf(
      (async () => converterFor(builtInType(type), "MAKE: the result")(refused))(),
    );
    expect(errors).toMatchObject([{ row: 1, error: { code, reason, remedy } }]);
    expect(notes()).toHaveLength(2);
  });

  test("each row chooses its overload", async () => {
    const spec = (type, target) => `FUNCTION f(v ${type}) RETURN ${type} AS LANGUAGE JAVA NAME '${target}';`;
    const specs = [spec("PLS_INTEGER", "Rows.twice(int) return int"), spec("VARCHAR2", "Rows.same(java.lang.Object)")];
    await daemon.client.sql(`CREATE PACKAGE mixed AS ${specs.join("\n")} END;\n/\n`);
    const batch = await daemon.client.batch("mixed.f", [[1, 2, "a", null, 3]], go);
    expect([batch.result, failed(batch)]).toEqual([[2, 4, "a", null, 6], [[3, "PLS-00307"]]]);
  });

  test("each row names its agent", async () => {
    const [a, b, again] = (await daemon.client.batch("pid_in", [["a", "b", "A"]])).result;
    expect([a === b, a === again]).toEqual([false, true]);
  });

  test("long outputs come in parts of bounded size", async () => {
    const parts = await toArray(daemon.client.streamBatch("fill", [[range(200).map(() => 30_000)]]));
    expect(parts.flatMap(({ out }) => out.TEXT.map(({ length }) => length))).toEqual(range(200).map(() => 30_000));
    expect(Math.max(...parts.map(({ rowCount }) => rowCount))).toBeLessThan(40);
  });

  test.each([
    ["nothing", [[1]], "ORA-04043"],
    ["absent", [[1]], "ORA-06521"],
    ["minus_one", { c: [1] }, "PLS-00306"],
    ["minus_one", [[1], [1, 2]], "EXT-00002"],
    ["minus_one", [[undefined]], "ORA-06502"],
  ])("%s with %j fails as a whole", async (routine, columns, code) => {
    expect((await failureOf(daemon.client.batch(routine, columns, go))).code).toBe(code);
  });
});

describe("pipeline", () => {
  test("keeps order over languages, and gives each call its own output", async () => {
    const calls = range(2000).map((n) => ({ routine: n % 100 < 50 ? "c_twice" : "java_twice", args: [n] }));
    const chatter = (text) => ({ routine: "chatter", args: [text], captureOutput: true });
    const [one, two, ...rest] = await toArray(daemon.client.pipeline([chatter("one"), chatter("two"), ...calls]));
    expect(rest.map(({ result }) => result)).toEqual(range(2000).map((n) => 2 * n));
    expect([one.output.match(/one|two/g), two.output.match(/one|two/g)]).toEqual([
      ["one", "one"],
      ["two", "two"],
    ]);
  });

  test("a call may depend on the outcome before it", async () => {
    const calls = new PassThrough({ objectMode: true });
    calls.write({ routine: "c_twice", args: [1] });
    const seen = [];
    for await (const { result } of daemon.client.pipeline(calls)) {
      if (seen.push(result) < 4) calls.write({ routine: "c_twice", args: [result] });
      else calls.end();
    }
    expect(seen).toEqual([2, 4, 8, 16]);
  });

  test("a slow call holds back no earlier outcome", async () => {
    const gate = `${folder}/gate`;
    execFileSync("mkfifo", [gate]);
    const stream = daemon.client.pipeline([
      { routine: "c_twice", args: [4] },
      { routine: "wait_at", args: ["/dev/null", gate] },
    ]);
    expect((await stream.next()).value.result).toBe(8);
    await writeFile(gate, "");
    expect(await toArray(stream)).toHaveLength(1);
  });

  test("a source that fails loses no outcome, and an abort ends a hung call", async () => {
    const stream = daemon.client.pipeline([
      { routine: "c_twice", args: [4] },
      { routine: "c_twice", args: [undefined] },
    ]);
    expect((await stream.next()).value.result).toBe(8);
    expect((await failureOf(stream.next())).code).toBe("ORA-06502");
    const controller = new AbortController();
    const hung = daemon.client.pipeline(
      [1, Fault.hang].map((n) => ({ routine: "c_twice", args: [n] })),
      controller,
    );
    await hung.next();
    controller.abort();
    expect((await failureOf(hung.next())).code).toBe("ORA-01013");
  });
});

test("idle streams do not hold up a shutdown", async () => {
  const [calls, parts] = [new PassThrough({ objectMode: true }), new PassThrough({ objectMode: true })];
  calls.write({ routine: "c_twice", args: [1] });
  parts.write([[1]]);
  const streams = [daemon.client.pipeline(calls), daemon.client.streamBatch("c_twice", parts)];
  for (const stream of streams) await stream.next();
  const endings = Promise.all(streams.map((stream) => failureOf(stream.next())));
  process.kill(daemon.pid, "SIGTERM");
  expect((await endings).map(({ code }) => code)).toEqual(["EXT-00005", "EXT-00005"]);
});
