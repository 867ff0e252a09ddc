import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFolder } from "../support/daemon.js";
import { formVariables } from "../support/form.js";

const CASES = path.join(ROOT, "test/lob/cases");
const scratch = scratchFolder();

// `npm run lob-cases` would also run make, which must not rebuild under the other tests.
async function run(...args: string[]) {
  const env = { ...process.env, ...(await formVariables(args.join())) };
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [path.join(CASES, "main.mjs"), ...args],
      { cwd: scratch, env },
      (_, stdout) => resolve({ status: child.exitCode, lines: stdout.trimEnd().split("\n") }),
    );
  });
}

test("every case passes", async () => {
  const files = ["dbms-lob-cases.jsonl", "more-cases.jsonl"].map((name) => path.join(CASES, name));
  const cases = files.flatMap((file) => readFileSync(file, "utf8").trim().split("\n")).map((line) => JSON.parse(line));
  expect(cases.filter((one) => Object.keys(one.expect).length === 0)).toEqual([]);
  expect(await run(...files)).toEqual({ status: 0, lines: [`${cases.length} passed, 0 failed`] });
});

test("each kind of wrong expectation, and a malformed case, fails", { tags: ["slow"] }, async () => {
  const trim = { id: "t", op: "TRIM", lob: { kind: "CLOB", value: "abc" }, args: { newlen: 1 } };
  const cases = [
    { ...trim, expect: { value: "a" } },
    { ...trim, expect: { value: "ab" } },
    { ...trim, expect: { error: "ORA-22926" } },
    { ...trim, expect: { result: null } },
    { ...trim, args: { newlen: 9 }, expect: {} },
    { ...trim, args: { newlen: 1, length: 1 }, expect: {} },
    { ...trim, op: "ISREMOTE", expect: {} },
    { ...trim, args: { newlen: 9 }, expect: { error: "ORA-01403" } },
    { ...trim, expect: { is_open: 1 } },
    // What the case gives or expects is no outcome.
    { ...trim, op: "READ", args: { amount: 1, offset: 9 }, expect: { error: "ORA-01403", amount: 0 } },
    { ...trim, op: "WRITEAPPEND", args: { amount: 1, buffer: "d" }, expect: { amount: 1 } },
  ];
  writeFileSync(path.join(scratch, "wrong.jsonl"), `${cases.map((one) => JSON.stringify(one)).join("\r\n")}\n\n{`);
  const { status, lines } = await run("wrong.jsonl");
  expect([status, lines[0], lines.at(-1)]).toEqual([
    1,
    'FAILED t (wrong.jsonl:2): expected value "ab", got "a"',
    "1 passed, 11 failed",
  ]);
});
