/** The callback database's errors, under the nearest Oracle number. PostgreSQL's own words and SQLSTATE are kept. */
import type { DatabaseError } from "pg";
import { type ErrorKind, type ErrorOptions, Errors, ExtgateError, messageOf } from "../errors/index.js";

export class SqlError extends ExtgateError {
  constructor(
    kind: Pick<ErrorKind, "code" | "status">,
    reason: string,
    readonly sqlState: string,
    options: ErrorOptions,
  ) {
    super(kind, reason, options);
  }
}

const KINDS: Readonly<Record<string, ErrorKind>> = {
  "21000": Errors.tooManyRows,
  "22001": Errors.valueTooLarge,
  "22003": Errors.numericOverflow,
  "22007": Errors.invalidDate,
  "22008": Errors.invalidDate,
  "22012": Errors.zeroDivide,
  "22P02": Errors.invalidNumber,
  "23001": Errors.childFound,
  "23502": Errors.nullInserted,
  "23503": Errors.parentMissing,
  "23505": Errors.uniqueViolated,
  "23514": Errors.checkViolated,
  "25006": Errors.changeInQuery,
  "2D000": Errors.controlInCallback,
  "34000": Errors.fetchOutOfSequence,
  "40P01": Errors.deadlock,
  "42501": Errors.noPrivilege,
  "42601": Errors.unknownStatement,
  "42703": Errors.badName,
  "42804": Errors.inconsistentTypes,
  "42883": Errors.badName,
  "42P01": Errors.noSuchTable,
  "42P07": Errors.nameInUse,
  "55P03": Errors.resourceBusy,
  "57014": Errors.cancelled,
  P0002: Errors.noDataFound,
};

/** By SQLSTATE, or else by its class. */
const REMEDIES: Readonly<Record<string, string>> = {
  "22": "Correct the value, or the column's type.",
  "23": "Correct the data, so that it meets the constraint.",
  "25006": "Change data from a procedure or a function, not from a query; and check that the database is writable.",
  "40": "Roll back, and try again.",
  "42501": "Grant that right, in PostgreSQL, to the role in the callbackDatabase setting.",
  "42": "The SQL goes to PostgreSQL as written: write it in that dialect, or create what it names there.",
};

/** Whether the server itself reported it. */
export function isServerError(caught: unknown): caught is DatabaseError {
  return caught instanceof Error && "severity" in caught;
}

/**
 * Both sides of a foreign key have one SQLSTATE and the same fields. In every language, the message quotes the table
 * and the constraint of those fields, and a third name only if a parent row was changed: that of its table.
 */
function namesParentTable({ message, table = "", constraint = "" }: DatabaseError): boolean {
  const marksIn = (text: string): number => text.match(/["«»“”„「」]/g)?.length ?? 0;
  return marksIn(message) - marksIn(table + constraint) > 4;
}

export function errorOfServer(error: DatabaseError): SqlError {
  const { code = "XX000", message, detail, hint } = error;
  const isChild = code === "23503" && namesParentTable(error);
  const kind = isChild ? Errors.childFound : (KINDS[code] ?? Errors.sqlFailed);
  return new SqlError(kind, `${message} (SQLSTATE ${code})`, code, {
    remedy: REMEDIES[code] ?? REMEDIES[code.slice(0, 2)] ?? "Look up the SQLSTATE in PostgreSQL's manual.",
    details: [detail, hint].filter((line) => line).join("\n") || undefined,
  });
}

export function connectionLost(cause: unknown): SqlError {
  const reason = `the connection to the callback database was lost, and the transaction's SQL work with it: ${messageOf(cause)}`;
  return new SqlError(Errors.databaseLost, reason, "08006", {
    remedy: "Roll back, if in a session, and do the transaction again.",
  });
}

export function notRepeated(cause: unknown): SqlError {
  const reason = `the transaction's SQL work was rolled back: to undo a failure, the changes before it were run again, and ${messageOf(cause)}`;
  return new SqlError(Errors.commitRolledBack, reason, "40001", {
    remedy: "Roll back, if in a session, and do the transaction again. callbacks.savepointPerStatement prevents this.",
  });
}

export function notConfigured(): ExtgateError {
  return new ExtgateError(Errors.noCallbackDatabase, "there is no callback database to run SQL in", {
    remedy:
      "Start the daemon with --callback-database postgres://ROLE@HOST/DATABASE; docs/sql-callbacks.md has the steps.",
  });
}
