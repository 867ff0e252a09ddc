/** The errors that more than one part of the engine raises. */
import { Errors, ExtgateError, isError, messageOf, systemErrorCode } from "../errors/index.js";

export function damaged(reason: string, cause?: unknown): ExtgateError {
  return new ExtgateError(Errors.dataDamaged, reason, {
    remedy: "Check the disk, and run `extgate check`. Store again each LOB that it names, or restore from a backup.",
    cause,
  });
}

/** What `decode` returns, or undefined if it finds damage. */
export function unlessDamaged<Result>(decode: () => Result): Result | undefined {
  try {
    return decode();
  } catch (caught) {
    if (isError(caught, Errors.dataDamaged)) return undefined;
    throw caught;
  }
}

export function newerFormat(what: string, found: number, known: number): ExtgateError {
  const reason = `${what} has format ${found}, and this release reads formats up to ${known}`;
  return new ExtgateError(Errors.newerFormat, reason, { remedy: "Upgrade extgate. The data has not been changed." });
}

export function diskFull(action: string, cause: unknown): ExtgateError {
  return new ExtgateError(Errors.diskFull, `cannot ${action}: the disk is full`, {
    remedy:
      "Free space on the disk that holds the data directory, or remove LOBs and run `extgate shrink`, then try again. Committed data is intact.",
    cause,
  });
}

export function storageFailed(action: string, cause: unknown): ExtgateError {
  return new ExtgateError(Errors.storageFailed, `cannot ${action}: ${messageOf(cause)}`, {
    remedy: "Check the disk and the permissions of the data directory, then try again.",
    cause,
  });
}

export function closed(): ExtgateError {
  return new ExtgateError(Errors.shuttingDown, "the storage is closed", {
    remedy: "Try again once the daemon has restarted.",
  });
}

/** The error for a failed file operation. `action` completes "cannot ...". */
export function fileFault(action: string, caught: unknown): ExtgateError {
  if (caught instanceof ExtgateError) return caught;
  return isDiskFull(caught) ? diskFull(action, caught) : storageFailed(action, caught);
}

export function isDiskFull(caught: unknown): boolean {
  const code = systemErrorCode(caught);
  return code === "ENOSPC" || code === "EDQUOT";
}
