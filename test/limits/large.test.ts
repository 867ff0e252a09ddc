// Large requests and replies. How long they hold others up is measured by the benchmark `largest`.
import { execFileSync } from "node:child_process";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { Cancellation } from "../../src/base/cancellation.js";
import { runSteps } from "../../src/base/steps.js";
import { decodeLarge } from "../../src/rpc/messages/large-requests.js";
import { decodeCall } from "../../src/rpc/services/call-messages.js";
import { decodeColumn } from "../../src/wire/column.js";
import { lobMethods } from "../../src/wire/lob.js";
import type { pb } from "../../src/wire/pb.js";
import { routineMethods } from "../../src/wire/routine.js";
import { sqlMethods } from "../../src/wire/sql.js";
import { tableMethods } from "../../src/wire/table.js";
import { decodeValue } from "../../src/wire/value.js";
import { failureOf, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { plainStub } from "../support/stub.js";
import { callOf, collection, field, number, repeated } from "../support/wire-bytes.mjs";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder], config: { limits: { bufferMiB: 128 } } });
const { call, pipeline, batch } = routineMethods;
const upTo = (count) => Array.from({ length: count }, (_, at) => String(at));
const refusalOf = async (stub, method, ...requests) => (await failureOf(stub.send(method, requests))).details;

beforeAll(async () => {
  const source = `void *same(void *x) { return x; } int one(void) { return 1; } int two(void) { return 2; }
    void *fill(OCIExtProcContext *c, int count, OCIColl *list) {
      OCIEnv *e; OCISvcCtx *s; OCIError *r; OCINumber n; OCIInd null = OCI_IND_NULL;
      OCIExtProcGetEnv(c, &e, &s, &r); OCINumberSetZero(r, &n);
      while (count--) OCICollAppend(e, r, &n, &null, list);
      return list;
    }`;
  const cflags = (await daemon.cli(["cflags"])).stdout.trim().split(" ");
  const flags = ["-shared", "-fPIC", ...cflags, "-include", "oci.h", "-xc", "-", "-o", `${folder}/l.so`];
  execFileSync("cc", flags, { input: source });
  const long = (at) => `${"attribute_".repeat(12)}${at} NUMBER`;
  await daemon.client.sql(`CREATE LIBRARY l AS '${folder}/l.so'; CREATE USER nobody;
    CREATE TYPE numbers AS TABLE OF NUMBER;\n/\nCREATE TYPE texts AS TABLE OF VARCHAR2(4000);\n/
    CREATE TYPE lists AS TABLE OF texts;\n/
    CREATE TYPE wordy AS OBJECT (${upTo(10).map(long)});\n/\nCREATE TYPE holder AS OBJECT (w wordy);\n/
    CREATE TYPE holders AS TABLE OF holder;\n/
    CREATE FUNCTION same(x numbers) RETURN numbers AS LANGUAGE C LIBRARY l NAME "same";
    CREATE FUNCTION same_lists(x lists) RETURN lists AS LANGUAGE C LIBRARY l NAME "same";
    CREATE FUNCTION same_holders(x holders) RETURN holders AS LANGUAGE C LIBRARY l NAME "same";
    CREATE FUNCTION fill(n PLS_INTEGER, x numbers) RETURN numbers AS LANGUAGE C LIBRARY l NAME "fill" WITH CONTEXT;
    CREATE PACKAGE p AS
      FUNCTION kind(x numbers) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY l NAME "one";
      FUNCTION kind(x texts) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY l NAME "two";
    END;\n/`);
});

