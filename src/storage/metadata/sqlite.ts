/**
 * The metadata port on one SQLite file. Reads run on the calling thread, where the write-ahead log keeps them from
 * waiting for a writer. Commits run on a thread of their own, and those that arrive during an fsync share the next.
 * Invariant: after a failed fsync no further commit is accepted, since the kernel may have dropped the pages.
 */
import { closeSync, openSync } from "node:fs";
import { Errors, isError, systemErrorCode } from "../../errors/index.js";
import { asBuffer } from "../binary.js";
import { closed, fileFault } from "../faults.js";
import { Thread } from "../thread.js";
import type { Commit, Entry, KeyRange, Metadata, Space } from "./port.js";
import { encodeCommit } from "./sqlite-batch.js";
import { type Connection, connect, prepareGet, sqliteFault } from "./sqlite-file.js";

interface Queued {
  readonly encoded: Buffer;
  resolve(applied: boolean): void;
  reject(error: unknown): void;
}

type Statement = ReturnType<Connection["prepare"]>;

/** Opens `file`, or creates it readable by its owner alone. Its directory must exist. */
export async function openSqliteMetadata(file: string): Promise<Metadata> {
  try {
    closeSync(openSync(file, "wx", 0o600));
  } catch (caught) {
    // An existing file is never opened here: closing it would drop the locks of this process's other connections.
    if (systemErrorCode(caught) !== "EEXIST") throw fileFault(`create ${file}`, caught);
  }
  try {
    return new SqliteMetadata(file, connect(file));
  } catch (caught) {
    throw sqliteFault(`open ${file}`, caught);
  }
}

class SqliteMetadata implements Metadata {
  private readonly file: string;
  private readonly database: Connection;
  private readonly getOne: ReturnType<typeof prepareGet>;
  private readonly scanFrom: Statement;
  private readonly scanBetween: Statement;
  private readonly writer: Thread<Uint8Array, boolean[]>;
  private readonly queue: Queued[] = [];
  private draining: Promise<void> | undefined;
  private closing: Promise<void> | undefined;
  private syncFailure: unknown;

  constructor(file: string, database: Connection) {
    this.file = file;
    this.database = database;
    this.getOne = prepareGet(database);
    const select = "SELECT key, value FROM cells WHERE space = ? AND key >= ?";
    this.scanFrom = database.prepare(`${select} ORDER BY key LIMIT ?`).raw();
    this.scanBetween = database.prepare(`${select} AND key < ? ORDER BY key LIMIT ?`).raw();
    this.writer = new Thread("storage/metadata/sqlite-writer.js", file);
  }

  async get(space: Space, keys: readonly Uint8Array[]): Promise<(Uint8Array | undefined)[]> {
    return this.read(() => keys.map((key) => this.getOne(space, asBuffer(key))));
  }

  async scan(space: Space, range: KeyRange, limit: number): Promise<Entry[]> {
    const from = asBuffer(range.from ?? Buffer.alloc(0));
    const rows = this.read(() =>
      range.to === undefined
        ? this.scanFrom.all([space, from, limit])
        : this.scanBetween.all([space, from, asBuffer(range.to), limit]),
    );
    return (rows as [Buffer, Buffer][]).map(([key, value]) => ({ key, value }));
  }

  commit(commit: Commit): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (this.closing !== undefined) throw closed();
      this.queue.push({ encoded: encodeCommit(commit), resolve, reject });
      this.draining ??= this.drain();
    });
  }

  close(): Promise<void> {
    this.closing ??= (async () => {
      await this.draining;
      await this.writer.close();
      this.database.close();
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

  private async drain(): Promise<void> {
    while (this.queue.length > 0) await this.write(this.queue.splice(0));
    this.draining = undefined;
  }

  private async write(batch: readonly Queued[]): Promise<void> {
    try {
      if (this.syncFailure !== undefined) throw this.syncFailure;
      const outcomes = await this.writer.request(Buffer.concat(batch.map(({ encoded }) => encoded)));
      for (const [index, { resolve }] of batch.entries()) resolve(outcomes[index] === true);
    } catch (caught) {
      if (isError(caught, Errors.syncFailed)) this.syncFailure = caught;
      for (const { reject } of batch) reject(caught);
    }
  }
}
