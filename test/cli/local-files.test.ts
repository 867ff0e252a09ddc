import fs from "node:fs";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { writeOutput } from "../../src/cli/local-files.js";
import { failureOf, scratchFolder } from "../support/daemon.js";

const folder = scratchFolder();
const content = () => Readable.from([Buffer.from("new")]);

test("a file stays as it was if its replacement is not confirmed", async () => {
  fs.writeFileSync(`${folder}/kept`, "old");
  const failure = new Error("the commit failed");
  expect(await failureOf(writeOutput(`${folder}/kept`, content(), () => Promise.reject(failure)))).toBe(failure);
  expect(fs.readFileSync(`${folder}/kept`, "utf8")).toBe("old");
  expect(fs.readdirSync(folder).filter((name) => name.endsWith(".part"))).toEqual([]);
});

test("a link to a file that does not exist yet stays a link", async () => {
  fs.symlinkSync("target", `${folder}/link`);
  await writeOutput(`${folder}/link`, content());
  expect([fs.readlinkSync(`${folder}/link`), fs.readFileSync(`${folder}/target`, "utf8")]).toEqual(["target", "new"]);
});
