/** The ways in which a write breaks the rules of locators and transactions. */
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import type { LobAddress } from "../content/address.js";

export function needsSession(what: string): ExtgateError {
  return new ExtgateError(Errors.needsSession, `${what} needs a session, and the request has none`, {
    remedy: "Open a session and send the request in it. Without one, name the LOB: each write commits by itself.",
  });
}

export function readOnlyBfile(): ExtgateError {
  return new ExtgateError(Errors.badLocator, "a BFILE is read-only", {
    remedy: "Change the file itself, or name a LOB in a store.",
  });
}

export function notForBfile(what: string, remedy: string): ExtgateError {
  return new ExtgateError(Errors.badLocator, `${what} is not for a BFILE`, { remedy });
}

export function notLocked({ name }: LobAddress): ExtgateError {
  return new ExtgateError(Errors.rowNotLocked, `${name} is not locked by this transaction`, {
    remedy: "Locate it for update before writing through a locator.",
  });
}

export function earlierTransaction({ name }: LobAddress): ExtgateError {
  return new ExtgateError(Errors.locatorSpansTransactions, `the locator of ${name} is from an earlier transaction`, {
    remedy: "Locate the LOB for update again after each commit or rollback. The old locator can still read.",
  });
}

export function valueGone({ name }: LobAddress): ExtgateError {
  return new ExtgateError(Errors.valueGone, `${name} has been removed`, {
    remedy: "Store it again and take a new locator. The old locator can still read.",
  });
}

export function openReadOnly(): ExtgateError {
  return new ExtgateError(Errors.openReadOnly, "the LOB is open read-only", {
    remedy: "CLOSE it first, or OPEN it with LOB_READWRITE.",
  });
}

export function committedWithOpenLobs(count: number): ExtgateError {
  const reason = `the transaction has been committed, but ${count === 1 ? "a LOB was" : `${count} LOBs were`} still open`;
  return new ExtgateError(Errors.commitWithOpenLobs, reason, {
    remedy: "Nothing is lost, and nothing is open now. CLOSE each LOB before the commit to avoid this error.",
  });
}

export function noSuchSavepoint(name: string): ExtgateError {
  return new ExtgateError(Errors.noSuchSavepoint, `the transaction has no savepoint ${formatName(name)}`, {
    remedy: "Check the name. A commit or a rollback to an earlier point erases savepoints.",
  });
}
