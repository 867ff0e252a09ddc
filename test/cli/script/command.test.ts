import { writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, sharedDaemon } from "../../support/daemon.js";

const cwd = scratchFolder();
const daemon = sharedDaemon();
const sql = (args, input?) => daemon.cli(["sql", ...args], { cwd, input });
const library = (name) => `CREATE LIBRARY ${name} AS '/a.so';\n`;

test("files run in order and past an error, which is shown in place", async () => {
  writeFileSync(path.join(cwd, "a.sql"), `DROP LIBRARY one;\n${library("one")}`);
  writeFileSync(
    path.join(cwd, "b.sql"),
    "\uFEFFCREATE PROCEDURE é(x FLOAT)\r\nAS EXTERNAL LIBRARY one;\r\n/\r\n",
    "utf16le",
  );
  const { status, stdout, stderr } = await sql(["a.sql", "b.sql"]);
  expect([status, stdout]).toEqual([1, 'Library ADMIN.ONE created.\nProcedure ADMIN."É" created.\n']);
  expect(stderr.split("\n")).toEqual([
    "a.sql:1:14: ORA-04043: there is no library ADMIN.ONE",
    "  DROP LIBRARY one;",
    "               ^",
    "  -> Check its spelling, or write DROP LIBRARY IF EXISTS.",
    expect.stringMatching(/^b.sql:1:20: notice: X is a FLOAT .* widened/),
    "3 statements: 2 done, 0 skipped, 1 failed.",
    "",
  ]);
});

test("--stop-on-error and --json, from standard input", async () => {
  const { status, stdout } = await sql(
    ["--json", "--stop-on-error"],
    `${library("two")}nonsense;\n${library("three")}`,
  );
  expect(status).toBe(1);
  expect(
    stdout
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { outcome: "done", action: "CREATE LIBRARY", object: "ADMIN.TWO" },
    { outcome: "failed", error: { code: "ORA-00900", position: { line: 2, column: 1 } } },
  ]);
});

test("neither a dry run nor a run with an unreadable file changes anything", async () => {
  writeFileSync(path.join(cwd, "c.sql"), library("four"));
  expect(await sql(["--dry-run", "-c", library("four")])).toMatchObject({
    status: 0,
    stdout: "Library ADMIN.FOUR would be created.\n",
  });
  expect(await sql(["c.sql", "missing.sql"])).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("cannot read missing.sql"),
  });
  expect(await daemon.client.sql("DROP LIBRARY IF EXISTS four")).toMatchObject([{ outcome: "skipped" }]);
});

test("files together with -c are wrong usage", async () => {
  expect((await sql(["a.sql", "-c", "x"])).status).toBe(2);
});
