import { type Command, InvalidArgumentError, Option } from "commander";
import { sql, type TableCall, type TableColumn } from "../../client/index.js";
import { readingOptions } from "../batch/options.js";
import { argument, repeated, wholeNumber, withClient } from "../context.js";
import { printJson, printTable } from "../output/print.js";
import { parseJsonArguments } from "../values.js";
import { argumentsOf, seconds } from "./call.js";
import type { TableFlags } from "./table-run.js";

function columnList(text: string): TableColumn[] {
  return text
    .replace(/\([^)]*\)/g, "")
    .split(",")
    .map((item) => {
      const [, name, type] = /^\s*([^\s"]+)\s+(\S.*?)\s*$/.exec(item) ?? [];
      if (name === undefined || type === undefined)
        throw new InvalidArgumentError("Write it like 'id NUMBER, day DATE'.");
      return { name: name.toUpperCase(), type: type.toUpperCase() };
    });
}

/** `NAME`, or `NAME` and then its arguments in JSON. */
function chainedCall(text: string): TableCall {
  const [, routine = text, json] = /^((?:"[^"]*"|[^"[{])*?)\s*([[{].*)$/s.exec(text) ?? [];
  return { routine, args: json === undefined ? [] : parseJsonArguments(json, `--then ${routine}`) };
}

function addBind(text: string, earlier: TableFlags["bind"]): TableFlags["bind"] {
  const [, name, value = ""] = /^:?([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Write NAME=VALUE, or 1=VALUE for :1.");
  return { ...earlier, [name]: sql.untyped(value) };
}

function addQueryOptions(command: Command, json: string): Command {
  command
    .addOption(new Option("--query <sql>", "take the input from a SELECT in the callback database").conflicts("input"))
    .option("--bind <name=value>", "the value of a placeholder in --query; repeatable", addBind)
    .hook("preAction", () => {
      const { bind, query } = command.opts<TableFlags>();
      if (bind !== undefined && query === undefined) command.error("error: --bind needs --query");
    })
    .option("--parallel <n>", "run on up to n agents, where PARALLEL_ENABLE allows", wholeNumber(1))
    .option("--timeout <seconds>", "end the query if one call of a method runs longer", seconds)
    .option("--json", json);
  for (const option of readingOptions()) command.addOption(option.helpGroup("With --input:"));
  return command;
}

export function addTableCommands(program: Command): void {
  const table = program
    .command("table")
    .description("print the rows of a table function")
    .argument("<name>", "[schema.][package.]function")
    .argument("[arg...]", "the parameters other than the cursor, in order, as for `call`")
    .option("--args <json>", "the arguments as a JSON array, or as an object of them by name")
    .option("--input <file>", "feed the cursor from a CSV or JSON Lines file; - for standard input")
    .option(
      "--columns <list>",
      "the input's columns, for a cursor with no record type: 'id NUMBER, day DATE'",
      columnList,
    )
    .option(
      "--then <function>",
      "feed the rows to another function or an aggregate: NAME or 'NAME [ARGS]'; repeatable",
      repeated,
    )
    .addOption(new Option("--csv", "print a header, and the rows as CSV").conflicts("json"));
  addQueryOptions(table, "print one JSON object a line").action(
    async (
      routine: string,
      words: string[],
      flags: TableFlags & { args?: string; then?: string[] },
      command: Command,
    ) => {
      if (flags.args !== undefined && words.length > 0)
        command.error("error: give arguments in one way: as words or with --args");
      const needsInput = (option: Option): boolean =>
        option.helpGroupHeading !== undefined || option.long === "--columns";
      const stray = command.options.find(
        (one) => needsInput(one) && command.getOptionValueSource(one.attributeName()) === "cli",
      );
      if (flags.input === undefined && stray !== undefined) command.error(`error: ${stray.long} needs --input`);
      const args = argumentsOf(command, words, flags.args);
      const chain = (flags.then ?? []).map((text) => argument(command, chainedCall, text));
      const { printRows } = await import("./table-run.js");
      await withClient(command, (client) => printRows(client, { routine, args }, chain, flags));
    },
  );

  const aggregate = program
    .command("aggregate")
    .description("print the value of an aggregate over a column")
    .argument("<name>", "[schema.][package.]function")
    .option("--input <file>", "the values, in a CSV or JSON Lines file; - for standard input")
    .option("--column <name>", "the heading or key of the values, if not the name of the aggregate's parameter");
  addQueryOptions(aggregate, 'print {"result": ...}').action(
    async (routine: string, flags: TableFlags & { column?: string }, command: Command) => {
      if (flags.input === undefined && flags.query === undefined) command.error("error: give --input or --query");
      const { printAggregate } = await import("./table-run.js");
      await withClient(command, (client) => printAggregate(client, routine, flags));
    },
  );

  program
    .command("result-cache")
    .description("show your hits, misses and bytes in the cache of RESULT_CACHE functions")
    .option("--json", "print one JSON object")
    .action((flags: { json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        const counts = await client.resultCache();
        if (flags.json) return printJson(counts);
        const titles = ["HITS", "MISSES", "ENTRIES", "BYTES", "LIMIT"];
        printTable(
          titles.map((title) => ({ title, align: "right" })),
          [Object.values(counts).map(String)],
        );
      }),
    );
}
