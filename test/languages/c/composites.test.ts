import { writeFileSync } from "node:fs";
import path from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { failureOf, ROOT, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary } from "../../support/native.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder] });
const call = (name, ...args) => daemon.client.call(name, args);

beforeAll(async () => {
  const file = path.join(folder, "composites.so");
  const c = (name, entries) => `AS LANGUAGE C LIBRARY lib NAME "${name}" WITH CONTEXT PARAMETERS (CONTEXT, ${entries})`;
  const statements = [
    `CREATE LIBRARY lib AS '${file}'`,
    `CREATE TYPE item AS OBJECT (tag VARCHAR2(8), qty NUMBER, MEMBER FUNCTION relabel(tag RAW) RETURN item
       ${c("relabel", "SELF, SELF INDICATOR STRUCT, tag, tag LENGTH, RETURN INDICATOR STRUCT")})`,
    "CREATE TYPE shape AS OBJECT (label VARCHAR2(40), area NUMBER) NOT FINAL",
    "CREATE TYPE circle UNDER shape (radius NUMBER)",
    "CREATE TYPE triple AS VARRAY(3) OF NUMBER",
    "CREATE TYPE triples AS TABLE OF triple",
    `CREATE TYPE mixed AS OBJECT (n NUMBER, d DATE, f BINARY_FLOAT, s VARCHAR2(40), it item, x BINARY_DOUBLE, r RAW(9),
       ts TIMESTAMP(9) WITH TIME ZONE, ym INTERVAL YEAR TO MONTH, ds INTERVAL DAY TO SECOND, sh shape, grid triples)`,
    "CREATE TYPE mixture AS TABLE OF mixed",
    `CREATE PROCEDURE copy_all(a mixture, b OUT mixture) ${c("copy_all", "a, b, b INDICATOR")}`,
    `CREATE PROCEDURE round_off(s IN OUT shape) ${c("round_off", "s, s INDICATOR STRUCT, s TDO, s DURATION")}`,
    `CREATE FUNCTION count_to(n PLS_INTEGER) RETURN triple ${c("count_to", "n, RETURN TDO")}`,
    "CREATE TYPE items AS TABLE OF item",
    `CREATE TYPE reader AS OBJECT (key RAW(4),
       STATIC FUNCTION ODCITableStart(scan OUT reader, rows_in SYS_REFCURSOR) RETURN PLS_INTEGER ${c("start", "scan, rows_in")},
       MEMBER FUNCTION ODCITableFetch(self IN OUT reader, n NUMBER, found OUT items) RETURN PLS_INTEGER
         ${c("fetch", "self, n, found, found INDICATOR")},
       MEMBER FUNCTION ODCITableClose(self IN reader) RETURN PLS_INTEGER ${c("finish", "self")})`,
    "CREATE PACKAGE stock AS TYPE line IS RECORD (it item, n NUMBER); TYPE lines IS REF CURSOR RETURN line; END",
    "CREATE FUNCTION recount(rows_in stock.lines) RETURN items PIPELINED USING reader",
  ];
  await daemon.client.sql(statements.map((statement) => `${statement};\n/\n`).join(""));
  const described = await Promise.all(
    ["copy_all", "round_off", "item.relabel", "count_to", "reader.ODCITableFetch"].map((name) =>
      daemon.client.describe(name),
    ),
  );
  const lines = described.flat().flatMap(({ prototype }) => prototype.split("\n"));
  writeFileSync(path.join(folder, "described.h"), [...new Set(lines)].join("\n"));
  await compileLibrary("test/languages/c/fixtures/composites.c", file, [`-I${folder}`, `-I${ROOT}/native/oci/include`]);
});

const orNull = (arbitrary) => fc.option(arbitrary, { freq: 5 });
const object = (members) =>
  fc.record(Object.fromEntries(Object.entries(members).map(([name, each]) => [name, orNull(each)])), {
    noNullPrototype: true,
  });
const number = fc.oneof(
  fc.bigInt(-(10n ** 38n), 10n ** 38n).map(String),
  fc.integer().map(String),
  fc.constantFrom("-0.5", "0.00012", "1234.5678", "999999999999999999", "-9223372036854775808", `1${"0".repeat(60)}`),
);
const text = (maxLength) => fc.string({ unit: "binary", minLength: 1, maxLength });
const shape = object({ LABEL: text(10), AREA: number });
const mixed = object({
  N: number,
  D: fc.constantFrom("-4712-01-01T00:00:00", "2024-02-29T13:05:09", "9999-12-31T23:59:59"),
  F: fc.constantFrom(0.5, -3, Number.POSITIVE_INFINITY),
  S: text(10),
  IT: object({ TAG: text(2), QTY: number }),
  X: fc.double(),
  R: fc.uint8Array({ minLength: 1, maxLength: 9 }).map((bytes) => Buffer.from(bytes)),
  TS: fc.constantFrom("2001-02-03T04:05:06.000000789-03:30", "1999-12-31T23:59:59Z"),
  YM: fc.constantFrom("-P1Y2M", "P0M"),
  DS: fc.constantFrom("-P3DT4H5M6.7S", "-PT0.5S", "PT1M"),
  SH: shape,
  GRID: fc.array(orNull(fc.array(orNull(number), { maxLength: 3 })), { maxLength: 6 }),
});

test("random nested values come back unchanged through the structs that describe prints", async () => {
  const property = fc.asyncProperty(fc.array(orNull(mixed)), async (values) => {
    expect((await call("copy_all", values)).out.B).toEqual(values);
  });
  await fc.assert(property, { seed: 5, numRuns: 60 });
});

test("a subtype keeps its own struct and TDO, and may replace an IN OUT value", async () => {
  const made = (await call("round_off", { label: "a", area: null })).out.S;
  expect(made).toEqual({ $type: expect.stringMatching(/CIRCLE$/), LABEL: "a", AREA: null, RADIUS: null });
  const doubled = (await call("round_off", { ...made, RADIUS: 1.25 })).out.S;
  expect(doubled).toEqual({ ...made, RADIUS: "2.5" });
  expect((await call("copy_all", [{ sh: doubled }])).out.B[0].SH).toEqual(doubled);
});

test("a method takes SELF and returns a struct of its own, which is checked", async () => {
  const relabel = (tag) => call("item.relabel", { tag: "old", qty: null }, Buffer.from(tag));
  expect((await relabel("new")).result).toEqual({ TAG: "new", QTY: null });
  expect((await failureOf(relabel([0xff]))).message).toContain("the text is not UTF-8, in attribute TAG");
  expect((await failureOf(relabel("far too long"))).message).toContain("TAG");
});

test("a VARRAY stops at its limit, and a NULL needs an indicator", async () => {
  expect((await call("count_to", 3)).result).toEqual(["1", "2", "3"]);
  expect((await failureOf(call("count_to", 4))).code).toBe("ORA-22165");
  expect((await failureOf(call("copy_all", null))).code).toBe("ORA-01405");
});

test("a cursor and its defines last for the scan, and give arrays of objects and numbers", async () => {
  const n = Array.from({ length: 5003 }, (_, index) => index);
  const input = [{ it: n.map((index) => ({ tag: index % 7 ? `t${index}` : null })), n }];
  const rows = [];
  for await (const row of daemon.client.tables.rows({ routine: "recount", input })) rows.push(row);
  expect(rows).toEqual(n.map((index) => ({ TAG: input[0].it[index].tag, QTY: String(index) })));
});
