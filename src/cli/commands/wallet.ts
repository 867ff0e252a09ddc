/** Invariant: a password never comes from the arguments, where other users and the shell's history would see it. */
import { readFile } from "node:fs/promises";
import { text as readAll } from "node:stream/consumers";
import type { Command } from "commander";
import type { WalletClient } from "../../client/index.js";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import { passwordInFile } from "../../values/password.js";
import { withClient } from "../context.js";
import { printJson, printLine, printNotice } from "../output.js";
import { Terminal } from "../script/prompt.js";

interface PasswordFlags {
  readonly passwordFile?: string;
  readonly newPasswordFile?: string;
}

/** Gets passwords from files, from the terminal, or from the lines of standard input in turn. */
class Passwords {
  private terminal: Terminal | undefined;
  private lines: string[] | undefined;

  async get(file: string | undefined, { isNew = false } = {}): Promise<string> {
    if (file !== undefined && file !== "-") return this.fromFile(file);
    if (!process.stdin.isTTY) {
      this.lines ??= (await readAll(process.stdin)).split(/\r?\n/);
      return passwordInFile(this.lines.shift() ?? "");
    }
    const password = await this.ask(isNew ? "New wallet password: " : "Wallet password: ");
    if (!isNew || password === (await this.ask("Again: "))) return password;
    throw new ExtgateError(Errors.badRequest, "the two passwords differ", { remedy: "Run the command again." });
  }

  close(): void {
    this.terminal?.close();
  }

  private async ask(question: string): Promise<string> {
    this.terminal ??= new Terminal(process.stdin, process.stderr);
    return (await this.terminal.ask(question, true)) ?? "";
  }

  private async fromFile(file: string): Promise<string> {
    try {
      return passwordInFile(await readFile(file, "utf8"));
    } catch (cause) {
      const remedy = "Name a file whose first line is the password.";
      throw new ExtgateError(Errors.localFile, `cannot read ${file}: ${messageOf(cause)}`, { remedy, cause });
    }
  }
}

function addAction(
  parent: Command,
  { name, description, done }: { name: string; description: string; done: string },
  act: (wallet: WalletClient, password: string, next: () => Promise<string>) => Promise<void>,
): Command {
  return parent
    .command(name)
    .description(description)
    .option("--password-file <file>", "its first line is the password (default: ask, or read standard input)")
    .action((flags: PasswordFlags, command: Command) =>
      withClient(command, async ({ wallet }) => {
        const passwords = new Passwords();
        try {
          const password = await passwords.get(flags.passwordFile, { isNew: name === "create" });
          await act(wallet, password, () => passwords.get(flags.newPasswordFile, { isNew: true }));
        } finally {
          passwords.close();
        }
        printNotice(done);
      }),
    );
}

export function addWalletCommands(program: Command): void {
  const parent = program.command("wallet").description("manage the wallet that guards the keys of encrypted stores");
  const created = "Wallet created and open. Keep the password safe: without it, encrypted LOBs are lost.";
  addAction(parent, { name: "create", description: "make the wallet and open it", done: created }, (wallet, password) =>
    wallet.create(password),
  );
  addAction(
    parent,
    { name: "open", description: "make encrypted stores usable", done: "Wallet opened." },
    (wallet, password) => wallet.open(password),
  );
  addAction(
    parent,
    { name: "close", description: "make the daemon forget its keys", done: "Wallet closed." },
    (wallet, password) => wallet.close(password),
  );
  addAction(
    parent,
    { name: "rekey", description: "set a new master key", done: "Master key changed." },
    (wallet, password) => wallet.rekey(password),
  );
  addAction(
    parent,
    { name: "password", description: "change the password", done: "Password changed." },
    async (wallet, password, next) => wallet.changePassword(password, await next()),
  ).option(
    "--new-password-file <file>",
    "its first line is the new password (default: ask, or the next line of input)",
  );
  parent
    .command("status")
    .description("print NOT_AVAILABLE, CLOSED, OPEN_NO_MASTER_KEY or OPEN")
    .option("--json", "print a JSON object, with the time of the last rekey")
    .action((flags: { json?: boolean }, command: Command) =>
      withClient(command, async ({ wallet }) => {
        const status = await wallet.status();
        if (flags.json) printJson(status);
        else printLine(status.state);
      }),
    );
}
