import { kind } from "../kind.js";

const INVALID = "INVALID_ARGUMENT";

/** Faults of SQL callbacks: EXT-06500 to EXT-06599. */
export const databaseErrors = {
  noCallbackDatabase: kind("EXT-06500", "FAILED_PRECONDITION", "SQL was run, and no callback database is configured"),
  sqlFailed: kind("EXT-06501", "ABORTED", "The callback database refused a statement; the message has its SQLSTATE"),
  sqlRefused: kind("EXT-06502", INVALID, "A callback holds several statements, a PL/SQL block or COPY"),
  splitCommit: kind("EXT-06503", "ABORTED", "A commit's SQL work was committed, and its LOB changes were not"),
  commitInDoubt: kind("EXT-06504", "UNKNOWN", "The callback database was lost while it committed"),
  uniqueViolated: kind("ORA-00001", "ALREADY_EXISTS", "A unique constraint is violated"),
  controlInCallback: kind("ORA-00034", INVALID, "A routine tried to commit, roll back or set a savepoint"),
  noSuchTable: kind("ORA-00942", "NOT_FOUND", "The callback database has no such table or view"),
  tooManyCursors: kind("ORA-01000", "RESOURCE_EXHAUSTED", "A routine has too many queries open"),
  fetchOutOfSequence: kind("ORA-01002", "FAILED_PRECONDITION", "A query was read after its transaction had ended"),
  noSuchPlaceholder: kind("ORA-01036", INVALID, "A bind's name or position is not in the statement"),
  nullInserted: kind("ORA-01400", INVALID, "A NOT NULL column was given NULL"),
  numericOverflow: kind("ORA-01426", "OUT_OF_RANGE", "A number is too large for its column or type"),
  tooManyRows: kind("ORA-01427", INVALID, "A single-row subquery gave more than one row"),
  zeroDivide: kind("ORA-01476", INVALID, "A statement divided by zero"),
  invalidNumber: kind("ORA-01722", INVALID, "Text in a statement is not a number, or not of the type that is needed"),
  invalidDate: kind("ORA-01858", INVALID, "Text in a statement is not a date"),
  commitRolledBack: kind(
    "ORA-02091",
    "ABORTED",
    "The callback database refused a commit or a repeated change, so all was rolled back",
  ),
  checkViolated: kind("ORA-02290", INVALID, "A check constraint is violated"),
  parentMissing: kind("ORA-02291", "FAILED_PRECONDITION", "A foreign key has no parent row"),
  childFound: kind("ORA-02292", "FAILED_PRECONDITION", "A row is still referred to by a foreign key"),
  databaseLost: kind("ORA-03113", "UNAVAILABLE", "The connection to the callback database was lost, with its work"),
  databaseUnreachable: kind("ORA-12541", "UNAVAILABLE", "The callback database takes no connection"),
  valueTooLarge: kind("ORA-12899", INVALID, "A value is too long for its column"),
  changeInQuery: kind("ORA-14551", "FAILED_PRECONDITION", "A table function or aggregate tried to change data"),
};
