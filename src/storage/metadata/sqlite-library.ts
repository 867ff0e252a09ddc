/**
 * The system's libsqlite3, through koffi.
 * It is chosen for its install, since the drivers are close in speed. These are microseconds of CPU on Node 20 to 24,
 * the best of four runs over 20,000 rows of 200 bytes on tmpfs, with the same SQL and writes in transactions of 100.
 *
 *                    write     look-up   scanned row   install
 *   this library     3.8-4.1   8.5-8.8   4.1-4.8       nothing from npm
 *   better-sqlite3   3.1-3.8   7.4-7.7   4.0-5.0       on Node 20, a script that downloads it or compiles for 90 s
 *   node:sqlite      2.9-3.0   6.2-6.4   3.7-3.9       not in Node 20
 */
import koffi from "koffi";
import { Errors, ExtgateError, messageOf } from "../../errors/index.js";

export type Pointer = bigint;
type Out = [Pointer | null];

/** SQLite's functions, each under its C name without `sqlite3_`. */
export interface SqliteLibrary {
  libversion(): string;
  open_v2(file: string, connection: Out, flags: number, vfs: null): number;
  close_v2(connection: Pointer | null): number;
  extended_result_codes(connection: Pointer, on: number): number;
  db_config(connection: Pointer, option: number, valueType: "int", value: number, outType: "void *", out: null): number;
  errmsg(connection: Pointer | null): string;
  get_autocommit(connection: Pointer): number;
  exec(connection: Pointer, sql: string, callback: null, argument: null, message: null): number;
  prepare_v2(connection: Pointer, sql: string, size: number, statement: Out, tail: null): number;
  bind_parameter_count(statement: Pointer): number;
  bind_text(statement: Pointer, index: number, text: string, size: number, destructor: number): number;
  bind_blob(statement: Pointer, index: number, bytes: Uint8Array, size: number, destructor: number): number;
  bind_zeroblob(statement: Pointer, index: number, size: number): number;
  bind_int64(statement: Pointer, index: number, value: number): number;
  step(statement: Pointer): number;
  reset(statement: Pointer): number;
  finalize(statement: Pointer): number;
  column_type(statement: Pointer, column: number): number;
  column_bytes(statement: Pointer, column: number): number;
  column_blob(statement: Pointer, column: number): Pointer | null;
  column_text(statement: Pointer, column: number): string | null;
  column_double(statement: Pointer, column: number): number;
  /** The C library's. */
  memcpy(into: Uint8Array, from: Pointer, size: number): void;
}

const SONAME = "libsqlite3.so.0";
/** The first with ON CONFLICT DO UPDATE. */
const OLDEST = { number: 3_024_000, name: "3.24" };

let loaded: SqliteLibrary | undefined;

/** Loads the library once for each thread. */
export function loadSqlite(): SqliteLibrary {
  loaded ??= declare(openLibrary());
  return loaded;
}

function openLibrary(): ReturnType<typeof koffi.load> {
  try {
    const library = koffi.load(SONAME);
    const version: number = library.func("int sqlite3_libversion_number()")();
    if (version < OLDEST.number) throw new Error(`it is ${library.func("const char *sqlite3_libversion()")()}`);
    if (library.func("int sqlite3_threadsafe()")() === 0) throw new Error("it was built without support for threads");
    return library;
  } catch (cause) {
    throw new ExtgateError(Errors.notBuilt, `storage needs ${SONAME}, ${OLDEST.name} or later: ${messageOf(cause)}`, {
      remedy: "Install the system's SQLite library (libsqlite3-0 on Debian and Ubuntu, sqlite-libs on Fedora).",
      cause,
    });
  }
}

function declare(library: ReturnType<typeof koffi.load>): SqliteLibrary {
  return {
    libversion: library.func("const char *sqlite3_libversion()"),
    open_v2: library.func("int sqlite3_open_v2(const char *, _Out_ void **, int, const char *)"),
    close_v2: library.func("int sqlite3_close_v2(void *)"),
    extended_result_codes: library.func("int sqlite3_extended_result_codes(void *, int)"),
    db_config: library.func("int sqlite3_db_config(void *, int, ...)"),
    errmsg: library.func("const char *sqlite3_errmsg(void *)"),
    get_autocommit: library.func("int sqlite3_get_autocommit(void *)"),
    exec: library.func("int sqlite3_exec(void *, const char *, void *, void *, void *)"),
    prepare_v2: library.func("int sqlite3_prepare_v2(void *, const char *, int, _Out_ void **, void *)"),
    bind_parameter_count: library.func("int sqlite3_bind_parameter_count(void *)"),
    bind_text: library.func("int sqlite3_bind_text(void *, int, const char *, int, intptr_t)"),
    bind_blob: library.func("int sqlite3_bind_blob(void *, int, const void *, int, intptr_t)"),
    bind_zeroblob: library.func("int sqlite3_bind_zeroblob(void *, int, int)"),
    bind_int64: library.func("int sqlite3_bind_int64(void *, int, int64_t)"),
    step: library.func("int sqlite3_step(void *)"),
    reset: library.func("int sqlite3_reset(void *)"),
    finalize: library.func("int sqlite3_finalize(void *)"),
    column_type: library.func("int sqlite3_column_type(void *, int)"),
    column_bytes: library.func("int sqlite3_column_bytes(void *, int)"),
    column_blob: library.func("const void *sqlite3_column_blob(void *, int)"),
    column_text: library.func("const char *sqlite3_column_text(void *, int)"),
    column_double: library.func("double sqlite3_column_double(void *, int)"),
    memcpy: koffi.load("libc.so.6").func("void memcpy(void *, const void *, size_t)"),
  };
}