describe("a request past a limit is refused by name", () => {
  test.each([
    ["a call has over 65536 arguments", call, () => repeated(8 << 20, field(2))],
    ["over 2000000 elements and attributes", call, () => callOf("same", collection(2_000_001, Buffer.of()))],
    ["over 1000000 calls", pipeline, () => repeated(1_000_001, field(1))],
    ["over 4096 columns", batch, () => repeated(4097, field(5))],
    ["over 8000000 values", batch, () => field(5, field(6, Buffer.alloc(8_000_001)))],
    ["over 65536 entries", tableMethods.query, () => field(1, repeated(65_537, field(3)))],
    ["CallRequest.routine has 32768 bytes", call, () => callOf("a".repeat(32_768))],
    ["ListLobsRequest.page_token has 32768 bytes", lobMethods.listLobs, () => ({ pageToken: "a".repeat(32_768) })],
    ["JSON text for a value is over", call, () => callOf("same", field(5, `[${"1,".repeat(1 << 19)}1]`))],
    ["limits.bufferMiB", call, () => callOf("same", collection(1_500_000, Buffer.of()))],
  ])("%s", async (limit, method, request) => {
    const refusal = await refusalOf(plainStub(daemon), method, request());
    expect(refusal).toMatch(/^EXT-00010: /);
    expect(refusal).toContain(limit);
  });

  test("a compressed message, as it inflates", async () => {
    const stub = plainStub(daemon, { options: { "grpc.default_compression_algorithm": 2 } });
    const put = (bytes) => ({ header: { lob: { stored: { store: "files", key: "z" } } }, data: Buffer.alloc(bytes) });
    expect(await refusalOf(stub, lobMethods.putWholeLob, put(65 << 20))).toMatch(/compressed.*limits.messageMiB/);
    const [{ info }] = await stub.send(lobMethods.putLob, [put(100_000), { data: Buffer.alloc(7), finish: true }]);
    expect(Number(info.length)).toBe(100_007);
  });

  test("a result, whose neighbours go on", { tags: ["slow"] }, async () => {
    const calls = [2, 2_000_001, 1].map((count) => ({ routine: "fill", args: [count, []] }));
    const outcomes = [];
    for await (const { result, error } of daemon.client.pipeline(calls)) outcomes.push(error?.reason ?? result);
    expect(outcomes).toEqual([[null, null], expect.stringContaining("returned is over 2000000 elements"), [null]]);
  });
});

test("a malformed message is the caller's error, whatever its size", async () => {
  for (const count of [10, 10_000]) {
    const whole = callOf("same", collection(count, number("1")));
    expect(await refusalOf(plainStub(daemon), call, whole.subarray(0, -1))).toMatch(/^EXT-00002: /);
  }
});

test("rights are checked before large arguments are decoded", async () => {
  // Decoding would find that the last element is not UTF-8.
  const value = field(12, repeated(10_000, field(1, number("1"))), field(1, field(5, Buffer.of(0xff))));
  const request = callOf("admin.same", value);
  expect(await refusalOf(plainStub(daemon), call, request)).toMatch(/^EXT-00002: /);
  const stub = plainStub(daemon, { token: await daemon.client.access.createToken("nobody") });
  const refusal = await refusalOf(stub, call, callOf("admin.same"));
  expect(await refusalOf(stub, call, request)).toBe(refusal);
  expect(await refusalOf(stub, tableMethods.query, field(1, request))).toBe(refusal);
  expect(await refusalOf(stub, batch, Buffer.concat([field(1, "admin.same"), field(5, field(3, value))]))).toBe(
    refusal,
  );
  const [{ outcomes }] = await stub.send(pipeline, [field(1, request)]);
  expect(refusal).toContain(outcomes[0].error.reason);
});

test("a large collection crosses whole, and a fault in it has its place", async () => {
  const { client } = daemon;
  const numbers = upTo(20_000);
  expect((await client.call("same", [numbers])).result).toEqual(numbers);
  const lists = [["a"], numbers, null, [], numbers];
  expect((await client.call("same_lists", [lists])).result).toEqual(lists);
  const rows = [["1"], numbers, ["2"], [...numbers, "x"], ["3"]];
  const outcomes = [];
  for await (const { result, error } of client.pipeline(rows.map((row) => ({ routine: "same", args: [row] }))))
    outcomes.push(error?.reason ?? result);
  expect(outcomes).toEqual(rows.with(3, expect.stringContaining('parameter X(20001): "x"')));
  expect((await client.call("p.kind", [[...numbers, "x"]])).result).toBe(2);
});

