import type { Command } from "commander";
import type { ParameterDescription, RoutineDescription } from "../../client/index.js";
import { formatName } from "../../values/identifier.js";
import { withClient } from "../context.js";
import { printJson, printLine, printTable, visible } from "../output/print.js";
import { formatValue } from "../values.js";

function rowOf({ name, mode, type, default: value, defaultExpression = "" }: ParameterDescription): string[] {
  return [name, mode, type, value === undefined ? defaultExpression : value === null ? "NULL" : formatValue(value)];
}

function print({ name, language, parameters, returns, prototype, location }: RoutineDescription): void {
  printLine(visible(returns === undefined ? `PROCEDURE ${name}` : `FUNCTION ${name} RETURN ${returns}`));
  const titles = [
    "PARAMETER",
    "MODE",
    "TYPE",
    parameters.some((parameter) => "default" in parameter || "defaultExpression" in parameter) ? "DEFAULT" : "",
  ];
  if (parameters.length > 0)
    printTable(
      titles.map((title) => ({ title })),
      parameters.map(rowOf),
    );
  if (prototype === "") {
    printLine(visible(`It ${location}.`));
    return;
  }
  printLine(visible(`${language}, ${location}:`));
  printLine(`  ${visible(prototype)}`);
}

export function addDescribeCommand(program: Command): void {
  program
    .command("describe")
    .description("show a routine's parameters, and the C prototype or Java method that it expects")
    .argument("<name>", "[schema.][package.]routine; or a package, type or library, for all its routines")
    .option("--json", "print an array with one object for each routine and overload")
    .action((name: string, flags: { readonly json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const { object, routines: overloads } = await client.describeObject(name);
        if (flags.json) return printJson(overloads);
        if (object) {
          // A package's type is named with its package.
          const parts = object.type === "TYPE" ? object.name.split(".") : [object.name];
          printLine(visible(`${object.type} ${formatName(object.schema, ...parts)}: ${object.summary}`));
        }
        overloads.forEach((overload, index) => {
          if (index > 0 || object) printLine("");
          print(overload);
        });
      }),
    );
}
