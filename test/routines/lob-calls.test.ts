import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { codeOf, extgate, failureOf, ROOT, scratchFolder, sharedDaemon } from "../support/daemon.js";
import { compileLibrary, SAMPLES } from "../support/native.js";

const folder = scratchFolder();
const files = path.join(folder, "files");
mkdirSync(files);
const daemon = sharedDaemon({
  args: ["--allow-library", folder, "--allow-library", SAMPLES, "--allow-directory", files],
});
const result = async (name, ...args) => (await daemon.client.call(name, args)).result;
const contentOf = async (lob, from = daemon.client) => (await from.lobs.get(lob)).toString();
const cli = (...args) => extgate(["--data", daemon.data, "call", ...args]);
const crc32 = (data) => gzipSync(data, { level: 0 }).subarray(-8).readUInt32LE();
const noise = Buffer.from(Array.from({ length: 2_500_000 }, (_, index) => (index * index) % 251));

async function stored(key, content = "") {
  await daemon.client.lobs.put({ store: "files", key }, Buffer.from(content));
  return { store: "FILES", key };
}

beforeAll(async () => {
  const file = path.join(folder, "lobs.so");
  await compileLibrary("test/routines/fixtures/lobs.c", file, [`-I${ROOT}/native/oci/include`, "-pthread"]);
  writeFileSync(path.join(files, "a.txt"), "from a file");
  const c = (name) => `AS LANGUAGE C LIBRARY lobs NAME "${name}"`;
  const inContext = (name) => `${c(name)} WITH CONTEXT`;
  await daemon.client.sql(readFileSync(path.join(ROOT, "native/samples/c.sql"), "utf8"));
  await daemon.client.sql(`CREATE LIBRARY lobs AS '${file}';
    CREATE DIRECTORY here AS '${files}';
    CREATE FUNCTION copy_blob(b BLOB, n PLS_INTEGER, cs PLS_INTEGER) RETURN BLOB ${inContext("recopy")};
    CREATE FUNCTION copy_clob(c CLOB, n PLS_INTEGER, cs PLS_INTEGER) RETURN CLOB ${inContext("recopy")};
    CREATE PROCEDURE stamp(b IN OUT BLOB, how VARCHAR2) ${inContext("stamp")};
    CREATE PROCEDURE stamp_in(b BLOB, how VARCHAR2) ${inContext("stamp_in")};
    CREATE FUNCTION tour RETURN VARCHAR2 ${inContext("tour")};
    CREATE PROCEDURE load(f BFILE, opens BOOLEAN, b OUT BLOB) ${inContext("load")};
    CREATE FUNCTION sibling(f BFILE, there OUT BOOLEAN) RETURN BFILE ${inContext("sibling")}
      PARAMETERS (CONTEXT, f BY REFERENCE, there);
    CREATE FUNCTION hoard(b BLOB, lasting BOOLEAN) RETURN PLS_INTEGER ${inContext("hoard")};
    CREATE FUNCTION strays(b BLOB) RETURN PLS_INTEGER ${inContext("strays")};
    CREATE FUNCTION zeros(n PLS_INTEGER) RETURN BLOB ${inContext("zeros")};
    CREATE PROCEDURE swap(a IN OUT NCLOB, b IN OUT NCLOB) ${c("swap")} PARAMETERS (a, a INDICATOR, b, b INDICATOR);
    CREATE FUNCTION charset_of(c NCLOB) RETURN PLS_INTEGER ${c("charset_of")} PARAMETERS (c, c CHARSETID, c CHARSETFORM);`);
});

test("the sample's checksum is zlib's, for a stored LOB, content, an empty LOB and NULL", async () => {
  await daemon.client.lobs.put("files/noise", noise);
  expect(await result("blob_crc32", { store: "files", key: "noise" })).toBe(crc32(noise));
  expect(await result("blob_crc32", Buffer.from("123456789"))).toBe(0xcbf43926);
  expect([await result("blob_crc32", Buffer.alloc(0)), await result("blob_crc32", null)]).toEqual([0, null]);
});

test("polling copies any bytes and text through any buffer, in UTF-8 and UTF-16", async () => {
  expect(noise.equals(await result("copy_blob", noise, 100, 0))).toBe(true);
  const long = "a😀é".repeat(200_000);
  for (const charset of [0, 1000]) expect((await result("copy_clob", long, 4095, charset)) === long).toBe(true);
  const copies = async (text, size, charset) => (await result("copy_clob", text, size, charset)) === text;
  const inputs = [fc.string({ unit: "binary" }), fc.integer({ min: 4, max: 9 }), fc.constantFrom(0, 1000)] as const;
  await fc.assert(fc.asyncProperty(...inputs, copies), { seed: 4, numRuns: 60 });
});

test("callbacks, amounts and edits work in a routine with no LOB parameter, also in a batch", async () => {
  const pieces = "1:abc 2:éab 3: c ";
  expect(await result("tour")).toBe(pieces);
  expect((await daemon.client.batch("tour", 2)).result).toEqual([pieces, pieces]);
});

test("indicators, character sets and exchanged locators", async () => {
  expect((await daemon.client.call("swap", ["", null])).out).toEqual({ A: null, B: "" });
  expect((await daemon.client.call("swap", ["a", "b"])).out).toEqual({ A: "b", B: "a" });
  expect(await result("charset_of", "a")).toBe(8732);
  expect(await codeOf(result("charset_of", null))).toBe("ORA-01405");
  expect(await codeOf(result("charset_of", await stored("bytes")))).toBe("ORA-22275");
});

