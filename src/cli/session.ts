/** Sessions that last over several commands, with their transactions and locators. */
import { type Command, InvalidArgumentError } from "commander";
import type { LobStatistics } from "../client/index.js";
import { parseLobName } from "../values/lob.js";
import { argument, type GlobalOptions, sessionOf, wholeNumber, withClient } from "./context.js";
import { printJson, printLine, printTable } from "./output/print.js";

interface LocateFlags {
  readonly forUpdate?: boolean;
  readonly create?: boolean;
  readonly nowait?: boolean;
  readonly wait?: number;
}

function locatorOf(text: string): { locator: string } {
  if (text.startsWith("@")) return { locator: text.slice(1) };
  throw new InvalidArgumentError("Give a locator, such as `extgate lob locate` prints: it starts with @.");
}

function rowOf(title: string, { locators, temporaryLobs, temporaryBytes, locks }: LobStatistics): string[] {
  return [title, ...[locators, temporaryLobs, temporaryBytes, locks].map(String)];
}

export function addSessionCommands(program: Command): void {
  const session = program.command("session").description("keep a session and its transaction over several commands");
  session
    .command("open")
    .description("open a session and print its id, for --session or EXTGATE_SESSION")
    .option("--idle <seconds>", "end it after this long without a request", wholeNumber(1))
    .action(({ idle }: { idle?: number }, command: Command) =>
      withClient(command, async (client) => printLine(await client.startSession({ idleSeconds: idle })), {
        inSession: false,
      }),
    );
  session
    .command("close")
    .description("end the session, and roll back what it has not committed")
    .action((_: unknown, command: Command) => {
      const id =
        sessionOf(command.optsWithGlobals<GlobalOptions>()) ??
        command.error("error: give --session or EXTGATE_SESSION.");
      return withClient(command, (client) => client.endSession(id), { inSession: false });
    });
  session
    .command("commit")
    .description("make the session's changes to LOBs visible and durable")
    .action((_: unknown, command: Command) => withClient(command, (client) => client.commit()));
  session
    .command("rollback [savepoint]")
    .description("undo the transaction, or what came after a savepoint")
    .action((name: string | undefined, _: unknown, command: Command) =>
      withClient(command, (client) => client.rollback(name)),
    );
  session
    .command("savepoint <name>")
    .description("name the present point of the transaction")
    .action((name: string, _: unknown, command: Command) => withClient(command, (client) => client.savepoint(name)));
}

export function addLocatorCommands(lob: Command): void {
  lob
    .command("locate <store/key>")
    .description("in a session: take a snapshot of a LOB, and print its @locator")
    .option("--for-update", "lock the LOB until the transaction ends")
    .option("--create", "lock it, and store an empty LOB if there is none")
    .option("--wait <seconds>", "how long to wait for the lock", wholeNumber(0))
    .option("--nowait", "fail at once if it is locked")
    .action((name: string, { forUpdate, create, nowait, wait }: LocateFlags, command: Command) => {
      const target = argument(command, parseLobName, name);
      const waitSeconds = nowait ? 0 : wait;
      const options = { forUpdate: forUpdate || waitSeconds !== undefined, create, waitSeconds };
      return withClient(command, async ({ locators }) =>
        printLine(`@${(await locators.locate(target, options)).locator}`),
      );
    });
  lob
    .command("free")
    .description("in a session: free a locator")
    .argument("<locator>", "as `locate` printed it", locatorOf)
    .action((locator: { locator: string }, _: unknown, command: Command) =>
      withClient(command, ({ locators }) => locators.free(locator)),
    );
  lob
    .command("stats")
    .description("count the locators, temporary LOBs and locks that sessions hold")
    .option("--json", "print a JSON object")
    .action(({ json }: { json?: boolean }, command: Command) =>
      withClient(command, async ({ locators }) => {
        const held = await locators.statistics();
        if (json) return printJson(held);
        const { daemon, session, temporaryMemoryBytes, temporaryFileBytes } = held;
        const counts = ["LOCATORS", "TEMPORARY LOBS", "TEMPORARY BYTES", "LOCKS"];
        printTable(
          [{ title: "HELD BY" }, ...counts.map((title) => ({ title, align: "right" as const }))],
          [rowOf("all sessions", daemon), ...(session ? [rowOf("this session", session)] : [])],
        );
        printLine(`Temporary data takes ${temporaryMemoryBytes} bytes of memory and ${temporaryFileBytes} of files.`);
      }),
    );
}
