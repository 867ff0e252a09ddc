/** Opens the wallet at an unattended start. */
import { stat } from "node:fs/promises";
import type { Logger } from "pino";
import type { Wallet } from "../catalog/wallet.js";
import { Errors, isError } from "../errors/index.js";
import { passwordInFile } from "../values/text/password.js";
import { readSettingsFile } from "./settings.js";

const GROUP_AND_OTHERS = 0o077;

/** It never creates one: a mistyped data directory must not look like an empty wallet. */
export async function openWalletFromFile(wallet: Wallet, file: string, log: Logger): Promise<void> {
  const password = passwordInFile(await readSettingsFile(file));
  if (((await stat(file)).mode & GROUP_AND_OTHERS) !== 0) {
    log.warn({ file }, "other users have access to walletPasswordFile; run chmod 600 on it");
  }
  try {
    await wallet.open(password);
  } catch (caught) {
    if (isError(caught, Errors.noWallet)) return log.warn("there is no wallet to open; run `extgate wallet create`");
    if (!isError(caught, Errors.wrongWalletPassword) && !isError(caught, Errors.noWalletPassword)) throw caught;
    throw caught.amend({ remedy: `Correct ${file}, or remove walletPasswordFile and run \`extgate wallet open\`.` });
  }
}
