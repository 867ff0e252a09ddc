import { readFileSync } from "node:fs";
import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { codeOf, failureOf, ROOT, sharedDaemon } from "../../support/daemon.js";
import { publish, routine } from "./support.js";

const daemon = sharedDaemon({ config: { javaOptions: ["-Xmx96m"] } });
const probe = (heading, method) => routine(daemon, heading, `probe.Probe.${method}`);
const same = (sql, java, result = sql) => probe(`(v ${sql}) RETURN ${result}`, `same(${java}) return ${java}`);

beforeAll(async () => {
  await daemon.client.java.load([`${ROOT}/dist/native/samples/samples.jar`, `${ROOT}/test/languages/java/Probe.java`]);
  await daemon.client.sql(readFileSync(`${ROOT}/native/samples/java.sql`, "utf8"));
});

test("the samples", async () => {
  expect((await daemon.client.call("factorial", [5])).result).toBe("120");
  expect((await daemon.client.call("factorial", [33])).result).toBe("8683317618811886495518194401280000000");
  const { stdout } = await daemon.cli(["call", "format_card", "1234567812345678", "--json"]);
  expect(JSON.parse(stdout).out).toEqual({ CARD: "1234 5678 1234 5678" });
});

describe("values", () => {
  test.each([
    ["byte", -128n, 127n],
    ["short", -32768n, 32767n],
    ["char", 0n, 65535n],
    ["int", -(2n ** 31n), 2n ** 31n - 1n],
    ["long", -(2n ** 63n), 2n ** 63n - 1n],
  ])("%s takes its whole range and nothing else", async (type, least, most) => {
    const call = await same("NUMBER", type);
    expect([await call(least), await call(most)]).toEqual([String(least), String(most)]);
    for (const value of [least - 1n, most + 1n, 1.5]) {
      const failure = await failureOf(call(value));
      expect(failure.message).toMatch(new RegExp(`^ORA-06502: .*parameter V: .* does not fit a Java ${type}$`));
    }
  });

  test("BigDecimal and BigInteger keep every digit", async () => {
    const digits = "12345678901234567890123456789012345678";
    expect(await (await same("NUMBER", "java.math.BigDecimal"))(`-0.${digits}`)).toBe(`-0.${digits}`);
    expect(await (await same("NUMBER", "java.math.BigInteger"))(digits)).toBe(digits);
  });

  test("float and double round, and do not overflow", async () => {
    const float = await same("NUMBER", "float");
    expect(await float("0.1")).toBe("0.1");
    expect(await codeOf(float("1e39"))).toBe("ORA-06502");
    const double = await same("BINARY_DOUBLE", "double");
    for (const value of [0.1, -0, 5e-324, Infinity, Number.NaN]) expect(await double(value)).toBe(value);
    expect(await codeOf((await same("BINARY_DOUBLE", "double", "NUMBER"))(Number.NaN))).toBe("ORA-06502");
  });

  test("booleans are themselves, or 0 and 1", async () => {
    const [plain, numeric] = [await same("BOOLEAN", "boolean"), await same("NUMBER", "boolean")];
    expect([await plain(true), await plain(false), await numeric(5), await numeric(0)]).toEqual([
      true,
      false,
      "1",
      "0",
    ]);
  });

  test("any text and any bytes come back unchanged", async () => {
    const [text, raw] = [await same("VARCHAR2", "java.lang.String"), await same("RAW", "byte[]")];
    const values = [fc.string({ unit: "binary", minLength: 1 }), fc.uint8Array({ minLength: 1 })] as const;
    const property = fc.asyncProperty(...values, async (string, bytes) => {
      expect(await text(string)).toBe(string);
      expect([...(await raw(bytes))]).toEqual([...bytes]);
    });
    await fc.assert(property, { seed: 1, numRuns: 30 });
  });

  test("half a surrogate pair is refused, not replaced", async () => {
    const firstUnit = await probe("(v VARCHAR2) RETURN VARCHAR2", "firstUnit(java.lang.String) return String");
    expect(await codeOf(firstUnit("😀"))).toBe("ORA-06502");
  });

  test("NULL is null, and no primitive", async () => {
    expect(await (await same("NUMBER", "java.lang.Integer"))(null)).toBeNull();
    expect(await codeOf((await same("NUMBER", "int"))(null))).toBe("ORA-01405");
  });

  test("OUT and IN OUT are arrays of one element", async () => {
    const name = await publish(
      daemon,
      "(a IN OUT PLS_INTEGER, b OUT VARCHAR2, c OUT NUMBER, d OUT RAW, e NUMBER) RETURN NUMBER",
      "probe.Probe.modes(int[], java.lang.String[], long[], byte[][], int) return int",
    );
    expect(await daemon.client.call(name, [40, 2])).toMatchObject({
      result: "2",
      out: { A: 42, B: "was null", C: "0", D: Buffer.of(1, 255) },
    });
  });
});

