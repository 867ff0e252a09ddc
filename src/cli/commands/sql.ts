import type { Command } from "commander";
import type { ExtgateClient, StatementResult } from "../../client/index.js";
import { AlreadyReported, withClient } from "../context.js";
import { formatPosition, printError, printJson, printLine, printNotice, visible } from "../output.js";
import { promptForStatements } from "../prompt.js";
import { readScriptFile, type ScriptFile, STANDARD_INPUT } from "../script-file.js";

interface SqlFlags {
  readonly command?: string;
  readonly json?: boolean;
  readonly dryRun?: boolean;
  readonly stopOnError?: boolean;
}

function printResult(result: StatementResult, { json }: SqlFlags): void {
  if (json) printJson({ ...result, error: result.error?.toJSON() });
  else if (result.error === undefined) printLine(visible(result.message));
  for (const { text, position } of result.notices) printNotice(`${formatPosition(position)}: notice: ${text}`);
  if (result.error !== undefined) printError(result.error);
}

/** Like SQL*Plus, this goes on after an error: install scripts often begin by dropping what may not exist. */
async function runFiles(client: ExtgateClient, files: readonly ScriptFile[], flags: SqlFlags): Promise<void> {
  const counts = { done: 0, skipped: 0, failed: 0 };
  const onResult = (result: StatementResult): void => {
    counts[result.outcome]++;
    printResult(result, flags);
  };
  const script = client.openScript({ dryRun: flags.dryRun });
  try {
    for (const { file, text } of files) await script.run(text, { file, continueOnError: !flags.stopOnError, onResult });
  } catch (caught) {
    if (!flags.stopOnError || counts.failed === 0) throw caught;
  } finally {
    script.close();
  }
  const { done, skipped, failed } = counts;
  const total = done + skipped + failed;
  if (total === 0) printNotice("The script has no statements.");
  if (total > 1) printNotice(`${total} statements: ${done} done, ${skipped} skipped, ${failed} failed.`);
  if (flags.dryRun) printNotice("This was a dry run; nothing was changed.");
  if (failed > 0) throw new AlreadyReported();
}

async function runPrompt(client: ExtgateClient, flags: SqlFlags): Promise<void> {
  printNotice('End a statement with ";" or a line with only "/". Type EXIT or Ctrl-D to leave.');
  const options = { continueOnError: true, onResult: (result: StatementResult) => printResult(result, flags) };
  // Only a dry run keeps a stream open, so that an idle prompt neither delays a restart of the daemon nor dies of one.
  const rehearsal = flags.dryRun ? client.openScript({ dryRun: true }) : undefined;
  try {
    for await (const text of promptForStatements(process.stdin, process.stderr)) {
      await (rehearsal?.run(text, options) ?? client.sql(text, options).catch(printError));
    }
  } finally {
    rehearsal?.close();
  }
}

export function addSqlCommand(program: Command): void {
  program
    .command("sql")
    .description("run SQL scripts that publish libraries, directories and routines")
    .argument("[file...]", "scripts, run in order; - is standard input (default: standard input, or a prompt)")
    .option("-c, --command <text>", "run this text in place of files")
    .option("--dry-run", "report what each statement would do, and change nothing")
    .option("--stop-on-error", "stop at the first statement that fails (default: go on, and exit with status 1)")
    .option("--json", "print one JSON object for each statement")
    .action(async (names: string[], flags: SqlFlags, command: Command) => {
      if (flags.command !== undefined && names.length > 0) command.error("error: give either files or -c, not both");
      if (flags.command === undefined && names.length === 0 && process.stdin.isTTY) {
        return withClient(command, (client) => runPrompt(client, flags));
      }
      // Every file is read before any runs, so that a mistyped name leaves nothing half installed.
      const files: ScriptFile[] = [];
      if (flags.command !== undefined) files.push({ text: flags.command });
      else for (const name of names.length > 0 ? names : [STANDARD_INPUT]) files.push(await readScriptFile(name));
      return withClient(command, (client) => runFiles(client, files, flags));
    });
}
