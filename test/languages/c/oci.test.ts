import { writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { extgate, failureOf, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { compileLibrary, run } from "../../support/native.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", folder] });
const result = async (name, ...args) => (await daemon.client.call(name, args)).result;
const inFolder = (name) => path.join(folder, name);
let flags: string[];

function build(name, source, ...more) {
  writeFileSync(inFolder("source.c"), source);
  return compileLibrary(inFolder("source.c"), inFolder(name), [`-Wl,-soname,${name},--no-as-needed`, ...more]);
}

async function publish(name, file, rest = "") {
  await daemon.client.sql(`CREATE LIBRARY ${name}_lib AS '${file}';
    CREATE FUNCTION ${name}${rest && "(s VARCHAR2)"} RETURN PLS_INTEGER AS LANGUAGE C LIBRARY ${name}_lib NAME "${name}" ${rest};`);
}

beforeAll(async () => {
  flags = (await extgate(["cflags", "--libs"])).stdout.trim().split(" ");
  const file = inFolder("services.so");
  await compileLibrary("test/languages/c/fixtures/services.c", file, [...flags, "-lclntsh", "-Wl,-z,now"]);
  const c = (name) => `AS LANGUAGE C LIBRARY services NAME "${name}"`;
  await daemon.client.sql(`CREATE LIBRARY services AS '${file}';
    CREATE FUNCTION complain(n PLS_INTEGER, d OUT DATE) RETURN VARCHAR2 ${c("complain")} WITH CONTEXT;
    CREATE FUNCTION hoard RETURN PLS_INTEGER ${c("hoard")} WITH CONTEXT PARAMETERS (CONTEXT, RETURN LONG);
    CREATE FUNCTION dump(n NUMBER) RETURN RAW ${c("dump")} PARAMETERS (n, RETURN LENGTH);
    CREATE FUNCTION undump(r RAW) RETURN NUMBER ${c("undump")} PARAMETERS (r, r LENGTH);
    CREATE PROCEDURE two_stars(s OUT VARCHAR2) ${c("two_stars")} WITH CONTEXT PARAMETERS (CONTEXT, s OCISTRING);
    CREATE FUNCTION lacking(n PLS_INTEGER) RETURN PLS_INTEGER ${c("lacking")};
    CREATE FUNCTION iso_half(x FLOAT) RETURN FLOAT ${c("iso_half")};`);
});

test("a raised error fails the call, whose outputs are never read", async () => {
  const error = await failureOf(result("complain", 20001));
  expect(error).toMatchObject({ message: "ORA-20001: no such account", details: "ORA-06512: at COMPLAIN" });
  expect(error.remedy).toContain("raised this error itself");
  expect((await failureOf(result("complain", 1476))).code).toBe("ORA-01476");
  expect(await result("lacking", 0)).toBe(7);
});

test("call memory is freed after each call", async () => {
  for (let round = 0; round < 8; round++) expect(await result("hoard")).toSatisfy((mib) => mib >= 0 && mib < 64);
});

test.each([
  ["0", "0180"],
  ["5", "02c106"],
  ["2767", "03c21c44"],
  ["12345678", "05c40d23394f"],
  ["1234567", "05c402182e44"],
  ["100000", "02c30b"],
  ["-5", "033e6066"],
  ["-2767", "043d4a2266"],
  ["-12345678", "063b59432d1766"],
  ["0.0000456", "03be2e3d"],
])("NUMBER %s is %s", async (number, hex) => {
  expect([(await result("dump", number)).toString("hex"), await result("undump", hex)]).toEqual([hex, number]);
});

test.each(["02ff65", "0100", "00", "02c100", "ff"])("%s is refused as a NUMBER", async (hex) => {
  expect((await failureOf(result("undump", hex))).code).toBe("ORA-06502");
});

test("an OUT OCIString may be declared with two stars", async () => {
  expect((await daemon.client.call("two_stars", [])).out).toEqual({ S: "fresh" });
});

test("a function that the shim lacks fails only the calls that reach it, by name", async () => {
  expect((await failureOf(result("lacking", 1))).message).toMatch(/^EXT-01100: .* OCIAQListen,/);
  expect((await failureOf(result("lacking", 2))).message).toMatch(/^EXT-01100: .* OCISubscriptionPost,/);
  expect(await result("lacking", 0)).toBe(7);
});

test("a library can be set to take ISO floats", async () => {
  await daemon.client.sql("ALTER LIBRARY services FLOAT ISO;");
  expect(await result("iso_half", 3)).toBe(1.5);
});

test("the shim stands in for Oracle's client, even where RPATH leads to one", async () => {
  const real =
    "int ocieperr(void) { return 99; } __attribute__((constructor)) static void start(void) { __builtin_trap(); }";
  const clients = [await build("libclntsh.so.19.1", real), await build("libclntshcore.so.12.1", real)];
  const rpath = `-Wl,-rpath,${folder},--disable-new-dtags`;
  const inner = await build(
    "libinner.so",
    "int ocieperr(void *, int); int inner(void) { return ocieperr(0, 1); }",
    ...clients,
    rpath,
  );
  await publish(
    "nested",
    await build("libouter.so", "int inner(void); int nested(void) { return inner(); }", inner, rpath),
  );
  expect(await result("nested")).toBe(1);
});

test("a client of an unheard-of release, and libm, need not be there", async () => {
  const source = "double sqrt(double); volatile double n = 81; int future(void) { return (int)sqrt(n); }";
  await publish("future", await build("libfuture.so", source, await build("libclntsh.so.99.7", "int unused;")));
  expect(await result("future")).toBe(9);
});

test("another undefined symbol is still a load error", async () => {
  await publish("broken", await build("libbroken.so", "int absent(void); int broken(void) { return absent(); }"));
  expect(await failureOf(result("broken"))).toMatchObject({
    code: "ORA-06520",
    details: expect.stringContaining("absent"),
  });
});

test("C++ has its streams and exceptions", async () => {
  await run("c++", [
    "-shared",
    "-fPIC",
    ...flags,
    "-o",
    inFolder("streams.so"),
    "test/languages/c/fixtures/streams.cpp",
  ]);
  await publish("parse", inFolder("streams.so"), "WITH CONTEXT");
  expect(await result("parse", "12")).toBe(12);
  expect((await failureOf(result("parse", "x"))).message).toMatch(/^ORA-20002: .*stoi/);
  await daemon.logged((entry) => JSON.stringify(entry).includes("parsing 12 1.5 42"));
});
