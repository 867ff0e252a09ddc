/** What the reading and the writing connection share: the schema, the way to connect, and SQLite's errors. */
import { statSync } from "node:fs";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";
import { diskFull, newerFormat, storageFailed } from "../faults.js";
import { Result, SqliteConnection, SqliteError } from "./sqlite-connection.js";

const FORMAT = 1;
/** "XGAT" */
const APPLICATION_ID = 0x58474154;
const BUSY_TIMEOUT_MS = 10_000;
/** Each checkpoint takes three fsyncs, and copies an index page once however often it was written. */
const LOG_PAGES = 4000;
/** More than a full log, which is then written over in place: that syncs faster than a file that grows. */
const LOG_KEPT_BYTES = 20 << 20;
const TAKE_ROOM: number[] = [Result.ioErrorWrite, Result.ioErrorShmOpen, Result.ioErrorShmSize, Result.cannotOpen];

// A rowid table, because WITHOUT ROWID would put 4 KB values into the interior pages of the search tree.
const SCHEMA = `
  BEGIN IMMEDIATE;
  CREATE TABLE IF NOT EXISTS cells (space TEXT NOT NULL, key BLOB NOT NULL, value BLOB NOT NULL, UNIQUE (space, key));
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FORMAT};
  COMMIT;`;

/** Opens `file`, creating the schema in a new one. A file of another program or a newer format is left as it is. */
export function connect(file: string): SqliteConnection {
  const database = new SqliteConnection(file);
  try {
    database.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}; PRAGMA cell_size_check = ON`);
    const isNew = number(database, "SELECT count(*) FROM sqlite_master") === 0;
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
    closeUnchanged(database, file);
    throw caught;
  }
}

/**
 * For metadata that was only looked at. Its log may be that of another copy of the file, which SQLite cannot tell:
 * a checkpoint would then overwrite good pages, and delete a log that the right file needs.
 */
export function closeUnchanged(database: SqliteConnection, file: string): void {
  try {
    if (statSync(`${file}-wal`, { throwIfNoEntry: false })?.size) database.keepLog();
  } finally {
    database.close();
  }
}

function checkFormat(database: SqliteConnection, file: string): void {
  if (number(database, "PRAGMA application_id") !== APPLICATION_ID) {
    throw new ExtgateError(Errors.badSetting, `${file} is a database of some other program`, {
      remedy: "Give extgate a data directory of its own.",
    });
  }
  const format = number(database, "PRAGMA user_version");
  if (format > FORMAT) throw newerFormat(file, format, FORMAT);
}

export function number(database: SqliteConnection, query: string): number {
  const [first] = database.all(query, [], (columns) => columns.number(0));
  if (first === undefined) throw new Error(`${query} gave no row`);
  return first;
}

/** SQLite says "full" only of ENOSPC from a plain write: not of a quota, nor of the log's index or a new file. */
export function lacksRoom(caught: unknown): boolean {
  if (!(caught instanceof SqliteError)) return false;
  const { result, systemCode } = caught;
  return result === Result.full || (TAKE_ROOM.includes(result) && (systemCode === "ENOSPC" || systemCode === "EDQUOT"));
}

/** The error for anything that SQLite threw. `action` completes "cannot ...". */
export function sqliteFault(action: string, caught: unknown): ExtgateError {
  if (caught instanceof ExtgateError) return caught;
  if (!(caught instanceof SqliteError)) return storageFailed(action, caught);
  if (lacksRoom(caught)) return diskFull(action, caught);
  const { result } = caught;
  if ((result & 0xff) === Result.corrupt || result === Result.notADatabase) {
    return new ExtgateError(Errors.dataDamaged, `cannot ${action}: ${messageOf(caught)}`, {
      remedy: "Check the disk. Keep the data directory as it is, and restore a backup into a new one.",
      cause: caught,
    });
  }
  if (result === Result.ioErrorFsync || result === Result.ioErrorDirectoryFsync) {
    return new ExtgateError(Errors.syncFailed, `cannot ${action}: the disk did not confirm the write`, {
      remedy: "Check the disk and restart the daemon, then look whether the last change was kept.",
      cause: caught,
    });
  }
  return storageFailed(action, caught);
}
