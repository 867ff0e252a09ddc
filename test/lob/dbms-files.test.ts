import { execFileSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { afterAll, afterEach, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { LOBMAXSIZE as MAX } from "../../src/client/index.js";
import { forbid } from "../../src/lob/files/confined-file.js";
import { ConfinedWriter } from "../../src/lob/files/confined-write.js";
import { codeOf, failureOf, scratchFolder, TestDaemon } from "../support/daemon.js";

const root = scratchFolder();
const at = (name: string) => path.join(root, name);
const daemon = new TestDaemon(at("docs/data"), {
  args: ["--allow-directory", at("docs"), "--allow-library", at("docs/lib")],
  config: { lobs: { openFiles: 2 } },
});
let session;
let lob;

function file(filename: string, content: string | Buffer) {
  fs.writeFileSync(at(`docs/${filename}`), content);
  return { directory: "DOCS", filename };
}

async function holding(kind, content) {
  const temporary = await lob.createTemporary(kind);
  await session.lobs.put(temporary, content);
  return temporary;
}

beforeAll(async () => {
  for (const folder of ["docs/lib", "docs/sub", "outside"]) fs.mkdirSync(at(folder), { recursive: true });
  await daemon.start();
  await daemon.client.sql(`CREATE DIRECTORY docs AS '${at("docs")}'; CREATE LOB STORE notes OF CLOB;`);
});
afterAll(() => daemon.stop());
beforeEach(async () => {
  session = await daemon.client.openSession();
  lob = session.dbmsLob;
});
afterEach(() => session.close());

describe("locators", () => {
  test("must be open to be read, and see outside changes at once", async () => {
    const bfile = await lob.bfileName("DOCS", "late");
    expect(await lob.fileGetName(bfile)).toEqual({ dirAlias: "DOCS", filename: "late" });
    expect([await lob.fileExists(bfile), await codeOf(lob.fileOpen(bfile))]).toEqual([0, "ORA-22288"]);
    file("late", "one");
    expect([await lob.fileExists(bfile), await lob.getLength(bfile), await lob.fileIsOpen(bfile)]).toEqual([1, 3, 0]);
    expect(await codeOf(lob.substr(bfile))).toBe("ORA-22289");
    expect(await codeOf(lob.loadBlobFromFile(await holding("BLOB", ""), bfile, MAX))).toBe("ORA-22289");
    expect(await codeOf(lob.fileOpen(bfile, 1))).toBe("ORA-21560");
    await lob.fileOpen(bfile);
    file("late", "changed");
    expect([await lob.fileIsOpen(bfile), String(await lob.substr(bfile))]).toEqual([1, "changed"]);
    await lob.fileClose(bfile);
    expect(await codeOf(lob.fileClose(bfile))).toBe("ORA-22289");
    expect(await codeOf(lob.fileExists({ directory: "NONE", filename: "late" }))).toBe("ORA-22285");
  });

  test("the limit holds for opens at the same moment", async () => {
    file("many", "x");
    const locators = await Promise.all([1, 2, 3].map(() => lob.bfileName("DOCS", "many")));
    const outcomes = await Promise.all(locators.map((one) => lob.fileOpen(one).catch((error) => error.code)));
    expect(outcomes.filter(Boolean)).toEqual(["ORA-22290"]);
    await lob.fileCloseAll();
    expect(await codeOf(lob.fileCloseAll())).toBe("ORA-22289");
    await lob.fileOpen(locators[2]);
  });

  test("a DIRECTORY that changes after the open is ORA-22287", async () => {
    file("moved", "old");
    file("sub/moved", "new");
    await daemon.client.sql(`CREATE DIRECTORY roving AS '${at("docs")}';`);
    const bfile = await lob.bfileName("ROVING", "moved");
    await lob.fileOpen(bfile);
    await daemon.client.sql(`CREATE OR REPLACE DIRECTORY roving AS '${at("docs/sub")}';`);
    expect(await codeOf(lob.substr(bfile))).toBe("ORA-22287");
    await lob.fileCloseAll();
    await lob.fileOpen(bfile);
    expect(String(await lob.substr(bfile))).toBe("new");
  });

  test.for(["docs/data", "docs/data/packs"])("%s cannot be a DIRECTORY", async (folder) => {
    const error = await failureOf(daemon.client.sql(`CREATE DIRECTORY inside AS '${at(folder)}';`));
    expect(error.message).toMatch(/data directory/);
  });
});

describe("loading and converting", () => {
  test("a load reaches beyond 4 GiB, and must find all of its amount", async () => {
    const sparse = file("sparse", "");
    fs.truncateSync(at("docs/sparse"), 2 ** 32 + 5);
    fs.appendFileSync(at("docs/sparse"), "end");
    const blob = await holding("BLOB", "");
    expect(await codeOf(lob.loadBlobFromFile(blob, sparse, 4, 1, 2 ** 32 + 6))).toBe("ORA-22993");
    expect(await codeOf(lob.loadBlobFromFile(blob, sparse, MAX, 1, 2 ** 32 + 9))).toBe("ORA-22994");
    const result = await lob.loadBlobFromFile(blob, sparse, MAX, 2, 2 ** 32 + 6);
    expect(result).toMatchObject({ destOffset: 5, srcOffset: 2 ** 32 + 9 });
    expect(String(await session.lobs.get(blob))).toBe("\0end");
  });

  test("a loop that cuts characters loses none, and carries the byte order", async () => {
    const bytes = Buffer.from("\ufeffa🐢é🐢z", "utf16le");
    const source = file("utf16", bytes);
    const clob = await holding("CLOB", "");
    for (let next = { destOffset: 1, srcOffset: 1, langContext: 0 }; next.srcOffset <= bytes.length; ) {
      const amount = Math.min(5, bytes.length - next.srcOffset + 1);
      next = await lob.loadClobFromFile(clob, source, amount, next.destOffset, next.srcOffset, 1000, next.langContext);
    }
    expect(await lob.substr(clob)).toBe("a🐢é🐢z");
    expect(await codeOf(lob.loadClobFromFile(clob, source, 1, 1, 3, 2002))).toBe("ORA-22831");
  });

  test("invalid text late in the file changes nothing", async () => {
    const clob = await holding("CLOB", "kept");
    const source = file("bad", Buffer.concat([Buffer.alloc(600_000, "a"), Buffer.of(0xff)]));
    expect((await failureOf(lob.loadClobFromFile(clob, source, MAX))).message).toMatch(/at byte 600001 /);
    expect(await lob.substr(clob)).toBe("kept");
  });

  test("LOADFROMFILE takes UTF-16 for a CLOB, and kinds are checked", async () => {
    const clob = await holding("CLOB", "abc");
    await lob.loadFromFile(clob, file("ucs2", Buffer.from("00e9", "hex")), 2, 2);
    expect(await lob.substr(clob)).toBe("aéc");
    expect(await codeOf(lob.convertToBlob(clob, clob, MAX))).toBe("ORA-22275");
    expect(await codeOf(lob.convertToBlob(null, clob, MAX))).toBe("ORA-06502");
  });
});

describe("CLOB2FILE", () => {
  test("replaces a file and keeps its permissions; a failure leaves it", async () => {
    file("out", "a longer old text");
    fs.chmodSync(at("docs/out"), 0o640);
    await lob.clob2File(await holding("CLOB", "é"), "DOCS", "out", 178);
    expect(await codeOf(lob.clob2File(await holding("CLOB", "山"), "DOCS", "out", 178))).toBe("EXT-04600");
    expect([fs.readFileSync(at("docs/out"), "hex"), fs.statSync(at("docs/out")).mode & 0o777]).toEqual(["e9", 0o640]);
    expect(fs.readdirSync(at("docs")).filter((name) => name.endsWith(".part"))).toEqual([]);
  });

  test("appends at the same moment all arrive, after one byte order mark", async () => {
    await daemon.client.lobs.put("notes/line", "a");
    await Promise.all(
      [1, 2, 3].map(() => daemon.client.dbmsLob.clob2File("notes/line", "DOCS", "sub/log", "UTF16", "ab")),
    );
    expect(fs.readFileSync(at("docs/sub/log"), "hex")).toBe("feff006100610061");
  });

  test("a folder that is carried out during the write gets no file", async () => {
    fs.mkdirSync(at("docs/carried"));
    const confinement = { folder: at("docs"), forbidden: await forbid(daemon.data) };
    async function* content() {
      fs.renameSync(at("docs/carried"), at("carried"));
      yield Buffer.from("x");
    }
    const error = await failureOf(new ConfinedWriter().write(confinement, "carried/new", content, false));
    expect([error.message, fs.readdirSync(at("carried"))]).toEqual([expect.stringMatching(/moved/), []]);
  });

  test("reaches nothing outside, and no special file", async () => {
    fs.writeFileSync(at("outside/file"), "kept");
    fs.symlinkSync(at("outside/file"), at("docs/link"));
    fs.symlinkSync(at("outside"), at("docs/way"));
    fs.linkSync(at("outside/file"), at("docs/hard"));
    execFileSync("mkfifo", [at("docs/fifo")]);
    const clob = await holding("CLOB", "x");
    const names = [
      "../outside/file",
      at("outside/new"),
      "link",
      "way/new",
      "hard",
      "fifo",
      "sub",
      "data",
      "data/new",
      "lib/a.so",
    ];
    for (const name of names)
      expect([name, await codeOf(lob.clob2File(clob, "DOCS", name))]).toEqual([name, "ORA-22288"]);
    expect([fs.readdirSync(at("outside")), fs.readFileSync(at("outside/file"), "utf8")]).toEqual([["file"], "kept"]);
  });
});

test("the commands load into a new key, convert, and write a file", async () => {
  file("menu", Buffer.from("caf\xe9", "latin1"));
  const run = async (line: string) => {
    const { status, stdout, stderr } = await daemon.cli(["lob", ...line.split(" ")]);
    expect([status, stderr]).toEqual([0, ""]);
    return stdout;
  };
  const loaded = await run("loadclobfromfile notes/menu docs/menu --charset 178 --json");
  expect(JSON.parse(loaded)).toMatchObject({ destOffset: 5, srcOffset: 5 });
  await run("clob2file notes/menu docs/menu.utf8");
  expect(fs.readFileSync(at("docs/menu.utf8"), "utf8")).toBe("café");
});
