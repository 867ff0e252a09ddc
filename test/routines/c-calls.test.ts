import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { failureOf, ROOT, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary, SAMPLES } from "../support/native.js";

const folder = scratchFolder();
const allowed = path.join(folder, "lib");
const daemon = sharedDaemon({
  args: ["--allow-library", allowed, "--allow-library", path.join(SAMPLES, "libsamples.so")],
});
const call = (name, ...args) => daemon.client.call(name, args);
const result = async (name, ...args) => (await call(name, ...args)).result;

beforeAll(async () => {
  mkdirSync(allowed);
  await compileLibrary("test/routines/fixtures/basics.c", path.join(allowed, "libbasics.so"));
  await daemon.client.sql(readFileSync(path.join(ROOT, "native/samples/c.sql"), "utf8"));
  const c = (name) => `AS LANGUAGE C LIBRARY basics NAME "${name}"`;
  await daemon.client.sql(`
    CREATE LIBRARY basics AS '${allowed}/libbasics.so';
    CREATE FUNCTION scale(x DOUBLE PRECISION, factor PLS_INTEGER) RETURN DOUBLE PRECISION ${c("scale")};
    CREATE PROCEDURE divide(a PLS_INTEGER, q OUT PLS_INTEGER, b PLS_INTEGER, r OUT PLS_INTEGER) ${c("divide")} PARAMETERS (a, b, q, r);
    CREATE PROCEDURE bump(n IN OUT PLS_INTEGER) ${c("bump")} PARAMETERS (n LONG);
    CREATE FUNCTION greet(name VARCHAR2) RETURN VARCHAR2 ${c("greet")} PARAMETERS (name, name INDICATOR, RETURN);
    CREATE PROCEDURE twice(s IN OUT VARCHAR2) ${c("repeat")} PARAMETERS (s, s LENGTH, s MAXLEN);
    CREATE PROCEDURE mirror(a RAW, b OUT RAW) ${c("reverse")} PARAMETERS (a, a LENGTH, b, b LENGTH);
    CREATE PROCEDURE claim(b OUT RAW, n PLS_INTEGER) ${c("claim")} PARAMETERS (b, b LENGTH, n);
    CREATE PROCEDURE maybe(wanted BOOLEAN, v OUT PLS_INTEGER) ${c("maybe")} PARAMETERS (wanted, v, v INDICATOR);
    CREATE FUNCTION latin1 RETURN VARCHAR2 ${c("latin1")};
    CREATE FUNCTION nothing RETURN VARCHAR2 ${c("nothing")};
    CREATE FUNCTION own_crc32 RETURN PLS_INTEGER ${c("own_crc32")};
    CREATE FUNCTION has_environ RETURN BOOLEAN ${c("has_environ")};
    CREATE FUNCTION folded RETURN PLS_INTEGER AS LANGUAGE C LIBRARY basics NAME own_crc32;`);
});

