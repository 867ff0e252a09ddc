/** `list`, `stats`, `kill` and `export`. */
import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import type { ExtgateClient } from "../../client/index.js";
import { type Cell, VIEWS, type ViewName } from "../../values/dictionary.js";
import { wholeNumber, withClient } from "../context.js";
import { csvLine } from "../csv-output.js";
import { writeOutput } from "../local-files.js";
import { formatTable, printNotice, toJson } from "../output.js";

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
function tableOf(view: ViewName, rows: readonly Record<string, Cell>[]): string[] {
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
  const rows: AsyncIterable<Record<string, Cell>> = client.operations.rows(view, { where });
  if (csv) yield csvLine(columns);
  for await (const row of rows) yield json ? toJson(row) : csvLine(columns.map((name) => row[name] ?? null));
}

async function* bytesOf(texts: AsyncIterable<string>, ending = ""): AsyncGenerator<Uint8Array> {
  for await (const text of texts) yield Buffer.from(text + ending);
}

function printView(view: ViewName, flags: ListFlags, command: Command): Promise<void> {
  return withClient(
    command,
    (client) => writeOutput("-", bytesOf(linesOf(client, view, flags), "\n")),
    OUTSIDE_SESSION,
  );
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
      withClient(command, (client) => writeOutput(file, bytesOf(client.operations.exportCatalog())), OUTSIDE_SESSION),
    );
}
