/**
 * One SQLite connection, for the thread that opened it.
 * Invariant: a query gives all its rows or throws, and either way its statement is reset before it returns.
 */
import path from "node:path";
import { getSystemErrorName } from "node:util";
import koffi from "koffi";
import { loadSqlite, type Pointer, type SqliteLibrary } from "./sqlite-library.js";

/** The result codes that are told apart. The low byte of an extended code is its primary code. */
export const Result = {
  ok: 0,
  noMemory: 7,
  ioError: 10,
  corrupt: 11,
  full: 13,
  cannotOpen: 14,
  notADatabase: 26,
  row: 100,
  done: 101,
  ioErrorWrite: 778,
  ioErrorFsync: 1034,
  ioErrorDirectoryFsync: 1290,
  ioErrorShmOpen: 4618,
  ioErrorShmSize: 4874,
} as const;

const OPEN_READWRITE = 0x2;
const OPEN_NOMUTEX = 0x8000;
const NO_CHECKPOINT_ON_CLOSE = 1006;
const TYPE_TEXT = 3;
const TYPE_BLOB = 4;
/** Makes SQLite copy what is bound. */
const TRANSIENT = -1;

/** A number must be an integer. */
export type SqliteValue = string | number | Uint8Array;

export class SqliteError extends Error {
  constructor(
    message: string,
    /** The extended result code. */
    readonly result: number,
    /** The last error of a system call, such as "EIO". It is the cause only if `result` says that one failed. */
    readonly systemCode?: string,
  ) {
    super(message);
  }
}

/** The columns of the row that a statement stands on, counted from 0. */
export class SqliteRow {
  constructor(
    private readonly sqlite: SqliteLibrary,
    private readonly statement: Pointer,
  ) {}

  number(column: number): number {
    return this.sqlite.column_double(this.statement, column);
  }

  text(column: number): string {
    this.requireType(column, TYPE_TEXT);
    return this.sqlite.column_text(this.statement, column) ?? outOfMemory();
  }

  /** A copy in memory of its own: a slice of Node's pool would keep the whole pool alive from a cache. */
  blob(column: number): Buffer {
    const { sqlite, statement } = this;
    this.requireType(column, TYPE_BLOB);
    const size = sqlite.column_bytes(statement, column);
    const bytes = Buffer.allocUnsafeSlow(size);
    if (size > 0) sqlite.memcpy(bytes, sqlite.column_blob(statement, column) ?? outOfMemory(), size);
    return bytes;
  }

  /** SQLite would convert a value of another type, and give NULL as no bytes. */
  private requireType(column: number, type: number): void {
    if (this.sqlite.column_type(this.statement, column) !== type) throw malformedRow();
  }
}

export function malformedRow(): SqliteError {
  return new SqliteError("a row is malformed, or does not match its index", Result.corrupt);
}

function outOfMemory(): never {
  throw new SqliteError("out of memory", Result.noMemory);
}

interface Prepared {
  readonly statement: Pointer;
  readonly parameterCount: number;
  readonly columns: SqliteRow;
}

export class SqliteConnection {
  private readonly sqlite = loadSqlite();
  /** By their SQL, of which there are few. */
  private readonly statements = new Map<string, Prepared>();
  private opened: Pointer | null;

  /** `file` must exist. An empty one is a new database. */
  constructor(file: string) {
    const out: [Pointer | null] = [null];
    // A relative path that began with "file:" would be taken for a URI.
    const result = this.sqlite.open_v2(path.resolve(file), out, OPEN_READWRITE | OPEN_NOMUTEX, null);
    [this.opened] = out;
    try {
      this.check(result);
      this.check(this.sqlite.extended_result_codes(this.handle, 1));
    } catch (caught) {
      this.close();
      throw caught;
    }
  }

  get inTransaction(): boolean {
    return this.sqlite.get_autocommit(this.handle) === 0;
  }

  /** Runs statements that have no parameters, up to the first that fails. */
  exec(sql: string): void {
    this.check(this.sqlite.exec(this.handle, sql, null, null, null));
  }

  /** Runs one statement to its end. */
  run(sql: string, parameters: readonly SqliteValue[] = []): void {
    this.all(sql, parameters, () => undefined);
  }

  /** What `read` makes of each row. It may not use this connection. */
  all<Row>(sql: string, parameters: readonly SqliteValue[], read: (columns: SqliteRow) => Row): Row[] {
    const { statement, parameterCount, columns } = this.statements.get(sql) ?? this.prepare(sql);
    if (parameters.length !== parameterCount) throw new RangeError(`${sql} takes ${parameterCount} parameters`);
    try {
      let index = 0;
      for (const parameter of parameters) this.check(this.bind(statement, ++index, parameter));
      const rows: Row[] = [];
      for (;;) {
        const result = this.sqlite.step(statement);
        if (result === Result.done) return rows;
        if (result !== Result.row) throw this.errorOf(result);
        rows.push(read(columns));
      }
    } finally {
      // Its result only repeats that of the last step.
      this.sqlite.reset(statement);
    }
  }

  /** Stops `close` from copying the write-ahead log into the file and deleting it. */
  keepLog(): void {
    this.check(this.sqlite.db_config(this.handle, NO_CHECKPOINT_ON_CLOSE, "int", 1, "void *", null));
  }

  /** Rolls back an open transaction. May be repeated. */
  close(): void {
    for (const { statement } of this.statements.values()) this.sqlite.finalize(statement);
    this.statements.clear();
    this.sqlite.close_v2(this.opened);
    this.opened = null;
  }

  private get handle(): Pointer {
    if (this.opened === null) throw new Error("the connection is closed");
    return this.opened;
  }

  private prepare(sql: string): Prepared {
    const out: [Pointer | null] = [null];
    this.check(this.sqlite.prepare_v2(this.handle, sql, -1, out, null));
    const [statement] = out;
    if (statement === null) throw new RangeError("the SQL holds no statement");
    const parameterCount = this.sqlite.bind_parameter_count(statement);
    const prepared = { statement, parameterCount, columns: new SqliteRow(this.sqlite, statement) };
    this.statements.set(sql, prepared);
    return prepared;
  }

  private bind(statement: Pointer, index: number, value: SqliteValue): number {
    const { sqlite } = this;
    if (typeof value === "string") return sqlite.bind_text(statement, index, value, -1, TRANSIENT);
    if (typeof value === "number") return sqlite.bind_int64(statement, index, value);
    // An empty array may have a null address, which would bind NULL.
    if (value.length === 0) return sqlite.bind_zeroblob(statement, index, 0);
    return sqlite.bind_blob(statement, index, value, value.length, TRANSIENT);
  }

  private check(result: number): void {
    if (result !== Result.ok) throw this.errorOf(result);
  }

  private errorOf(result: number): SqliteError {
    const errno = koffi.errno();
    // Or it would be taken for the cause of the next error too.
    koffi.errno(0);
    const systemCode = errno > 0 ? getSystemErrorName(-errno) : undefined;
    // SQLite reports a read that failed with EIO as a malformed file, though the next read may well succeed.
    if (systemCode === "EIO" && (result & 0xff) === Result.corrupt) {
      return new SqliteError("disk I/O error", Result.ioError, systemCode);
    }
    return new SqliteError(this.sqlite.errmsg(this.opened), result, systemCode);
  }
}
