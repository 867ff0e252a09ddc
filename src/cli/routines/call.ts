import { type Command, InvalidArgumentError, Option } from "commander";
import { type CallResult, type Input, sql } from "../../client/index.js";
import { readingOptions } from "../batch/options.js";
import type { BatchFlags } from "../batch/run.js";
import { argument, withClient } from "../context.js";
import { csvLine } from "../output/csv.js";
import { printJson, printLine, printNotice, printTable } from "../output/print.js";
import { formatValue, jsonOfResult, parseJsonArguments } from "../values.js";
import { callAndSave, type SaveFlags } from "./save-result.js";

interface CallFlags extends BatchFlags, SaveFlags {
  readonly batch?: string;
  readonly args?: string;
  readonly timeout?: number;
  readonly showOutput?: boolean;
}

export function seconds(text: string): number {
  if (/^\d*\.?\d+$/.test(text) && Number(text) > 0) return Number(text);
  throw new InvalidArgumentError("Give a number of seconds above 0, such as 2.5.");
}

export function argumentsOf(
  command: Command,
  words: readonly string[],
  json: string | undefined,
): Input[] | Record<string, Input> {
  return json === undefined
    ? words.map(sql.untyped)
    : argument(command, (text) => parseJsonArguments(text, "--args"), json);
}

function printResult(answer: CallResult, flags: CallFlags): void {
  const isFunction = answer.result !== undefined;
  const named = [...(isFunction ? [["RESULT", answer.result ?? null] as const] : []), ...Object.entries(answer.out)];
  const shown = named.map(([name, value]) => [name, value === null ? "NULL" : formatValue(value)] as const);
  if (flags.csv) {
    if (named.length > 0)
      printLine(`${csvLine(named.map(([name]) => name))}\n${csvLine(named.map(([, value]) => value))}`);
  } else if (isFunction && shown.length === 1) {
    printLine(shown[0]?.[1] ?? "");
  } else if (shown.length > 0) printTable([{ title: "NAME" }, { title: "VALUE" }], shown);
  else printNotice("Procedure completed.");
}

export function addCallCommand(program: Command): void {
  const batchOptions = [
    new Option("--on-error <action>", "stop at the first row that fails (the default), or try every row").choices([
      "stop",
      "continue",
    ]),
    ...readingOptions(),
  ];
  const call = program
    .command("call")
    .description("call a function or procedure")
    .argument("<name>", "[schema.][package.]routine")
    .argument(
      "[arg...]",
      "the IN and IN OUT parameters, in order; RAW in hex, dates in ISO 8601, a LOB as lob:STORE/KEY, a BFILE as DIR/FILE, an object or collection in JSON, '' for NULL",
    )
    .option("--args <json>", "the arguments as a JSON array, or as an object of them by name")
    .addOption(
      new Option(
        "--batch <file>",
        "call once for each row of a CSV or JSON Lines file; - for standard input",
      ).conflicts(["args", "showOutput"]),
    )
    .addOption(
      new Option("--save-file <file>", "write the LOB that comes back to a file; - for standard output").conflicts(
        "batch",
      ),
    )
    .addOption(new Option("--save-lob <store/key>", "store the LOB that comes back").conflicts(["batch", "saveFile"]))
    .option("--timeout <seconds>", "end the routine if it runs longer", seconds)
    .option("--show-output", "copy what the routine prints to standard error")
    .option("--json", 'print {"result": ..., "out": {...}}')
    .addOption(new Option("--csv", "print a header, and a row for each call").conflicts("json"))
    .action(async (name: string, words: string[], flags: CallFlags, command: Command) => {
      if ((flags.args ?? flags.batch) !== undefined && words.length > 0)
        command.error("error: give arguments in one way: as words, with --args or with --batch");
      const stray = batchOptions.find((option) => command.getOptionValueSource(option.attributeName()) === "cli");
      if (flags.batch === undefined && stray !== undefined) command.error(`error: ${stray.long} needs --batch`);
      const args = argumentsOf(command, words, flags.args);
      const options = { timeoutMs: flags.timeout && flags.timeout * 1000, captureOutput: flags.showOutput };
      await withClient(command, async (client) => {
        if (flags.batch !== undefined) {
          const { runBatch } = await import("../batch/run.js");
          return runBatch(client, name, flags.batch, flags, options.timeoutMs);
        }
        const answer =
          (flags.saveFile ?? flags.saveLob) === undefined
            ? await client.call(name, args, options)
            : await callAndSave(client, name, flags, (session) => session.call(name, args, options));
        if (answer.output) printNotice(answer.output.replace(/\n$/, ""));
        if (flags.saveFile === "-") return;
        if (flags.json) printJson(jsonOfResult(answer));
        else printResult(answer, flags);
      });
    });
  for (const option of batchOptions) call.addOption(option.helpGroup("With --batch:"));
}
