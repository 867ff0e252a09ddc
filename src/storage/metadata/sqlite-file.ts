/** What the reading and the writing connection share: the schema, the way to connect, and SQLite's errors. */
import Database from "libsql";
import { Errors, ExtgateError, messageOf, systemErrorCode } from "../../errors/index.js";
import { damaged, diskFull, newerFormat, storageFailed } from "../faults.js";

export type Connection = Database.Database;

const FORMAT = 1;
/** "XGAT" */
const APPLICATION_ID = 0x58474154;
const BUSY_TIMEOUT_MS = 10_000;
/** Each checkpoint takes three fsyncs, and copies an index page once however often it was written. */
const LOG_PAGES = 4000;
/** More than a full log, which is then written over in place: that syncs faster than a file that grows. */
const LOG_KEPT_BYTES = 20 << 20;

// A rowid table, because WITHOUT ROWID would put 4 KB values into the interior pages of the search tree.
const SCHEMA = `
  BEGIN IMMEDIATE;
  CREATE TABLE IF NOT EXISTS cells (space TEXT NOT NULL, key BLOB NOT NULL, value BLOB NOT NULL, UNIQUE (space, key));
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT};
  COMMIT;`;

/** Opens `file`, creating the schema in a new one. A file of another program or a newer format is left as it is. */
export function connect(file: string): Connection {
  const database = new Database(file);
  try {
    database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
    const isNew = number(database, "SELECT count(*) FROM sqlite_schema") === 0;
    if (!isNew) checkFormat(database, file);
    // The vacuum mode can only be chosen before the first page is written.
    if (isNew) database.exec("PRAGMA auto_vacuum = INCREMENTAL");
    database.exec(`
      PRAGMA journal_mode = WAL;
      PRAGMA synchronous = FULL;
      PRAGMA secure_delete = ON;
      PRAGMA wal_autocheckpoint = ${LOG_PAGES};
      PRAGMA journal_size_limit = ${LOG_KEPT_BYTES};`);
    if (isNew) database.exec(SCHEMA);
    return database;
  } catch (caught) {
    database.close();
    throw caught;
  }
}

function checkFormat(database: Connection, file: string): void {
  if (number(database, "PRAGMA application_id") !== APPLICATION_ID) {
    throw new ExtgateError(Errors.badSetting, `${file} is a database of some other program`, {
      remedy: "Give extgate a data directory of its own.",
    });
  }
  const format = number(database, "PRAGMA user_version");
  if (format > FORMAT) throw newerFormat(file, format, FORMAT);
}

export function number(database: Connection, query: string): number {
  return (database.prepare(query).raw().get([]) as [number])[0];
}

/** Makes a function that looks up one key. */
export function prepareGet(database: Connection): (space: string, key: Buffer) => Buffer | undefined {
  const statement = database.prepare("SELECT value FROM cells WHERE space = ? AND key = ?").raw();
  return (space, key) => (statement.get([space, key]) as [Buffer] | undefined)?.[0];
}

/** The error for anything that SQLite threw. `action` completes "cannot ...". */
export function sqliteFault(action: string, caught: unknown): ExtgateError {
  if (caught instanceof ExtgateError) return caught;
  const code = systemErrorCode(caught) ?? "";
  if (code === "SQLITE_FULL") return diskFull(action, caught);
  if (/^SQLITE_(CORRUPT|NOTADB)/.test(code)) return damaged(`cannot ${action}: ${messageOf(caught)}`, caught);
  if (/^SQLITE_IOERR_(DIR_)?FSYNC/.test(code)) {
    return new ExtgateError(Errors.syncFailed, `cannot ${action}: the disk did not confirm the write`, {
      remedy: "Check the disk and restart the daemon, then look whether the last change was kept.",
      cause: caught,
    });
  }
  return storageFailed(action, caught);
}