describe("replies fit a client with gRPC's defaults", () => {
  const lists = (thousands) => collection(1, collection(thousands, field(5, "t".repeat(1000))));
  const sizes = [1, 900, 3900, 2];
  const lengthOf = (value) => value.collection.elements[0].collection.elements.length;

  test("of Pipeline and Batch", async () => {
    const stub = plainStub(daemon);
    const calls = Buffer.concat(sizes.map((size) => field(1, callOf("same_lists", lists(size)))));
    const outcomes = (await stub.send(pipeline, [calls])).flatMap(({ outcomes }) => outcomes);
    expect(outcomes.map(({ response }) => lengthOf(response.result))).toEqual(sizes);
    const column = field(5, ...sizes.map((size) => field(3, lists(size))));
    const parts = await stub.send(batch, [
      Buffer.concat([field(1, "same_lists"), Buffer.of(32, sizes.length), column]),
    ]);
    expect(parts.flatMap(({ result }) => result.values.map(lengthOf))).toEqual(sizes);
  });

  test("of Query, where names make objects far larger than their values", async () => {
    const holder = field(11, field(2, field(1, "W"), field(2, field(11))));
    const request = field(1, callOf("same_holders", collection(5000, holder)));
    const parts = (await plainStub(daemon).send(tableMethods.query, [request])).filter(({ rows }) => rows);
    expect(parts.reduce((sum, { rows }) => sum + rows.columns[0].values.length, 0)).toBe(5000);
  });
});

describe("decoding in pieces gives what decoding at once does", () => {
  const inPieces = (method, fields, signal = new Cancellation()) =>
    decodeLarge(method.requestSerialize(fields), method.path, {
      signal,
      decode: method.requestDeserialize,
      reserve() {},
    });
  const atOnce = (method, fields) => method.requestDeserialize(method.requestSerialize(fields));
  const many = (count, one) => ({ collection: { elements: Array(count).fill(one) } });
  const scalar = fc.constantFrom(
    {},
    { text: "é" },
    { integer: 7 },
    { raw: Buffer.alloc(9) },
    { lob: { locator: "l" } },
  );
  const list = fc.tuple(fc.constantFrom(0, 3, 1500, 5000), scalar).map(([count, one]) => many(count, one));
  const object = fc.array(list, { maxLength: 3 }).map((values) => ({
    object: { typeName: "T", attributes: values.map((value, at) => ({ name: `A${at}`, value })) },
  }));
  const value = fc.oneof(
    scalar,
    list,
    object,
    object.map((one) => many(2, one)),
  );

  test("for calls and binds", async () => {
    const agree = async (values) => {
      const request = { routine: "r", timeoutMs: 5, arguments: values.map((one) => ({ value: one, maxLength: 3 })) };
      expect(JSON.stringify(decodeCall(await inPieces(call, request)))).toBe(
        JSON.stringify(decodeCall(atOnce(call, request))),
      );
      const script = { text: "t", inputs: { binds: { ...values } } };
      const bindsOf = ({ inputs }) =>
        JSON.stringify(Object.entries(inputs.binds).map(([key, one]) => [key, decodeValue(one)]));
      const method = Object.values(sqlMethods)[0];
      expect(bindsOf(await inPieces(method, script))).toBe(bindsOf(atOnce(method, script)));
    };
    await fc.assert(fc.asyncProperty(fc.array(value, { maxLength: 3 }), agree), { seed: 1, numRuns: 20 });
  });

  test("for packed lists", async () => {
    const texts = upTo(20_000);
    const request = { columns: [{ texts, nullRows: texts.map(Number).filter((row) => row % 3) }] };
    const { columns } = (await inPieces(batch, request)) as pb.BatchRequest;
    expect(decodeColumn(columns[0], texts.length, "").values).toEqual(
      texts.map((text, row) => (row % 3 ? null : text)),
    );
  });
});

test("work in steps lets the event loop turn, and stops when it is cancelled", async () => {
  function* endless() {
    for (;;) yield;
  }
  const stop = new Cancellation();
  setImmediate(() => stop.abort());
  expect((await failureOf(runSteps(endless(), stop))).code).toBe("ORA-01013");
});
