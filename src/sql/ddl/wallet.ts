/** The wallet's statements: ALTER SYSTEM SET ENCRYPTION of Oracle 11g, and ADMINISTER KEY MANAGEMENT of 12c. */
import { Errors } from "../../errors/index.js";
import type { Cursor } from "../text/cursor.js";
import type { Remark } from "../text/source.js";

export type WalletStatement = { readonly password: string; readonly remarks: readonly Remark[] } & (
  | { readonly verb: "create" | "open" | "close" | "setKey" }
  /** As `setKey`, after creating and opening the wallet if need be. */
  | { readonly verb: "provideKey" }
  | { readonly verb: "changePassword"; readonly newPassword: string }
);

function identifiedBy(cursor: Cursor, verb: WalletStatement["verb"]): string {
  cursor.accept("FORCE KEYSTORE");
  if (cursor.sees("IDENTIFIED BY EXTERNAL STORE")) {
    throw cursor.unsupported("EXTERNAL STORE", "Give the password, or set walletPasswordFile in the configuration.");
  }
  if (cursor.acceptAny(["IDENTIFIED BY", "AUTHENTICATED BY"])) return cursor.password();
  if (!cursor.sees(";") && cursor.peek().kind !== "end") throw cursor.unexpected("IDENTIFIED BY");
  const kind = verb === "close" ? Errors.closeNeedsPassword : Errors.noWalletPassword;
  throw cursor.source.error(cursor.at, kind, "the wallet's password is missing", 'Add IDENTIFIED BY "password".');
}

/** Undefined if the statement sets something else. */
export function parseAlterSystem(cursor: Cursor): WalletStatement | undefined {
  if (!cursor.acceptAny(["ALTER SYSTEM SET ENCRYPTION WALLET", "ALTER SYSTEM SET WALLET"])) {
    return cursor.accept("ALTER SYSTEM SET ENCRYPTION KEY") ? finish(cursor, "provideKey") : undefined;
  }
  return finish(cursor, cursor.expect("OPEN", "CLOSE") === "OPEN" ? "open" : "close");
}

function finish(cursor: Cursor, verb: WalletStatement["verb"], remarks: Remark[] = []): WalletStatement {
  const password = identifiedBy(cursor, verb);
  let statement: WalletStatement;
  if (verb === "changePassword") {
    cursor.expect("SET");
    statement = { verb, password, newPassword: cursor.password(), remarks };
  } else statement = { verb, password, remarks };
  // The change is one transaction and loses no key, so there is nothing for a backup to guard against.
  if (cursor.accept("WITH BACKUP") && cursor.accept("USING")) cursor.string("the name of the backup");
  if (cursor.accept("CONTAINER =")) cursor.expect("ALL", "CURRENT");
  cursor.expectEnd();
  return statement;
}

export function parseAdminister(cursor: Cursor): WalletStatement {
  cursor.expect("ADMINISTER KEY MANAGEMENT");
  if (cursor.accept("CREATE KEYSTORE")) {
    if (cursor.peek().kind !== "string") return finish(cursor, "create");
    const text = "the folder is ignored: the wallet is kept with the daemon's metadata";
    return finish(cursor, "create", [{ at: cursor.next().at, text }]);
  }
  if (cursor.accept("SET KEYSTORE"))
    return finish(cursor, cursor.expect("OPEN", "CLOSE") === "OPEN" ? "open" : "close");
  if (cursor.accept("ALTER KEYSTORE PASSWORD")) return finish(cursor, "changePassword");
  if (cursor.acceptAny(["SET KEY", "SET ENCRYPTION KEY"])) {
    while (cursor.acceptAny(["USING TAG", "USING ALGORITHM"])) cursor.string("its value");
    return finish(cursor, "setKey");
  }
  if (cursor.sees("CREATE AUTO_LOGIN") || cursor.sees("CREATE LOCAL")) {
    throw cursor.unsupported("an auto-login keystore", "Set walletPasswordFile in the daemon's configuration.");
  }
  const remedy = "Use CREATE KEYSTORE, SET KEYSTORE OPEN or CLOSE, SET KEY or ALTER KEYSTORE PASSWORD.";
  throw cursor.unsupported("this operation on the keystore", remedy);
}
