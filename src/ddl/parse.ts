/** One statement's text to a `Statement`. Invariant: the outcome is a statement or an error with a position. */
import { Errors, type ExtgateError } from "../errors/index.js";
import { Cursor } from "./cursor.js";
import { parseRoutine } from "./routine.js";
import type { ObjectName } from "./routine-spec.js";
import type { Located, Source } from "./source.js";
import type { Span } from "./split.js";
import type { Drop, IfExists, Statement } from "./statement.js";

const MAX_PATH_BYTES = 4095;
const WHAT_RUNS = "extgate runs CREATE and DROP of LIBRARY, DIRECTORY, FUNCTION and PROCEDURE";

function objectName(cursor: Cursor, type: Drop["type"]): Located<ObjectName> {
  const what = `the name of the ${type.toLowerCase()}`;
  // Directories belong to no schema.
  return type === "DIRECTORY" ? { at: cursor.at, name: cursor.name(what) } : cursor.objectName(what);
}

/** From CREATE to the object's name and its SHARING clause, which means nothing outside a container database. */
function createHead(cursor: Cursor, type: Drop["type"]): { name: Located<ObjectName>; ifExists: IfExists } {
  cursor.expect("CREATE");
  const replace = cursor.accept("OR REPLACE");
  const { at } = cursor;
  const keepFirst = cursor.accept("IF NOT EXISTS");
  cursor.acceptAny(["EDITIONABLE", "NONEDITIONABLE"]);
  cursor.expect(type);
  const keep = keepFirst || cursor.accept("IF NOT EXISTS");
  if (replace && keep) {
    const reason = "OR REPLACE and IF NOT EXISTS exclude each other";
    throw cursor.source.error(at, Errors.replaceIfNotExists, reason, "Remove one of them.");
  }
  const name = objectName(cursor, type);
  if (cursor.accept("SHARING =")) cursor.expect("METADATA", "NONE");
  return { name, ifExists: replace ? "replace" : keep ? "keep" : "fail" };
}

function filePath(cursor: Cursor): string {
  const { at } = cursor;
  const path = cursor.string("a path");
  if (path !== "" && !path.includes("\0") && Buffer.byteLength(path) <= MAX_PATH_BYTES) return path;
  const reason = `the path is empty, holds a NUL or is longer than ${MAX_PATH_BYTES} bytes`;
  throw cursor.source.error(at, Errors.badPath, reason, "Give the path as it is on the daemon's machine.");
}

function createLibrary(cursor: Cursor): Statement {
  const head = createHead(cursor, "LIBRARY");
  cursor.expect("AS", "IS");
  if (cursor.sees("STATIC") || cursor.sees("TRUSTED")) {
    throw cursor.unsupported("a library that is linked into the database", "Give the path of a shared library.");
  }
  const path = filePath(cursor);
  const directory = cursor.accept("IN") ? objectName(cursor, "DIRECTORY") : undefined;
  const agent = cursor.accept("AGENT") ? cursor.string("the agent's name") : undefined;
  if (cursor.sees("CREDENTIAL")) {
    throw cursor.unsupported("CREDENTIAL", "Remove the clause; the library then runs as the agents' user.");
  }
  cursor.expectEnd();
  return { kind: "createLibrary", ...head, path, directory, agent };
}

function createDirectory(cursor: Cursor): Statement {
  const head = createHead(cursor, "DIRECTORY");
  cursor.expect("AS");
  const pathAt = cursor.at;
  const path = filePath(cursor);
  cursor.expectEnd();
  if (!path.startsWith("/")) {
    const remedy = "Give the whole path on the daemon's machine, starting with /.";
    throw cursor.source.error(pathAt, Errors.badPath, `the path ${path} is not absolute`, remedy);
  }
  return { kind: "createDirectory", ...head, path, pathAt };
}

function createRoutine(cursor: Cursor, type: "FUNCTION" | "PROCEDURE"): Statement {
  const head = createHead(cursor, type);
  if (cursor.span.form === "plsql") {
    const remedy =
      "Publish C or Java code with AS LANGUAGE C or AS LANGUAGE JAVA, and keep control flow in the client.";
    throw cursor.unsupported(`a ${type.toLowerCase()} with a PL/SQL body`, remedy, head.name.at);
  }
  const routine = parseRoutine(cursor, type, head.name.name);
  cursor.expectEnd();
  if (cursor.span.terminator === "/")
    throw cursor.unexpected('";"', 'End a call specification with ";" before the "/".');
  return { kind: "createRoutine", ...head, ...routine };
}

function drop(cursor: Cursor, type: Drop["type"]): Statement {
  cursor.expect("DROP");
  cursor.expect(type);
  const mayBeMissing = cursor.accept("IF EXISTS");
  const name = objectName(cursor, type);
  cursor.expectEnd();
  return { kind: "drop", type, name, mayBeMissing };
}

/** By `Span.action`. */
const PARSERS = new Map<string, (cursor: Cursor) => Statement>([
  ["CREATE LIBRARY", createLibrary],
  ["CREATE DIRECTORY", createDirectory],
  ["CREATE FUNCTION", (cursor) => createRoutine(cursor, "FUNCTION")],
  ["CREATE PROCEDURE", (cursor) => createRoutine(cursor, "PROCEDURE")],
  ["DROP LIBRARY", (cursor) => drop(cursor, "LIBRARY")],
  ["DROP DIRECTORY", (cursor) => drop(cursor, "DIRECTORY")],
  ["DROP FUNCTION", (cursor) => drop(cursor, "FUNCTION")],
  ["DROP PROCEDURE", (cursor) => drop(cursor, "PROCEDURE")],
]);

function refusal(cursor: Cursor): ExtgateError {
  const { action, form, at } = cursor.span;
  if (action !== "") {
    const feature = form === "command" ? `the SQL*Plus command ${action}` : action;
    return cursor.unsupported(feature, `Correct it or leave it out: ${WHAT_RUNS}.`);
  }
  const error = cursor.unexpected("a statement");
  if (cursor.peek().kind === "invalid") return error;
  return cursor.source.error(at, Errors.unknownStatement, error.reason, `Check its spelling: ${WHAT_RUNS}.`);
}

export function parseStatement(source: Source, span: Span): Statement {
  const cursor = new Cursor(source, span);
  const parse = PARSERS.get(span.action);
  if (parse === undefined) throw refusal(cursor);
  return parse(cursor);
}
