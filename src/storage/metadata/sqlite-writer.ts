/**
 * The thread that owns the writing connection. All the commits that are waiting share one transaction and one fsync.
 * It groups them itself, so that it can sync one group while the event loop is still making the next.
 * Invariant: after a failed fsync nothing more is written, since the kernel may have dropped the pages.
 * No other connection writes or checkpoints while this one is open.
 */
import { workerData } from "node:worker_threads";
import { Errors, type ExtgateError, isError } from "../../errors/index.js";
import { storageFailed } from "../faults.js";
import { serveInGroups } from "../thread.js";
import { decodeCommits } from "./sqlite-batch.js";
import { Result, type SqliteConnection, SqliteError } from "./sqlite-connection.js";
import { connect, number, sqliteFault } from "./sqlite-file.js";
import { CommitApplier } from "./sqlite-transaction.js";

/** Upkeep of the file. Each answers whether it is finished. */
export type Maintenance = "checkpoint" | "trim" | "rewrite";

/** Few enough that commits hardly wait, and that the log of one step fits the reserve. */
const TRIMMED_PAGES = 128;

const file = workerData as string;
let opened: { database: SqliteConnection; transactions: CommitApplier } | undefined;
let syncFailure: ExtgateError | undefined;

/** Connects at the first request, so that a failure is that request's error and the next one tries again. */
function open(): NonNullable<typeof opened> {
  if (opened !== undefined) return opened;
  const database = connect(file);
  opened = { database, transactions: new CommitApplier(database) };
  return opened;
}

function maintain(database: SqliteConnection, task: Maintenance): boolean {
  if (task === "rewrite") database.exec("VACUUM");
  if (task !== "trim") return number(database, "PRAGMA wal_checkpoint(TRUNCATE)") === 0;
  const before = number(database, "PRAGMA freelist_count");
  if (before > 0) database.exec(`PRAGMA incremental_vacuum(${TRIMMED_PAGES})`);
  const after = number(database, "PRAGMA freelist_count");
  return after === 0 || after >= before;
}

/** One maintenance task, or batches of commits. */
function serve(requests: (Uint8Array | Maintenance)[]): boolean[][] {
  if (syncFailure !== undefined) throw syncFailure;
  const [first] = requests;
  const isChore = typeof first === "string";
  try {
    const { database, transactions } = open();
    return isChore ? [[maintain(database, first)]] : transactions.run((requests as Uint8Array[]).map(decodeCommits));
  } catch (caught) {
    // The log's index grows after a commit is in the log, where a crash would find it. `diskFull` would deny that.
    if (!isChore && caught instanceof SqliteError && caught.result === Result.ioErrorShmSize) {
      throw storageFailed(`write to ${file}`, new Error("the disk has no room for the log's index", { cause: caught }));
    }
    const fault = sqliteFault(`${isChore ? "compact" : "write to"} ${file}`, caught);
    if (isError(fault, Errors.syncFailed)) syncFailure = fault;
    throw fault;
  }
}

function close(): void {
  if (opened === undefined) return;
  const { database } = opened;
  try {
    database.exec("PRAGMA wal_checkpoint(TRUNCATE)");
  } catch {
    // Only tidiness is lost: the log is durable, and the next start replays it.
  }
  database.close();
}

serveInGroups(serve, { mayJoin: (request) => typeof request !== "string", onClose: close });
