import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { Runner } from "../../../src/cli/script/runner.js";
import { connect } from "../../../src/client/index.js";
import { scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { SAMPLES } from "../../support/native.js";

const cwd = scratchFolder();
const daemon = sharedDaemon({ args: ["--allow-library", SAMPLES] });
const sql = (...args) => daemon.cli(["sql", ...args], { cwd });
const at = (name) => path.join(cwd, name);

mkdirSync(at("app"));
writeFileSync(
  at("app/install.sql"),
  `SET ECHO ON
CONNECT scott/tiger@orcl
SET ECHO OFF
SPOOL install
HOST touch host-ran
!touch host-ran
ACCEPT amount NUMBER DEFAULT 100 PROMPT 'Amount? '
@@objects tax
SHOW ERRORS
CREATE INDEX i ON t (c);
PROMPT Trying &1...
SELECT tax(&amount) AS "Tax €" FROM dual;
SPOOL OFF
EXIT
DROP FUNCTION tax;
`
    .replaceAll("\n", "\r")
    .replace("€", "\x80"),
  "latin1",
);
writeFileSync(
  at("app/objects.sql"),
  `CREATE OR REPLACE LIBRARY lib AS '&home/libsamples.so'\r\n/\r\nCREATE OR REPLACE FUNCTION &1(n PLS_INTEGER)
  RETURN PLS_INTEGER AS LANGUAGE C LIBRARY lib NAME "calc_tax";\r\n/\r\n`,
  "utf16le",
);

test("a dry run reports on the whole script, and neither calls nor spools", async () => {
  const { status, stdout, stderr } = await sql("--dry-run", "--define", `home=${SAMPLES}`, "app/install.sql");
  expect([status, existsSync(at("install.lst"))]).toEqual([0, false]);
  expect(stdout).toContain("Function ADMIN.TAX would be created.");
  expect(stderr).toContain("app/install.sql:12:1: notice: SELECT skipped: a dry run calls no routine");
});

test("an install script runs unchanged", async () => {
  const { status, stdout, stderr } = await sql("--define", `home=${SAMPLES}`, "app/install.sql");
  expect(stdout).toBe(
    "SQL> CONNECT scott/**********\nSQL> SET ECHO OFF\n" +
      "Library ADMIN.LIB created.\nFunction ADMIN.TAX created.\nTrying tax..\nTax €\n8\n",
  );
  expect(stderr).toContain("7 statements: 3 done, 4 skipped, 0 failed.\nSkipped: 1 CONNECT, 2 HOST, 1 CREATE INDEX.");
  expect([status, existsSync(at("host-ran"))]).toEqual([0, false]);
  expect(readFileSync(at("install.lst"), "utf8")).toMatch(/HOST skipped.*\nTax €\n8\n$/s);
  expect(stderr + JSON.stringify(daemon.log)).not.toContain("tiger");
});

test("faults are shown in the file that holds them, and WHENEVER chooses the status", async () => {
  writeFileSync(
    at("loop.sql"),
    "DEFINE n = a_very_long_name\n\n  DROP LIBRARY &n oops;\nUNDEFINE n\nDROP LIBRARY &n;\n@main",
  );
  writeFileSync(at("main.sql"), "@loop\n@absent\nWHENEVER SQLERROR EXIT 7\nDROP LIBRARY absent;\nPROMPT not reached");
  const { status, stdout, stderr } = await sql("main.sql");
  expect([status, stdout]).toEqual([7, ""]);
  expect(stderr.match(/^\S+ \S+-\d+/gm)).toEqual([
    "loop.sql:3:19: PLS-00103",
    "loop.sql:5:14: EXT-02501",
    "loop.sql:6:1: EXT-02502",
    "main.sql:2:1: EXT-00009",
    "main.sql:4:14: ORA-04043",
  ]);
  expect(stderr).toContain("main.sql -> loop.sql -> main.sql");
});

test("a Java source includes files, and keeps its annotations", async () => {
  const java = `public class Named {\r\n/**\r\n@see.also\r\n*/\r\n@Override\r\npublic String toString() { return "named"; }\r\n@@members\r\n}\r\n`;
  writeFileSync(at("app/Named.java"), java);
  writeFileSync(
    at("app/members.sql"),
    "@java.lang.Deprecated\npublic static String name() { return new Named().toString(); }",
  );
  const source = (line) => `CREATE OR REPLACE JAVA SOURCE NAMED named AS\n${line}\n/\n`;
  writeFileSync(
    at("app/java.sql"),
    `${source("@ Named.java")}${source("@Absent.java")}${source("@@java")}
    CREATE FUNCTION name RETURN VARCHAR2 AS LANGUAGE JAVA NAME 'Named.name() return String';
    SELECT name AS n FROM dual;`,
  );
  const { status, stdout, stderr } = await sql("app/java.sql");
  expect([status, stdout]).toEqual([1, "Java source ADMIN.NAMED created.\nFunction ADMIN.NAME created.\nN\nnamed\n"]);
  expect(stderr.match(/^\S+ \S+-\d+/gm)).toEqual(["app/java.sql:4:1: EXT-00009", "app/java.sql:7:1: EXT-02502"]);
  await expect(daemon.client.sql(source("@ Named.java"))).rejects.toThrow("the daemon cannot include Named.java");
});

test("--encoding holds for included files too", async () => {
  writeFileSync(at("greet.sql"), "PROMPT \xcc\xe0\xf8\xe0", "latin1");
  expect((await sql("--encoding", "windows-1251", "-c", "@greet")).stdout).toBe("Маша\n");
});

test.each([
  ["", false],
  [undefined, true],
])("PAUSE waits on a terminal, and the answer %j decides whether the drop after it runs", async (answer, isKept) => {
  await daemon.client.sql("CREATE LOB STORE IF NOT EXISTS paused");
  const asked = [];
  const ask = async (question) => {
    asked.push(question);
    return answer;
  };
  const runner = new Runner(await connect({ data: daemon.data }), { ask });
  await runner.run({ text: "PAU Ctrl-C keeps the data\nDROP LOB STORE paused;" }).finally(() => runner.close());
  expect(asked).toEqual(["Ctrl-C keeps the data "]);
  expect((await daemon.client.lobs.stores()).some(({ name }) => name === "PAUSED")).toBe(isKept);
});
