import { statSync } from "node:fs";
import type { Command } from "commander";
import type { ExtgateClient, LoadedJavaObject } from "../../client/index.js";
import { withClient } from "../context.js";
import { printJson, printLine, printNotice, printTable } from "../output/print.js";
import { ORACLE_FLAGS_HELP, type OracleArguments, readOracleArguments } from "./java-flags.js";

/** A longer list, as from a library's jar, is only counted. */
const MOST_LISTED = 40;

function summarize(objects: readonly LoadedJavaObject[]): string {
  const counts = new Map<string, number>();
  for (const { change } of objects) counts.set(change, (counts.get(change) ?? 0) + 1);
  const parts = [...counts].map(([change, count]) => `${count} ${change.toLowerCase()}`);
  return parts.length === 0 ? "No Java objects changed." : `Java objects: ${parts.join(", ")}.`;
}

function printObjects(objects: readonly LoadedJavaObject[]): void {
  printTable(
    [{ title: "TYPE" }, { title: "NAME" }, { title: "BYTES", align: "right" }, { title: "CHANGE" }],
    objects.map(({ type, name, size, change }) => [type.toLowerCase(), name, String(size), change.toLowerCase()]),
  );
}

function report(objects: readonly LoadedJavaObject[], { verbose, notes }: OracleArguments, json?: boolean): void {
  for (const note of notes) printNotice(`note: ${note}`);
  for (const { name, problem } of objects) {
    if (problem) printNotice(`warning: source ${name} is invalid, and is compiled again at first use: ${problem}`);
  }
  if (json) printJson({ objects });
  else if (objects.length === 0 || (objects.length > MOST_LISTED && !verbose)) printLine(summarize(objects));
  else printObjects(objects);
}

function addCommand(
  program: Command,
  name: string,
  work: (client: ExtgateClient, given: OracleArguments) => Promise<LoadedJavaObject[]>,
): Command {
  return program
    .command(name)
    .option("--json", 'print {"objects": [{"type", "name", "size", "change", "problem"}, ...]}')
    .allowUnknownOption()
    .addHelpText("after", ORACLE_FLAGS_HELP)
    .action((words: string[], flags: { readonly json?: boolean }, command: Command) => {
      const given = readOracleArguments(words, (message) => command.error(`error: ${message}`));
      return withClient(command, async (client) => report(await work(client, given), given, flags.json));
    });
}

function isFile(word: string): boolean {
  return /\.(java|class|jar|zip)$/i.test(word) || statSync(word, { throwIfNoEntry: false })?.isFile() === true;
}

export function addLoadJavaCommand(program: Command): void {
  addCommand(program, "loadjava", (client, { operands, schema, encoding, resolve }) =>
    client.java.load(operands, { schema, encoding, keepInvalid: !resolve }),
  )
    .description("load Java sources, classes, jars and resources, all of them or none")
    .argument("<file...>", ".java, .class, .jar or .zip; any other file is a resource, named by its relative path");
  addCommand(program, "dropjava", (client, { operands, schema, encoding }) =>
    client.java.drop(
      { files: operands.filter(isFile), names: operands.filter((word) => !isFile(word)) },
      { schema, encoding },
    ),
  )
    .description("drop Java sources, classes and resources, all of them or none")
    .argument("<file-or-name...>", "a file that was loaded, or the name of an object");
}