describe("NAME strings", () => {
  test.each([
    ["RETURN NUMBER", "probe/Probe.Inner.answer() return java.lang.long", [], "42"],
    ["RETURN NUMBER", "probe.\n Probe$Inner.answer ( ) RETURN int ", [], "42"],
    ["(v VARCHAR2) RETURN VARCHAR2", "probe.Probe.same(String) return String", ["x"], "x"],
    ["(v VARCHAR2) RETURN NUMBER", "probe.Probe.length(java.lang.String) return int", ["abc"], "3"],
    ["(v NUMBER) RETURN NUMBER", "probe.Probe.widen(long) return long", [7], "7"],
    ["(a NUMBER, b NUMBER) RETURN NUMBER", "java.lang.Math.hypot(double, double) return double", [3, 4], "5"],
    ["(v VARCHAR2) RETURN VARCHAR2", "java.time.Duration.parse(java.lang.String) return String", ["PT90M"], "PT1H30M"],
    ["RETURN NUMBER", "probe.Probe.onAnotherThread() return int", [], "43"],
  ])("%s as %j", async (heading, signature, args, result) => {
    expect(await (await routine(daemon, heading, signature))(...args)).toBe(result);
  });

  test.each([
    ["", "probe.Absent.run()", [], /^ORA-29540: .*class probe\/Absent does not exist/],
    ["", "extgate.agent.Agent.run()", [], /^ORA-29540/],
    ["", "probe.Probe.member()", [], /^ORA-29531: .*no method member\(\) in class probe\/Probe/],
    ["RETURN NUMBER", "probe.Probe.fail() return int", [], /^ORA-00932: .*NUMBER in SQL and void in Java/],
    ["(v RAW)", "probe.Probe.same(int)", [null], /^ORA-00932/],
    ["(v OUT NUMBER)", "probe.Probe.same(int)", [], /^PLS-00235/],
    ["(v NUMBER)", "probe.Probe.next()", [1], /^PLS-00311: .*1 in SQL and 0 in the NAME/],
    ["(v DATE)", "probe.Probe.same(int)", [null], /^ORA-00932: .*V is DATE/],
  ])("%s as %j fails by name", async (heading, signature, args, message) => {
    expect((await failureOf((await routine(daemon, heading, signature))(...args))).message).toMatch(message);
  });
});

test("statics are a session's own, and an endless loop costs only its call", async () => {
  const next = await publish(daemon, "RETURN PLS_INTEGER", "probe.Probe.next() return int");
  const spin = await publish(daemon, "", "probe.Probe.spin()");
  const [one, other] = await Promise.all([daemon.client.openSession(), daemon.client.openSession()]);
  const count = async (session) => (await session.call(next)).result;
  expect([await count(one), await count(one), await count(other)]).toEqual([1, 2, 1]);
  expect(await codeOf(one.call(spin, [], { timeoutMs: 200 }))).toBe("EXT-01001");
  expect([await count(one), await count(other)]).toEqual([1, 2]);
  await Promise.all([one.close(), other.close()]);
});

test("an NCLOB is read and made as a java.sql.NClob", async () => {
  const reverse = await probe("(v NCLOB) RETURN NCLOB", "reverse(java.sql.NClob) return java.sql.NClob");
  expect(await reverse("größe 😀")).toBe("😀 eßörg");
});

describe("failures", () => {
  test("an exception shows the user's stack, and leaves statics alone", async () => {
    const next = await probe("RETURN PLS_INTEGER", "next() return int");
    const before = await next();
    const { message, details } = await failureOf((await probe("", "fail()"))());
    expect(message).toMatch(/^ORA-29532: .*uncaught Java exception: java.lang.IllegalStateException: outer$/);
    expect(details).toMatch(/probe.Probe.fail\(Probe.java:\d+\)\nCaused by: java.io.IOException: inner/);
    expect(details).not.toContain("extgate");
    expect(await next()).toBe(before + 1);
  });

  test("a stack overflow and a failed initializer are exceptions too", async () => {
    const overflow = await failureOf((await probe("(n NUMBER)", "recurse(int)"))(0));
    expect(overflow.message).toMatch(/^ORA-29532: .*StackOverflowError/);
    const broken = await failureOf((await probe("", "Broken.value()"))());
    expect(broken).toMatchObject({ code: "ORA-29532", details: expect.stringContaining("NumberFormatException") });
  });

  test("an interrupt ends with its call", async () => {
    await (await probe("", "interruptSelf()"))();
    await expect((await routine(daemon, "(n NUMBER)", "java.lang.Thread.sleep(long)"))(1)).resolves.toBeFalsy();
  });

  test("System.exit and a full heap cost only their call", async () => {
    const exit = await routine(daemon, "(n NUMBER)", "java.lang.System.exit(int)");
    expect((await failureOf(exit(0))).message).toMatch(/^ORA-29515: .*with status 0$/);
    expect(await codeOf((await probe("", "hoard()"))())).toBe("ORA-29554");
    expect((await daemon.client.call("factorial", [3])).result).toBe("6");
  });
});

test("System.out and System.err reach the log", async () => {
  await (await probe("(v VARCHAR2)", "print(java.lang.String)"))("größe");
  for (const line of ["out größe", "err größe"]) {
    await expect(daemon.logged((entry) => JSON.stringify(entry).includes(line))).resolves.toBeDefined();
  }
});
