import type { Command } from "commander";
import type { WalletClient } from "../../client/index.js";
import { withClient } from "../context.js";
import { printJson, printLine, printNotice } from "../output/print.js";
import { Passwords, withPassword } from "./passwords.js";

interface PasswordFlags {
  readonly passwordFile?: string;
  readonly newPasswordFile?: string;
}

function addAction(
  parent: Command,
  { name, description, done }: { name: string; description: string; done: string },
  act: (wallet: WalletClient, password: string, next: string) => Promise<void>,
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
          const next = name === "password" ? await passwords.get(flags.newPasswordFile, { isNew: true }) : undefined;
          await withPassword(password, (text) => act(wallet, text, next?.text ?? ""));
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
    (wallet, password, next) => wallet.changePassword(password, next),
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
