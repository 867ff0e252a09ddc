/** PostgreSQL's failures as extgate's errors. `place` is the URL without its secrets. */
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import { ConnectionFailure } from "../postgres/failure.js";
import { connectionRemedy, isPostgresOutage, sqlStateOf } from "../postgres-client.js";

export const SESSION_MODE =
  "Give --metadata the address of PostgreSQL itself, or set pool_mode = session for this database in PgBouncer.";

/** Whether the same request may well succeed in a moment: an outage, a lock held too long, a cancel, a demotion. */
export function isPassing(caught: unknown): boolean {
  return isPostgresOutage(caught) || /^(40|55P03|57014|25006)/.test(sqlStateOf(caught) ?? "");
}

/** `action` completes "cannot ... the metadata". */
export function postgresFault(
  action: "open" | "read" | "write" | "compact",
  place: string,
  cause: unknown,
): ExtgateError {
  if (cause instanceof ExtgateError) return cause;
  const state = sqlStateOf(cause) ?? "";
  const message = messageOf(cause);
  const fault = (kind: typeof Errors.storageFailed, remedy: string): ExtgateError =>
    new ExtgateError(kind, `cannot ${action} the metadata at ${place}: ${message}`, { remedy });
  const isStart = action === "open";
  if (state === "25006")
    return fault(Errors.metadataUnavailable, "Make the database writable, or give --metadata the primary's address.");
  if (state === "55P03") {
    return fault(
      Errors.metadataUnavailable,
      "Look in pg_locks for what is blocking the schema extgate, then try again.",
    );
  }
  if (isPassing(cause)) {
    const next = isStart ? "" : " Then try again: the daemon reconnects by itself.";
    return fault(Errors.metadataUnavailable, connectionRemedy(cause, "--metadata") + next);
  }
  if (state === "53100") {
    return fault(Errors.diskFull, "Free space on PostgreSQL's disk, then try again. Committed data is intact.");
  }
  if (/^XX00[12]/.test(state)) return fault(Errors.dataDamaged, "Repair the database, or restore from a backup.");
  const kind = isStart ? Errors.badSetting : Errors.storageFailed;
  // A prepared statement is missing, or is there already: a pooler has changed the session.
  if (state === "26000" || state === "42P05") return fault(kind, SESSION_MODE);
  if (state === "42501" && !(cause instanceof ConnectionFailure)) {
    return fault(
      kind,
      "Connect as the owner of the schema extgate. If there is none yet, run CREATE SCHEMA extgate AUTHORIZATION role, or GRANT CREATE ON DATABASE to the role.",
    );
  }
  return fault(kind, connectionRemedy(cause, "--metadata"));
}

export function outcomeUnknown(place: string, cause: unknown): ExtgateError {
  const reason = `${place} did not confirm a commit, which is either applied whole or not at all: ${messageOf(cause)}`;
  return new ExtgateError(Errors.commitUnknown, reason, {
    remedy:
      "Once PostgreSQL is back, look whether the change is there before you repeat it. A session may simply commit again; its rollback would not undo what was applied.",
  });
}
