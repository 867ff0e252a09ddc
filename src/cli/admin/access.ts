import { type Command, InvalidArgumentError } from "commander";
import { withClient } from "../context.js";
import { counted, printLine, printNotice, toJson, visible } from "../output/print.js";

function time(text: string): Date {
  const date = new Date(text);
  if (/^\d{4}-/.test(text) && !Number.isNaN(date.getTime())) return date;
  throw new InvalidArgumentError("Give a date or time in ISO 8601, such as 2025-03-01T12:00Z.");
}

export function addAccessCommands(program: Command): void {
  const token = program.command("token").description("create and revoke the tokens that users sign in with");
  token
    .command("create")
    .description("print a new token for a user; it cannot be shown again")
    .argument("<user>", "made with CREATE USER")
    .action((user: string, _: object, command: Command) =>
      withClient(command, async (client) => printLine(await client.access.createToken(user))),
    );
  token
    .command("revoke")
    .description("revoke all of a user's tokens, and end the user's requests, sessions and uploads")
    .argument("<user>")
    .action((user: string, _: object, command: Command) =>
      withClient(command, async (client) => {
        const count = await client.access.revokeTokens(user);
        printNotice(`Revoked ${counted(count, "token")}.`);
      }),
    );
  program
    .command("audit")
    .description("print the log of DDL, grants, token changes and refusals, oldest first")
    .option("--since <time>", "only from this time on", time)
    .option("--user <name>", "only what this user did")
    .option("--json", 'print {"time", "user", "action", "detail"}, one object a line')
    .action((flags: { since?: Date; user?: string; json?: boolean }, command: Command) =>
      withClient(command, async (client) => {
        for await (const entry of client.access.audit(flags)) {
          const columns = [entry.time.toISOString(), entry.user || "-", entry.action, entry.detail];
          printLine(flags.json ? toJson(entry) : columns.map(visible).join("  "));
        }
      }),
    );
}