test("without a session a call commits, and one that fails leaves nothing", async () => {
  const lob = await stored("alone");
  expect((await daemon.client.call("stamp", [lob, "ok"])).out).toEqual({ B: lob });
  expect(await codeOf(result("stamp", lob, "raise"))).toBe("ORA-20001");
  await result("stamp_in", lob, "in");
  expect(await contentOf(lob)).toBe("okin");
});

test("a script outside a session commits at its end, unless a failure stops it", async () => {
  const lob = await stored("scripted");
  const run = (text) => daemon.client.sql(text, { binds: { b: lob } });
  await run("EXEC stamp_in(:b, 'ok')\nEXIT");
  expect(await codeOf(run("EXEC stamp_in(:b, 'no')\nEXEC stamp_in(:b, 'raise')"))).toBe("ORA-20001");
  expect(await contentOf(lob)).toBe("ok");
});

test("in a session a crash, a time-out or a raise undoes that call alone", async () => {
  const name = await stored("shared");
  const session = await daemon.client.openSession();
  const lob = (await session.call("stamp", [name, "ok"])).out.B;
  for (const how of ["crash", "raise", "hang"])
    await failureOf(session.call("stamp", [lob, how], { timeoutMs: how === "hang" ? 300 : 0 }));
  expect((await session.call("stamp", [lob, "go"])).out.B).toEqual(lob);
  expect([await contentOf(lob, session), await contentOf(name)]).toEqual(["okgo", ""]);
  await session.commit();
  expect(await contentOf(name)).toBe("okgo");
  expect(await codeOf(session.call("stamp", [lob, "no"]))).toBe("ORA-22990");
  await session.close();
});

test("each row of a batch or pipeline stands or falls alone", async () => {
  const lob = await stored("rows");
  const { errors, out } = await daemon.client.batch(
    "stamp",
    [
      [lob, lob, Buffer.from("x")],
      ["11", "crash", "22"],
    ],
    { onError: "continue" },
  );
  expect([errors.map(({ row }) => row), out.B]).toEqual([[1], [lob, null, Buffer.from("x22")]]);
  const calls = [
    { routine: "stamp", args: [lob, "raise"] },
    { routine: "calc_tax", args: [100] },
    { routine: "stamp", args: [lob, "33"] },
  ];
  const outcomes = [];
  for await (const { result, error } of daemon.client.pipeline(calls)) outcomes.push(error?.code ?? result);
  expect([outcomes, await contentOf(lob)]).toEqual([["ORA-20001", 8, undefined], "1133"]);
});

test("a BFILE must be opened, and has a name", async () => {
  const file = { directory: "HERE", filename: "a.txt" };
  expect(String((await daemon.client.call("load", [file, true])).out.B)).toBe("from a file");
  expect(await codeOf(result("load", file, false))).toBe("ORA-22289");
  expect(await daemon.client.call("sibling", [file])).toMatchObject({
    result: { filename: "a.tx" },
    out: { THERE: false },
  });
});

test("a locator is of no use in a later call, thread or process, unless it was made to last", async () => {
  const session = await daemon.client.openSession();
  const codes = [];
  for (const lasting of [false, true, true]) codes.push((await session.call("hoard", [Buffer.of(1), lasting])).result);
  expect(codes).toEqual([0, 22275, 0]);
  await session.close();
  expect(await result("strays", Buffer.of(1))).toBe(1);
});

test("the command line names LOBs, and saves a result that is too large to print", async () => {
  await stored("digits", "123456789");
  expect((await cli("blob_crc32", "files/digits")).stdout).toBe(`${0xcbf43926}\n`);
  const loaded = await cli("load", "--args", '[{"bfile": "here/a.txt"}, true]', "--save-lob", "files/loaded", "--json");
  expect([JSON.parse(loaded.stdout).out, await contentOf("files/loaded")]).toEqual([
    { B: { lob: "files/loaded" } },
    "from a file",
  ]);
  expect((await failureOf(result("zeros", 5_000_000))).remedy).toContain("--save-file");
  expect((await cli("zeros", "5000000", "--save-file", "-")).bytes.equals(Buffer.alloc(5_000_000))).toBe(true);
});

test("a locator that one command prints is an argument for the next", async () => {
  const session = await daemon.client.openSession();
  const inSession = async (...args) => JSON.parse((await cli("--session", session.id, "--json", ...args)).stdout);
  const { B } = (await inSession("load", "here/a.txt", "true")).out;
  const sums = await Promise.all([
    inSession("blob_crc32", B.lob),
    inSession("blob_crc32", "--args", JSON.stringify([B])),
  ]);
  expect(sums.map(({ result }) => result)).toEqual([crc32("from a file"), crc32("from a file")]);
  await session.close();
});

test("scripts have LOB variables", async () => {
  const results = await daemon.client.sql(`VARIABLE c CLOB
    VARIABLE b BLOB
    EXEC :c := copy_clob(TO_CLOB('some text'), 4, 0)
    EXEC load(BFILENAME('HERE', 'a.txt'), TRUE, :b)
    SELECT :c, blob_crc32(:b) FROM dual;`);
  expect(JSON.stringify(results.at(-1))).toMatch(new RegExp(`some text.*${crc32("from a file")}`));
});
