/** `list`, `stats`, `kill` and `export`. */
import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import type { ExtgateClient } from "../../client/index.js";
import { VIEWS, type ViewCell, type ViewName } from "../../values/reports/dictionary.js";
import { wholeNumber, withClient } from "../context.js";
import { isStandardOutput, writeOutput } from "../local-files.js";
import { csvLine } from "../output/csv.js";
import { formatTable, forStandardOutput, printNotice, toJson, visibleLines } from "../output/print.js";

interface ListFlags {
  readonly where?: Record<string, string>;
  readonly json?: boolean;
  readonly csv?: boolean;
}

const OUTSIDE_SESSION = { inSession: false };

function condition(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const at = text.indexOf("=");
  if (at < 1) throw new InvalidArgumentError("Write COLUMN=VALUE, such as status=INVALID.");
  return { ...earlier, [text.slice(0, at)]: text.slice(at + 1) };
}

/** For people: `hasBody` is headed HAS BODY. */
function tableOf(view: ViewName, rows: readonly Record<string, ViewCell>[]): string[] {
  const columns = Object.entries(VIEWS[view]);
  return formatTable(
    columns.map(([name, type]) => ({
      title: name.replace(/[A-Z]/g, " $&").toUpperCase(),
      align: type.startsWith("number") ? "right" : undefined,
    })),
    rows.map((row) => columns.map(([name]) => String(row[name] ?? ""))),
  );
}

async function* linesOf(client: ExtgateClient, view: ViewName, { where, json, csv }: ListFlags): AsyncIterable<string> {
  if (!json && !csv) {
    const rows = await client.operations.list(view, { where });
    if (rows.length === 0) printNotice("There are no rows.");
    else yield* tableOf(view, rows);
    return;
  }
  const columns = Object.keys(VIEWS[view]);
  const rows: AsyncIterable<Record<string, ViewCell>> = client.operations.rows(view, { where });
  if (csv) yield csvLine(columns);
  for await (const row of rows) yield json ? toJson(row) : csvLine(columns.map((name) => row[name] ?? null));
}

async function* bytesOf(lines: AsyncIterable<string>): AsyncGenerator<Uint8Array> {
  for await (const line of lines) yield Buffer.from(`${forStandardOutput(line)}\n`);
}

/** SQL has no escapes in names, so only a terminal gets them: anywhere else the script must run again. */
async function exportTo(client: ExtgateClient, file: string): Promise<void> {
  const isShown = isStandardOutput(file) && process.stdout.isTTY;
  let hasControls = false;
  async function* script(): AsyncGenerator<Uint8Array> {
    for await (const text of client.operations.exportCatalog()) {
      const shown = visibleLines(text);
      hasControls ||= shown !== text.replaceAll("\r\n", "\n");
      yield Buffer.from(isShown ? shown : text);
    }
  }
  await writeOutput(file, script());
  if (!hasControls) return;
  printNotice(
    isShown
      ? "notice: control characters are shown as escapes. For a script that runs again, export to a file."
      : "notice: the script holds control characters, which a terminal would obey. Read it with `less` or `cat -v`.",
  );
}

function printView(view: ViewName, flags: ListFlags, command: Command): Promise<void> {
  return withClient(command, (client) => writeOutput("-", bytesOf(linesOf(client, view, flags))), OUTSIDE_SESSION);
}

function withListFlags(command: Command): Command {
  return command
    .option("--where <column=value>", "keep the rows with exactly this value; may be repeated", condition)
    .addOption(new Option("--json", "print each row as a line of JSON").conflicts("csv"))
    .option("--csv", "print CSV");
}

export function addDictionaryCommands(program: Command): void {
  withListFlags(program.command("list"))
    .description("list what the catalog holds, or what is running")
    .addArgument(new Argument("<view>", "what to list").choices(Object.keys(VIEWS)))
    .action(printView);
  withListFlags(program.command("stats"))
    .description("show each routine's calls, errors and latency since the daemon started")
    .action((flags: ListFlags, command: Command) => printView("statistics", flags, command));
  program
    .command("kill")
    .description("end a session: its calls end, and its transaction rolls back")
    .argument("<number>", "from `extgate list sessions`", wholeNumber(1))
    .action(async (number: number, _: unknown, command: Command) => {
      await withClient(command, (client) => client.operations.killSession(number), OUTSIDE_SESSION);
      printNotice(`Session ${number} killed.`);
    });
  program
    .command("export")
    .description("write the catalog as a script that recreates it in an empty daemon")
    .argument("[file]", "where to write it", "-")
    .action((file: string, _: unknown, command: Command) =>
      withClient(command, (client) => exportTo(client, file), OUTSIDE_SESSION),
    );
}
