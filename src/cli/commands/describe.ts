import type { Command } from "commander";
import type { ParameterDescription, RoutineDescription } from "../../client/index.js";
import { withClient } from "../context.js";
import { printJson, printLine, printTable, visible } from "../output.js";
import { formatValue } from "../values.js";

function rowOf({ name, mode, type, default: value }: ParameterDescription): string[] {
  return [name, mode, type, value === undefined ? "" : value === null ? "NULL" : formatValue(value)];
}

function print({ name, language, parameters, returns, prototype, location }: RoutineDescription): void {
  printLine(visible(returns === undefined ? `PROCEDURE ${name}` : `FUNCTION ${name} RETURN ${returns}`));
  const titles = ["PARAMETER", "MODE", "TYPE", parameters.some((parameter) => "default" in parameter) ? "DEFAULT" : ""];
  if (parameters.length > 0)
    printTable(
      titles.map((title) => ({ title })),
      parameters.map(rowOf),
    );
  printLine(visible(`${language}, ${location}:`));
  printLine(`  ${visible(prototype)}`);
}

export function addDescribeCommand(program: Command): void {
  program
    .command("describe")
    .description("show a routine's parameters, and the C prototype or Java method that it expects")
    .argument("<name>", "[schema.][package.]routine")
    .option("--json", "print an array with one object for each overload")
    .action((name: string, flags: { readonly json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const overloads = await client.describe(name);
        if (flags.json) return printJson(overloads);
        overloads.forEach((overload, index) => {
          if (index > 0) printLine("");
          print(overload);
        });
      }),
    );
}
