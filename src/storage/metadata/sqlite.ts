/**
 * The metadata port on one SQLite file. Reads run on the calling thread, where the write-ahead log keeps them from
 * waiting for a writer. Commits run on a thread of their own, and those that arrive during an fsync share the next.
 */

import { closeSync, openSync } from "node:fs";
import { setImmediate } from "node:timers/promises";
import { Mutex } from "../../base/semaphore.js";
import { Errors, isError, systemErrorCode } from "../../errors/index.js";
import { closed, fileFault, storageFailed } from "../faults.js";
import { Thread } from "../thread.js";
import type { Commit, Entry, KeyRange, Metadata, Row, Space } from "./port.js";
import { Reserve } from "./reserve.js";
import { encodeCommits } from "./sqlite-batch.js";
import { getCell, rowsAfter, scanCells } from "./sqlite-cells.js";
import type { SqliteConnection } from "./sqlite-connection.js";
import { closeUnchanged, connect, lacksRoom, sqliteFault } from "./sqlite-file.js";
import { loadSqlite } from "./sqlite-library.js";
import type { Maintenance } from "./sqlite-writer.js";

interface Queued {
  readonly commit: Commit;
  resolve(applied: boolean): void;
  reject(error: unknown): void;
}

const SNAPSHOT_PAGE_ROWS = 200;
/** So many commits go to the thread at once, without waiting for the event loop's turn to end: it works while more are made. */
const BATCH_COMMITS = 8;

/** Opens `file`, or creates it readable by its owner alone. Its directory must exist. */
export async function openSqliteMetadata(file: string): Promise<Metadata> {
  // Before a file is made that the next start would find empty.
  loadSqlite();
  try {
    closeSync(openSync(file, "wx", 0o600));
  } catch (caught) {
    // An existing file is never opened here: closing it would drop the locks of this process's other connections.
    if (systemErrorCode(caught) !== "EEXIST") throw fileFault(`create ${file}`, caught);
  }
  const reserve = new Reserve(file);
  try {
    const database = await connectOrSpend(file, reserve);
    await reserve.restore();
    return new SqliteMetadata(file, database, reserve);
  } catch (caught) {
    throw sqliteFault(`open ${file}`, caught);
  }
}

/** Connecting makes the log's index, for which a full disk has no room. */
async function connectOrSpend(file: string, reserve: Reserve): Promise<SqliteConnection> {
  try {
    return connect(file);
  } catch (caught) {
    if (!lacksRoom(caught)) throw caught;
    await reserve.spend();
    return connect(file);
  }
}

class SqliteMetadata implements Metadata {
  private readonly file: string;
  private readonly database: SqliteConnection;
  private readonly writer: Thread<Uint8Array | Maintenance, boolean[]>;
  private readonly reserve: Reserve;
  private readonly queue: Queued[] = [];
  private readonly writing = new Set<Promise<void>>();
  private closing: Promise<void> | undefined;
  /** Snapshots have a connection of their own, whose read transaction keeps its moment. */
  private snapshotting: SqliteConnection | undefined;
  /** Emptying the log would wait for a snapshot, and commits behind it. So snapshots and compactions exclude each other. */
  private readonly mutex = new Mutex();
  private snapshots = 0;
  private hasWritten = false;

  constructor(file: string, database: SqliteConnection, reserve: Reserve) {
    this.reserve = reserve;
    this.file = file;
    this.database = database;
    this.writer = new Thread("storage/metadata/sqlite-writer.js", file);
  }

  async get(space: Space, keys: readonly Uint8Array[]): Promise<(Uint8Array | undefined)[]> {
    return this.read(() => keys.map((key) => getCell(this.database, space, key)));
  }

  async scan(space: Space, range: KeyRange, limit: number): Promise<Entry[]> {
    return this.read(() => scanCells(this.database, space, range, limit));
  }

  commit(commit: Commit): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (this.closing !== undefined) throw closed();
      const waiting = this.queue.push({ commit, resolve, reject });
      if (waiting === BATCH_COMMITS) this.send();
      else if (waiting === 1) globalThis.setImmediate(() => this.send());
    });
  }

  async *snapshot(): AsyncIterable<Row[]> {
    this.snapshots++;
    await this.mutex.acquire();
    try {
      const database = this.read(() => {
        this.snapshotting ??= connect(this.file);
        this.snapshotting.exec("BEGIN");
        return this.snapshotting;
      });
      let last: Row | undefined;
      do {
        const rows = this.read(() => rowsAfter(database, last, SNAPSHOT_PAGE_ROWS));
        last = rows[SNAPSHOT_PAGE_ROWS - 1];
        if (rows.length > 0) yield rows;
        await setImmediate();
      } while (last !== undefined);
    } finally {
      this.snapshots--;
      this.mutex.release();
      if (this.closing === undefined) this.endSnapshot();
    }
  }

  async compact(goal: "space" | "erase"): Promise<void> {
    // Room can as well be given back the next time.
    if (goal === "space" && this.snapshots > 0) return;
    await this.mutex.run(() => this.compactNow(goal));
  }

  private endSnapshot(): void {
    if (this.snapshotting?.inTransaction) this.snapshotting.exec("ROLLBACK");
  }

  private async compactNow(goal: "space" | "erase"): Promise<void> {
    await this.maintain("checkpoint");
    if (goal === "erase") await this.maintain("rewrite");
    while (!(await this.maintain("trim"))) await this.maintain("checkpoint");
    if (!(await this.maintain("checkpoint")) && goal === "erase") {
      throw storageFailed(`empty the log of ${this.file}`, "another program is reading it");
    }
    await this.reserve.restore();
  }

  close(): Promise<void> {
    this.closing ??= (async () => {
      this.send();
      await Promise.all(this.writing);
      this.snapshotting?.close();
      await this.writer.close();
      if (this.hasWritten) this.database.close();
      else closeUnchanged(this.database, this.file);
      await this.reserve.keepWhatFits();
    })();
    return this.closing;
  }

  private read<Result>(query: () => Result): Result {
    if (this.closing !== undefined) throw closed();
    try {
      return query();
    } catch (caught) {
      throw sqliteFault(`read ${this.file}`, caught);
    }
  }

  private send(): void {
    if (this.queue.length === 0) return;
    const writing = this.write(this.queue.splice(0)).finally(() => this.writing.delete(writing));
    this.writing.add(writing);
  }

  private async maintain(task: Maintenance): Promise<boolean> {
    this.hasWritten = true;
    return (await this.writer.request(task))[0] === true;
  }

  private async write(batch: readonly Queued[], mayRetry = true): Promise<void> {
    this.hasWritten = true;
    try {
      const encoded = encodeCommits(batch.map(({ commit }) => commit));
      const outcomes = await this.writer.request(encoded, [encoded.buffer]);
      for (const [index, { resolve }] of batch.entries()) resolve(outcomes[index] === true);
    } catch (caught) {
      const retried = mayRetry && isError(caught, Errors.diskFull) ? batch.filter(({ commit }) => commit.frees) : [];
      for (const queued of batch) if (!retried.includes(queued)) queued.reject(caught);
      if (retried.length === 0) return;
      await this.reserve.spend();
      // Emptying the log makes more room. If it fails, the commits may fit all the same.
      if (this.snapshots === 0) await this.maintain("checkpoint").catch(() => {});
      await this.write(retried, false);
    }
  }
}
