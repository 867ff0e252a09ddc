/** Runs a script's wallet statements. */

import type { Wallet } from "../../catalog/wallet.js";
import { Errors, type ExtgateError, isError } from "../../errors/index.js";
import type { WalletStatement } from "../../sql/ddl/wallet.js";
import type { Effect } from "./calls.js";
import { noticesOf, type StatementContext } from "./context.js";

const WALLET_FAULTS = [
  ...[Errors.noWallet, Errors.walletExists, Errors.walletClosed, Errors.walletAlreadyOpen],
  ...[Errors.noWalletPassword, Errors.wrongWalletPassword, Errors.noMasterKey],
];

/** Whether a statement failed because of the wallet's state or password. */
export function isWalletFault(caught: unknown): caught is ExtgateError {
  return WALLET_FAULTS.some((kind) => isError(caught, kind));
}

async function provideKey(wallet: Wallet, password: string): Promise<void> {
  if ((await wallet.status()).state === "NOT_AVAILABLE") return wallet.create(password, { ready: true });
  if (!wallet.isOpen) await wallet.open(password);
  await wallet.rekey(password);
}

/** Resolves with what was done, to complete "Wallet ...". */
async function runWalletStatement(wallet: Wallet, statement: WalletStatement): Promise<string> {
  const { password } = statement;
  switch (statement.verb) {
    case "create":
      await wallet.create(password);
      return "created";
    case "open":
      await wallet.open(password);
      return "opened";
    case "close":
      await wallet.close(password);
      return "closed";
    case "setKey":
    case "provideKey":
      await (statement.verb === "setKey" ? wallet.rekey(password) : provideKey(wallet, password));
      return "given a new master key";
    case "changePassword":
      await wallet.changePassword(password, statement.newPassword);
      return "given a new password";
  }
}

export async function useWallet(context: StatementContext, statement: WalletStatement): Promise<Effect> {
  const { dryRun, wallet, span } = context;
  const { user } = context.requester;
  (await user.rights()).require("ADMINISTER KEY MANAGEMENT");
  const effect = await runWalletStatement(wallet, statement);
  if (!dryRun) await user.record(span.action, `Wallet ${effect}`);
  return { message: `Wallet ${dryRun ? "would be " : ""}${effect}.`, notices: noticesOf(context, statement.remarks) };
}
