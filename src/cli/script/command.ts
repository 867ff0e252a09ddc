import { type Command, InvalidArgumentError } from "commander";
import { connect, type ExtgateClient } from "../../client/index.js";
import { encodingOption, type GlobalOptions, tlsOf, withClient } from "../context.js";
import { STANDARD_INPUT } from "../local-files.js";
import { printError, printNotice } from "../output/print.js";
import { readScriptFile, type ScriptFile } from "./files.js";
import { defaultHistoryFile, History } from "./history.js";
import { Terminal } from "./prompt.js";
import { Runner, type RunOptions } from "./runner.js";

interface SqlFlags extends RunOptions {
  readonly command?: string;
}

function addDefinition(text: string, earlier: ReadonlyMap<string, string> = new Map()): Map<string, string> {
  const [, name, value = ""] = /^([\p{L}\p{N}_]+)=(.*)$/su.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError("Write NAME=VALUE, or 1=VALUE for &1.");
  return new Map(earlier).set(name.toUpperCase(), value);
}

/** Like SQL*Plus, this goes on after an error: install scripts often begin by dropping what may not exist. */
async function runFiles(client: ExtgateClient, files: readonly ScriptFile[], flags: SqlFlags): Promise<void> {
  let terminal: Terminal | undefined;
  const ask = (question: string, isHidden: boolean): Promise<string | undefined> => {
    terminal ??= new Terminal(process.stdin, process.stderr);
    return terminal.ask(question, isHidden);
  };
  const runner = new Runner(client, { ...flags, ask: process.stdin.isTTY && process.stderr.isTTY ? ask : undefined });
  try {
    let statements = 0;
    for (const file of files) statements += await runner.run(file);
    if (statements === 0) printNotice("The script has no statements.");
    await runner.commit();
    runner.report.summarize();
  } finally {
    terminal?.close();
    runner.close();
  }
  process.exitCode = runner.ending?.status || (runner.report.counts.failed > 0 ? 1 : 0);
}

async function runPrompt(client: ExtgateClient, flags: SqlFlags, options: GlobalOptions): Promise<void> {
  const { data, address } = options;
  printNotice('End a statement with ";" or a line with only "/". Type EXIT or Ctrl-D to leave.');
  const terminal = new Terminal(process.stdin, process.stderr, new History(defaultHistoryFile()));
  const reconnect = (): Promise<ExtgateClient> => connect({ data, address, tls: tlsOf(options) });
  const runner = new Runner(client, { ...flags, reconnect, ask: terminal.ask.bind(terminal) });
  try {
    for await (const text of terminal.entries()) {
      await runner.run({ text }).catch(printError);
      if (runner.ending !== undefined) break;
    }
    await runner.commit();
  } finally {
    terminal.close();
    runner.close();
  }
  process.exitCode = runner.ending?.status;
}

export function addSqlCommand(program: Command): void {
  program
    .command("sql")
    .description("run SQL*Plus scripts that publish and call routines")
    .argument("[file...]", "scripts, run in order; - is standard input (default: standard input, or a prompt)")
    .option("-c, --command <text>", "run this text in place of files")
    .option("--define <name=value>", "give &name a value; may be repeated", addDefinition)
    .addOption(encodingOption())
    .option("--dry-run", "report what would be published, skipped or refused, and change nothing")
    .option("--stop-on-error", "stop at the first statement that fails (default: go on, and exit with status 1)")
    .option("--json", "print one JSON object for each statement")
    .action(async (names: string[], flags: SqlFlags, command: Command) => {
      if (flags.command !== undefined && names.length > 0) command.error("error: give either files or -c, not both");
      if (flags.command === undefined && names.length === 0 && process.stdin.isTTY) {
        return withClient(command, (client) => runPrompt(client, flags, command.optsWithGlobals()));
      }
      // Every file is read before any runs, so that a mistyped name leaves nothing half installed.
      const files: ScriptFile[] = [];
      if (flags.command !== undefined) files.push({ text: flags.command });
      else
        for (const name of names.length > 0 ? names : [STANDARD_INPUT])
          files.push(await readScriptFile(name, flags.encoding));
      return withClient(command, (client) => runFiles(client, files, flags));
    });
}
