// Text on its way between files, CLOBs and the terminal.
import { execFile } from "node:child_process";
import fs from "node:fs";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { codeOf, MAIN, ROOT, scratchFolder, sharedDaemon } from "../../support/daemon.js";

const folder = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-directory", folder] });
const run = (line: string, input?: Buffer) => daemon.cli(line.split(" "), { cwd: folder, input });
const BARE = Buffer.from("hi", "utf16le");

beforeAll(async () => {
  fs.mkdirSync(`${folder}/all`);
  fs.writeFileSync(`${folder}/all/bare`, BARE);
  fs.writeFileSync(`${folder}/marked`, Buffer.from("\ufeffhi", "utf16le"));
  fs.writeFileSync(`${folder}/plain`, "hi there");
  await daemon.client.sql(`CREATE DIRECTORY here AS '${folder}'; CREATE LOB STORE notes OF CLOB;`);
  await daemon.client.lobs.put("files/bare", BARE);
  await daemon.client.lobs.put("notes/kept", "kept");
  await daemon.client.lobs.put("notes/old", "old");
});

describe("text in another form than the one named", () => {
  test.for([
    "lob loadclobfromfile notes/kept here/marked --charset AL16UTF16",
    "lob loadfromfile notes/kept here/marked",
    "lob put notes/kept marked --charset 2000",
  ])("%s is refused for its reversed mark", async (line) => {
    expect(await run(line)).toMatchObject({ status: 1, stderr: expect.stringMatching(/EXT-05005.*little-endian/) });
    expect(String(await daemon.client.lobs.get("notes/kept"))).toBe("kept");
  });

  test("is stored as it was named, with a warning", async () => {
    expect((await run("lob put notes/a all/bare")).stderr).toMatch(/^warning: all.bare .*--charset AL16UTF16LE/);
    expect(await daemon.client.lobs.get("notes/a")).toEqual(BARE);
  });

  test.for([
    ["lob put notes/b - --charset AL16UTF16", "--charset AL16UTF16LE"],
    ["lob put -r notes/c all", "--charset AL16UTF16LE"],
    ["lob loadclobfromfile notes/d here/all/bare", "--charset AL16UTF16LE"],
    ["lob loadfromfile notes/e here/plain", "lob loadclobfromfile --charset AL32UTF8"],
    ["lob converttoclob notes/f files/bare", "--charset AL16UTF16LE"],
    ["lob writeappend notes/old 4 68006900 --hex", "--charset AL16UTF16LE"],
  ])("%s warns", { tags: ["slow"] }, async ([line, remedy]) => {
    expect(await run(line, BARE)).toMatchObject({ status: 0, stderr: expect.stringContaining(remedy) });
  });

  test.for(["lob put notes/g all/bare --charset utf-16le", "lob loadfromfile files/h here/plain"])(
    "%s does not warn",
    { tags: ["slow"] },
    async (line) => expect(await run(line)).toMatchObject({ status: 0, stderr: "" }),
  );
});

test("a load says when old content remains after it", async () => {
  await daemon.client.lobs.put("notes/long", "a longer text");
  expect((await run("lob loadclobfromfile notes/long here/plain")).stderr).toContain("lob trim notes/long 8");
});

describe("an amount that cuts a surrogate pair", () => {
  test.for([1, 2, 3, 4])("a loop that reads %i at a time gets the whole text", async (size) => {
    const text = "a🐢🐢é🐢b🐢";
    await daemon.client.lobs.put("notes/pairs", text);
    let read = "";
    while (read.length < text.length) {
      const { amount, buffer } = await daemon.client.dbmsLob.read("notes/pairs", size, read.length + 1);
      expect(amount).toBe(buffer.length);
      expect(amount).toBeLessThanOrEqual(size + 1);
      read += buffer;
    }
    expect(read).toBe(text);
    expect(await codeOf(daemon.client.dbmsLob.read("notes/pairs", size, 3))).toBe("ORA-22831");
  });

  test("takes the whole character in a get, but not in SUBSTR", async () => {
    await daemon.client.lobs.put("notes/pair", "a🐢b");
    expect(String(await daemon.client.lobs.get("notes/pair", { amount: 2 }))).toBe("a🐢");
    expect(await codeOf(daemon.client.lobs.get("notes/pair", { offset: 3 }))).toBe("ORA-22831");
    expect(await codeOf(daemon.client.dbmsLob.substr("notes/pair", 2))).toBe("ORA-22831");
  });

  test("goes down where the buffer has no room for the character", async () => {
    await daemon.client.lobs.put("notes/full", "🐢".repeat(9000));
    expect(await daemon.client.dbmsLob.read("notes/full", 16383, 1)).toEqual({
      amount: 16382,
      buffer: "🐢".repeat(8191),
    });
  });
});

describe("a name with control characters", () => {
  const NAME = "a\x1b[2J\u009b\u202eb";
  const SHOWN = "a\\u001b[2J\\u009b\\u202eb";
  const ON_TERMINAL = "import pty, sys; pty.spawn(sys.argv[1:])";
  beforeAll(async () => void (await daemon.client.sql(`CREATE DIRECTORY "${NAME}" AS '${folder}';`)));

  test.for(["list directories", "list directories --json"])("is escaped by %s", async (line) => {
    expect((await run(line)).stdout).toContain(SHOWN);
  });

  test("is escaped in the log", async () => {
    const script = `(await import("${ROOT}/dist/daemon/log.js")).createLog("info").info({ name: process.argv[1] })`;
    const { stderr } = await promisify(execFile)(process.execPath, ["--input-type=module", "-e", script, NAME]);
    expect([stderr, JSON.parse(stderr).name]).toEqual([expect.stringContaining(SHOWN), NAME]);
  });

  test("is escaped in wrong usage", async () => {
    expect((await run(`list ${NAME}`)).stderr).toContain(SHOWN);
  });

  test.for(["list directories --csv", "export"])(
    "is escaped by %s only on a terminal",
    { tags: ["slow"] },
    async (line) => {
      const command = [process.execPath, MAIN, "--data", daemon.data, ...line.split(" ")];
      const shown = promisify(execFile)("python3", ["-c", ON_TERMINAL, ...command]);
      shown.child.stdin?.end();
      expect((await shown).stdout).toContain(SHOWN);
      expect((await run(line)).stdout).toContain(NAME);
    },
  );
});