describe("values", () => {
  test("the samples", async () => {
    expect(await result("calc_tax", 100)).toBe(8);
    const file = path.join(folder, "it's; $(text).txt");
    expect(await result("write_file", file, "żółw 🐢")).toBe(0);
    expect(readFileSync(file, "utf8")).toBe("żółw 🐢");
  });

  test("numbers, in every mode", async () => {
    expect(await result("scale", 0.1, 3)).toBe(0.1 * 3);
    expect(await result("scale", "1e308", "2.5")).toBe(Number.POSITIVE_INFINITY);
    expect(await call("divide", 17, 5)).toEqual({ out: { Q: 3, R: 2 } });
    expect(await daemon.client.call("divide", { b: 5, A: -17 })).toEqual({ out: { Q: -3, R: -2 } });
    expect((await call("bump", 2n ** 63n - 2n)).out.N).toBe(2n ** 63n - 1n);
  });

  test("strings and RAW, with LENGTH and MAXLEN", async () => {
    expect((await call("twice", "a\0ż")).out.S).toBe("a\0ża\0ż");
    expect((await call("twice", "x".repeat(16384))).out.S).toHaveLength(16384);
    expect((await call("mirror", Buffer.of(1, 0, 255))).out.B).toEqual(Buffer.of(255, 0, 1));
    expect((await call("mirror", "00ff")).out.B).toEqual(Buffer.of(255, 0));
  });

  test("NULL goes by INDICATOR, and an empty string or a null pointer is NULL", async () => {
    expect([await result("greet", "Ada"), await result("greet", null), await result("greet", "")]).toEqual([
      "Hello, Ada",
      "Hello, nobody",
      "Hello, nobody",
    ]);
    expect([(await call("maybe", true)).out.V, (await call("maybe", false)).out.V]).toEqual([7, null]);
    expect([await result("nothing"), (await call("claim", 0)).out.B]).toEqual([null, null]);
  });

  test.each([
    ["calc_tax", [null], "ORA-01405", /CALC_TAX: parameter AMOUNT is NULL/],
    ["calc_tax", [2 ** 31], "ORA-06502", /2147483648 does not fit in C's int/],
    ["calc_tax", ["ten"], "ORA-06502", /AMOUNT: "ten" is not a valid BINARY_INTEGER/],
    ["calc_tax", [1, 2], "PLS-00306", /it takes 1 and was given 2/],
    ["calc_tax", { sum: 1 }, "PLS-00306", /it has no parameter "sum"/],
    ["greet", ["a\0b"], "ORA-06502", /holds a NUL/],
    ["greet", ["ż".repeat(16384)], "ORA-06502", /32768 bytes do not fit in 32767/],
    ["claim", [32768], "ORA-06525", /LENGTH at 32768/],
    ["claim", [-1], "ORA-06525", /LENGTH at -1/],
    ["latin1", [], "ORA-06502", /not UTF-8, near byte 4/],
    ["folded", [], "ORA-06521", /no function "OWN_CRC32"/],
    ["basics", [], "ORA-04043", /is a LIBRARY/],
  ])("%s(%j) fails with %s", async (name, args, code, reason) => {
    expect(await failureOf(daemon.client.call(name, args))).toMatchObject({
      code,
      reason: expect.stringMatching(reason),
    });
  });
});

describe("libraries", () => {
  async function callAt(file) {
    await daemon.client.sql(`
      CREATE OR REPLACE LIBRARY other AS '${file}';
      CREATE OR REPLACE FUNCTION other_crc RETURN PLS_INTEGER AS LANGUAGE C LIBRARY other NAME "own_crc32";`);
    return result("other_crc");
  }

  test("a library binds to its own symbols, not Node's, and still sees the environment", async () => {
    expect([await result("own_crc32"), await result("has_environ")]).toEqual([12345, true]);
  });

  test("only real paths under --allow-library load", async () => {
    const outside = `${allowed}-not/libbasics.so`;
    mkdirSync(path.dirname(outside));
    copyFileSync(path.join(allowed, "libbasics.so"), outside);
    symlinkSync(outside, path.join(allowed, "link.so"));
    for (const file of [outside, `${allowed}/link.so`, `${allowed}/../lib-not/libbasics.so`]) {
      const error = await failureOf(callAt(file));
      expect(error).toMatchObject({ code: "ORA-28595", remedy: expect.stringContaining(`--allow-library ${outside}`) });
    }
    expect((await failureOf(callAt("libbasics.so"))).code).toBe("ORA-28595");
    symlinkSync(allowed, path.join(folder, "alias"));
    expect(await callAt(`${folder}/alias/libbasics.so`)).toBe(12345);
  });

  test("a missing or broken file is reported in the loader's words, and works once it is put right", async () => {
    const file = path.join(allowed, "late.so");
    expect(await failureOf(callAt(file))).toMatchObject({
      code: "ORA-06520",
      details: expect.stringMatching(/ORA-06522: ENOENT/),
    });
    writeFileSync(file, "not a library, but long enough for the loader to read a whole header from it");
    expect(await failureOf(result("other_crc"))).toMatchObject({
      code: "ORA-06520",
      details: expect.stringMatching(/ELF/),
    });
    copyFileSync(path.join(allowed, "libbasics.so"), file);
    expect(await result("other_crc")).toBe(12345);
  });
});

describe("extgate call", () => {
  test.each([
    [["calc_tax", "-100"], "-8\n"],
    [["divide", "17", "5"], "NAME  VALUE\nQ     3\nR     2\n"],
    [["bump", "--args", "[9007199254740993]", "--json"], '{"result":null,"out":{"N":9007199254740994}}\n'],
    [["mirror", "0aFF", "--json"], '{"result":null,"out":{"B":"ff0a"}}\n'],
    [["scale", "--json", "--args", '["-Infinity", 1]'], '{"result":"-Infinity","out":{}}\n'],
    [["twice", "=1,", "--csv"], `S\n"'=1,=1,"\n`],
  ])("%j", async (args, stdout) => {
    expect(await daemon.cli(["call", ...args])).toMatchObject({ status: 0, stdout, stderr: "" });
  });

  test("exits with 1 for a failure and 2 for wrong usage, and prints to stderr", async () => {
    expect(await daemon.cli(["call", "crash"])).toMatchObject({
      status: 1,
      stdout: "",
      stderr: expect.stringMatching(/^ORA-28576.*\n {2}-> /s),
    });
    expect(await daemon.cli(["call", "calc_tax", "1", "--args", "[1]"])).toMatchObject({ status: 2, stdout: "" });
    expect(await daemon.cli(["call", "calc_tax", "--args", "[1"])).toMatchObject({ status: 2, stdout: "" });
    expect(await daemon.cli(["call", "calc_tax", "--timeout", "soon"])).toMatchObject({ status: 2, stdout: "" });
  });

  test("describe prints the C prototype", async () => {
    const { stdout } = await daemon.cli(["describe", "mirror"]);
    expect(stdout).toContain("void reverse(unsigned char *a, int a_length, unsigned char *b, int *b_length);");
    expect(stdout).toMatch(/^B +OUT +RAW$/m);
  });
});
