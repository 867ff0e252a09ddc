// No name that users' scripts, settings and programs rely on may go. `make baseline` adds the new ones to the record.
import { readFileSync, writeFileSync } from "node:fs";
import type { Command } from "commander";
import { expect, test } from "vitest";
import { createProgram } from "../../src/cli/program.js";
import { settingList } from "../../src/daemon/settings.js";
import { Errors } from "../../src/errors/index.js";
import { ROOT } from "../support/daemon.js";

const RECORD = `${ROOT}/test/released/names.txt`;

function commandNames(command: Command, above: string): string[] {
  return [command.name(), ...command.aliases()].flatMap((word) => {
    const name = `${above} ${word}`;
    const flags = command.options.flatMap(({ short, long }) => [short, long].filter(Boolean));
    const below = command.commands.flatMap((child) => commandNames(child, name));
    return [name, ...flags.map((flag) => `${name} ${flag}`), ...below];
  });
}

/** From the source, since types leave no trace in the module. */
function clientExports() {
  const lists = readFileSync(`${ROOT}/src/client/index.ts`, "utf8").matchAll(/^export (?:type )?\{([^}]*)\}/gm);
  return [...lists].flatMap(([, list]) => list.match(/\w+(?=\s*(,|$))/g) ?? []);
}

test("every released command, flag, setting, error code and export is still there", () => {
  const present = new Set([
    ...commandNames(createProgram(), "command"),
    ...settingList().map(({ name }) => `setting ${name}`),
    ...Object.values(Errors).map(({ code }) => `error ${code}`),
    ...clientExports().map((name) => `export ${name}`),
  ]);
  const released = readFileSync(RECORD, "utf8").trimEnd().split("\n");
  expect(released.filter((name) => !present.has(name))).toEqual([]);
  if (process.env.EXTGATE_RECORD_NAMES) writeFileSync(RECORD, `${[...present].sort().join("\n")}\n`);
});
