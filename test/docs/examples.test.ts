// `make test-docs`: runs the examples of each page as they are written. docs/development.md has the rules.
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFolder } from "../support/daemon.js";
import { blocksOf, PAGES, textOf } from "./pages.js";
import { Shell } from "./shell.js";

const SERVES = /^(extgate serve.*) &$|^(make run)\b/;
const READY = '"msg":"ready"';
const PUBLISHED = "Serving.";
const FAILURE = /^(\S+: )?(ORA|PLS|EXT)-\d+:/m;

const scratch = scratchFolder();

/** A command goes on while its line ends in a backslash or leaves a double quote open. */
function stepsOf(transcript: string) {
  const steps: { command: string; shown: string[] }[] = [];
  for (const line of transcript.trimEnd().split("\n")) {
    const last = steps.at(-1);
    const goesOn =
      last !== undefined && (last.command.endsWith("\\") || last.command.split(/(?<!\\)"/).length % 2 === 0);
    if (goesOn) last.command += `\n${line}`;
    else if (line.startsWith("$ ")) steps.push({ command: line.slice(2), shown: [] });
    else if (last === undefined) throw new Error(`a console block must start with a command: ${line}`);
    else last.shown.push(line);
  }
  return steps;
}

/** `...` stands for any text in its line or, alone, for any lines. */
function matches(shown: string[], output: string) {
  const literal = (text: string) => text.replace(/[^\w\s]/g, (symbol) => `\\${symbol}`);
  const lines = shown.map((line) => (line === "..." ? "(.*\n)*" : `${line.split("...").map(literal).join(".*")} *\n`));
  return new RegExp(`^${lines.join("")}$`).test(output === "" ? "" : `${output}\n`);
}

/** A built clone in all but its data directory. */
function standInClone(folder: string) {
  for (const name of readdirSync(ROOT)) {
    if (name !== "extgate-data") symlinkSync(path.join(ROOT, name), path.join(folder, name));
  }
}

async function runStep(shell: Shell, where: string, { command, shown }: { command: string; shown: string[] }) {
  const [, daemon, samples] = SERVES.exec(command) ?? [];
  if (daemon !== undefined) return shell.serve(daemon, READY);
  if (samples !== undefined) return shell.serve(samples, PUBLISHED);
  const { output, status } = await shell.run(command);
  const step = `${where}: ${command}`;
  // The comparison is only made to show a difference.
  if (!matches(shown, output)) expect.soft(output, step).toBe(shown.join("\n"));
  expect.soft(status, `${step}: its exit status`).toBe(FAILURE.test(shown.join("\n")) ? 1 : 0);
}

const withExamples = PAGES.filter((page) => blocksOf(page).some(({ info }) => info === "console"));

test.for(withExamples)("%s", async (page, { onTestFinished }) => {
  const shell = new Shell(path.join(scratch, page));
  onTestFinished(() => shell.close());
  const blocks = blocksOf(page);
  const commands = blocks.flatMap(({ info, body }) => (info === "console" ? stepsOf(body) : []));
  const server = commands.map(({ command }) => SERVES.exec(command)).find(Boolean);
  if (server?.[1] === undefined) standInClone(shell.folder);
  if (server === undefined) await shell.serve("make run", PUBLISHED);

  for (const { info, body, line } of blocks) {
    const file = /\bfile=(\S+)/.exec(info)?.[1];
    if (file !== undefined) {
      mkdirSync(path.dirname(path.join(shell.folder, file)), { recursive: true });
      writeFileSync(path.join(shell.folder, file), body, { flag: "wx" });
    }
    if (info === "console") for (const step of stepsOf(body)) await runStep(shell, `${page}:${line}`, step);
  }
});

test("CI itself runs the README's other commands", () => {
  const commands = blocksOf("README.md").flatMap(({ info, body }) => (info === "sh" ? body.trimEnd().split("\n") : []));
  expect(commands).not.toEqual([]);
  expect(textOf(".ci/run").split("\n")).toEqual(
    expect.arrayContaining(commands.map((line) => line.replace(/ +#.*/, ""))),
  );
});
