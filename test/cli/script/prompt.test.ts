import { statSync } from "node:fs";
import path from "node:path";
import { PassThrough } from "node:stream";
import { expect, test } from "vitest";
import { History } from "../../../src/cli/script/history.js";
import { Terminal } from "../../../src/cli/script/prompt.js";
import { scratchFolder } from "../../support/daemon.js";

const folder = scratchFolder();

async function type(text, history?) {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const terminal = new Terminal(input, output, history);
  input.end(text);
  const entries: string[] = [];
  for await (const entry of terminal.entries()) entries.push(entry);
  return entries;
}

test("lines are gathered into whole statements", async () => {
  const entries = ["DROP LIBRARY\n  a;", "/* open\n*/ DROP LIBRARY b\n/", "EXEC p(1, -\n2)", "BEGIN\np;\nEND;\n/"];
  expect(await type(`${entries.join("\n")}\nDROP LIBRARY unfinished\n`)).toEqual(entries);
});

test("history outlives the prompt, is private, and has no passwords", async () => {
  const file = path.join(folder, "state/history");
  await type("PRINT a\nconn scott/tiger\nCREATE USER u IDENTIFIED BY\ntiger;\nDEFINE pwd = tiger\n", new History(file));
  await type("PRINT b\n", new History(file));
  expect(new History(file).read()).toEqual(["PRINT a", "PRINT b"]);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});
