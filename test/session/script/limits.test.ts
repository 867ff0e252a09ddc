import { EventEmitter, once } from "node:events";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../../src/client/index.js";
import { findEndpoint } from "../../../src/client/transport/endpoint.js";
import { Transport } from "../../../src/client/transport/transport.js";
import { Pacer } from "../../../src/session/script/pacer.js";
import { parseStep } from "../../../src/session/script/statements.js";
import { Scope } from "../../../src/sql/expressions/scope.js";
import { Source } from "../../../src/sql/text/source.js";
import { splitInSteps, splitScript } from "../../../src/sql/text/split.js";
import { sqlMethods } from "../../../src/wire/sql.js";
import { codeOf, failureOf, sharedDaemon } from "../../support/daemon.js";

const daemon = sharedDaemon();
const list = (count, item, separator = ",") =>
  Array.from({ length: count }, (_, n) => item.replaceAll("#", n)).join(separator);
const WIDE = `VARIABLE a VARCHAR2(32000)\nEXEC :a := '${"x".repeat(32000)}'\n`;
const CLOB = `VARIABLE c CLOB = '${"x".repeat(4 << 20)}'\n`;

let nobody;
beforeAll(async () => {
  await daemon.client.sql("CREATE USER nobody");
  const token = (await daemon.cli(["token", "create", "nobody"])).stdout.trim();
  nobody = await connect({ address: daemon.address, token });
  return () => nobody.close();
});

test.each([
  ["32767 arguments", () => `SELECT sys.odcinumberlist(${list(40_000, "1")}) FROM dual`],
  ["1000 columns", () => `${WIDE}SELECT ${list(30_000, ":a")} FROM dual`],
  ["1000 columns", () => `${WIDE}PRINT ${list(1001, "a")}`],
  ["100000 tokens", () => `SELECT ${list(60_000, "1", "||")} FROM dual`],
  ["100000 doubled quotes", () => `SELECT '${"''".repeat(100_001)}' FROM dual`],
  ["8388608 characters", () => `CREATE PACKAGE p AS /*${" ".repeat(8 << 20)}*/ END;`],
  ["4096 items", () => `CREATE TABLE t (${list(4097, "c# CLOB")})`],
  ["1000 grantees", () => `GRANT x TO ${list(1001, "u#")}`],
  ["131072 characters", () => `PROMPT ${"x ".repeat(70_000)}`],
  ["50000 substitutions", () => `DEFINE e = ''\nSELECT '${"&e".repeat(50_001)}' FROM dual`],
  ["1048576 characters", () => `DEFINE v = ${"x".repeat(32_000)}\nSELECT '${"&v".repeat(40)}' FROM dual`],
  [
    "67108864 characters",
    () => `DEFINE v = ${"x".repeat(32_000)}\n${`SELECT '${"&v".repeat(30)}' FROM t;`.repeat(80)}`,
  ],
  ["values would have more than 64 MiB", () => `${WIDE}SELECT sys.odcivarchar2list(${list(30_000, ":a")}) FROM dual`],
  ["result would have more than 32 MiB", () => `${CLOB}SELECT ${list(9, ":c")} FROM dual`],
  ["result would have more than 32 MiB", () => `${CLOB}PRINT ${list(9, "c")}`],
  ["RAWTOHEX would have more than 1 MiB", () => `SELECT ${"RAWTOHEX(".repeat(60)}'a'${")".repeat(60)} FROM dual`],
])("a user with no grants is refused past %s", async (limit, script) => {
  const error = await failureOf(nobody.sql(script()));
  expect(error).toMatchObject({
    code: "EXT-00010",
    reason: expect.stringContaining(limit),
    position: expect.anything(),
  });
});

test("variables are limited in number", async () => {
  const many = Object.fromEntries(Array.from({ length: 10_001 }, (_, n) => [`v${n}`, "1"]));
  expect((await failureOf(nobody.sql("", { binds: many }))).reason).toContain("10000 bind variables");
  expect((await failureOf(nobody.sql("", { defines: many }))).reason).toContain("10000 substitution variables");
});

test("RunScript stops when its results outgrow a message", async () => {
  const transport = Transport.open(await findEndpoint({ data: daemon.data }));
  onTestFinished(() => transport.close());
  const error = await failureOf(transport.unary(sqlMethods.runScript, { text: CLOB + "PRINT c\n".repeat(100) }));
  expect(error).toMatchObject({ code: "EXT-00010", remedy: "Use StreamScript.", position: { line: 16 } });
});

test("what is at the limits runs", async () => {
  const [wide, long] = await nobody.sql(
    `SELECT ${list(1000, "#")} FROM dual; SELECT sys.odcinumberlist(${list(32_767, "1")}) FROM dual`,
  );
  expect([wide.rows[0].length, wide.rows[0].at(-1), long.rows[0][0].length]).toEqual([1000, 999, 32_767]);
});

describe("a package of 50000 lines", () => {
  const body = `CREATE PACKAGE BODY big AS PROCEDURE p IS BEGIN\n${"a.b := c(1, 'x');\n".repeat(50_000)}END; END;`;

  test("is published, but is not read for a user who may not create it", async () => {
    const results = await daemon.client.sql(`CREATE PACKAGE big AS PROCEDURE p; END;\n/\n${body}`);
    expect(results.map(({ outcome }) => outcome)).toEqual(["done", "done"]);
    expect(await codeOf(nobody.sql(`${body} not valid`))).toBe("ORA-01031");
    expect(await codeOf(nobody.sql(`CREATE PROCEDURE p (${list(5000, "p# DATE")}) AS not valid`))).toBe("ORA-01031");
  });

  test("is split, searched and read in many steps", () => {
    const source = new Source(body);
    const [span] = splitScript(body);
    const { statement } = parseStep({ source, span });
    for (const steps of [splitInSteps(body), statement.qualifiers, statement.read(new Scope())])
      expect([...steps].length).toBeGreaterThan(200);
  });
});

test("another request, and then a cancel, get in while one statement is being read", async () => {
  const stop = new AbortController();
  const events = new EventEmitter();
  const started = once(events, "result");
  const seen = [];
  const onResult = ({ action }) => events.emit("result", seen.push(action));
  const script = `PROMPT go\nINSERT INTO t VALUES (${"1,".repeat(8_000_000)}1);\nCREATE LIBRARY late AS '/a.so';`;
  const failure = failureOf(daemon.client.sql(script, { signal: stop.signal, onResult }));
  await started;
  await nobody.sql("SELECT 1 FROM dual");
  stop.abort();
  expect([(await failure).code, seen]).toEqual(["ORA-01013", ["PROMPT"]]);
  expect((await daemon.client.sql("DROP LIBRARY IF EXISTS late"))[0].outcome).toBe("skipped");
});

test("users take turns, however many scripts one of them runs", async () => {
  const order = [];
  const { signal } = new AbortController();
  await Promise.all(
    ["A", "A", "A", "B"].map((user) => new Pacer(user, signal).nextTurn().then(() => order.push(user))),
  );
  expect(order).toEqual(["A", "B", "A", "A"]);
});
