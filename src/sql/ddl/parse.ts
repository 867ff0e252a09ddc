/** CREATE, ALTER and DROP of schema objects and directories. Every error has a position. */

import { runAtOnce, type Steps } from "../../base/steps.js";
import { isCallSpecification, type ObjectName, PUBLIC } from "../../catalog/model/routine-spec.js";
import { Errors } from "../../errors/index.js";
import { ConditionalCursor } from "../expressions/conditional.js";
import { Scope } from "../expressions/scope.js";
import { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import type { Located } from "../text/source.js";
import { parsePackage } from "./package.js";
import { parseRoutine } from "./routine.js";
import type {
  AlterLibrary,
  CompileType,
  CreateDependentRoutine,
  CreateDirectory,
  CreateLibrary,
  CreatePackage,
  CreateRoutine,
  CreateSynonym,
  CreateType,
  Drop,
  IfExists,
  ParsedRoutine,
} from "./statement.js";
import { parseTypeContents } from "./type.js";

const MAX_PATH_BYTES = 4095;
const LONGEST_READ_AT_ONCE = 16 << 10;

function objectName(cursor: Cursor, type: Drop["type"], isPublic = false): Located<ObjectName> {
  const what = `the name of the ${type.toLowerCase()}`;
  if (isPublic) return { at: cursor.at, schema: PUBLIC, name: cursor.name(what) };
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
  const isPublic = type === "SYNONYM" && cursor.accept("PUBLIC");
  cursor.expect(type);
  const keep = keepFirst || cursor.accept("IF NOT EXISTS");
  if (replace && keep) {
    const reason = "OR REPLACE and IF NOT EXISTS exclude each other";
    throw cursor.source.error(at, Errors.replaceIfNotExists, reason, "Remove one of them.");
  }
  const name = objectName(cursor, type, isPublic);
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

export function parseCreateLibrary(cursor: Cursor): CreateLibrary {
  const head = createHead(cursor, "LIBRARY");
  cursor.expect("AS", "IS");
  if (cursor.sees("STATIC") || cursor.sees("TRUSTED")) {
    throw cursor.unsupported("a library that is linked into the database", "Give the path of a shared library.");
  }
  const pathAt = cursor.at;
  const path = filePath(cursor);
  const directory = cursor.accept("IN") ? objectName(cursor, "DIRECTORY") : undefined;
  if (directory !== undefined && path.includes("/")) {
    const remedy = "Give only the file's name, or give its full path and no directory.";
    throw cursor.source.error(pathAt, Errors.badPath, `${path} is not the name of a file in a directory`, remedy);
  }
  const agent = cursor.accept("AGENT") ? cursor.string("the agent's name") : undefined;
  if (cursor.sees("CREDENTIAL")) {
    throw cursor.unsupported("CREDENTIAL", "Remove the clause; the library then runs as the agents' user.");
  }
  cursor.expectEnd();
  return { ...head, path, directory, agent };
}

export function parseCreateDirectory(cursor: Cursor): CreateDirectory {
  const head = createHead(cursor, "DIRECTORY");
  cursor.expect("AS");
  const pathAt = cursor.at;
  const path = filePath(cursor);
  cursor.expectEnd();
  if (!path.startsWith("/")) {
    const remedy = "Give the whole path on the daemon's machine, starting with /.";
    throw cursor.source.error(pathAt, Errors.badPath, `the path ${path} is not absolute`, remedy);
  }
  return { ...head, path, pathAt };
}

/** What could name a package, from the cursor on to the end or to one of `stops`: all of a dotted name but its end. */
function qualifiersUntil({ source, span, at }: Cursor, stops: readonly string[]): Iterable<readonly string[]> {
  return {
    *[Symbol.iterator]() {
      const cursor = new Cursor(source, { ...span, at });
      const seen = new Set<string>();
      while (cursor.peek().kind !== "end" && !stops.some((stop) => cursor.sees(stop))) {
        if (cursor.checkpoint()) yield [];
        const parts = cursor.acceptDottedName();
        if (parts.length === 0) cursor.next();
        if (parts.length !== 2 && parts.length !== 3) continue;
        const qualifier = parts.slice(0, -1);
        const key = qualifier.join("\0");
        if (seen.has(key)) continue;
        if (seen.add(key).size > ScriptLimits.qualifiers)
          throw cursor.tooMany(ScriptLimits.qualifiers, "different names before a dot", "Split it into several.");
        yield qualifier;
      }
    },
  };
}

function refuseWrapped(cursor: Cursor): void {
  if (cursor.sees("WRAPPED")) throw cursor.unsupported("wrapped source", "Run the script that it was made from.");
}

export function parseCreateRoutine(
  cursor: Cursor,
  type: "FUNCTION" | "PROCEDURE",
): CreateRoutine | CreateDependentRoutine {
  const head = createHead(cursor, type);
  refuseWrapped(cursor);
  const rest = { ...cursor.span, at: cursor.at };
  const read = function* (scope: Scope): Steps<ParsedRoutine> {
    const inside = new ConditionalCursor(cursor.source, rest, scope);
    const routine = yield* parseRoutine(inside, type, head.name.name, scope, "schema");
    inside.expectEnd();
    if (rest.terminator === "/" && isCallSpecification(routine.spec)) {
      throw inside.unexpected('";"', 'End a call specification with ";" before the "/".');
    }
    return { ...routine, remarks: [...inside.remarks, ...routine.remarks] };
  };
  const qualifiers = qualifiersUntil(cursor, ["AS", "IS"]);
  if (rest.end - rest.at > LONGEST_READ_AT_ONCE || [...qualifiers].some((parts) => parts.length > 0))
    return { kind: "createDependentRoutine", ...head, qualifiers, read };
  return { kind: "createRoutine", ...head, ...runAtOnce(read(new Scope())) };
}

export function parseCreatePackage(cursor: Cursor, type: CreatePackage["type"]): CreatePackage {
  const head = createHead(cursor, type);
  refuseWrapped(cursor);
  const rest = { ...cursor.span, at: cursor.at };
  const read: CreatePackage["read"] = function* (scope) {
    const inside = new ConditionalCursor(cursor.source, rest, scope);
    const contents = yield* parsePackage(inside, scope, head.name.name, type === "PACKAGE" ? "specification" : "body");
    return { ...contents, remarks: [...inside.remarks, ...contents.remarks] };
  };
  return { type, ...head, qualifiers: qualifiersUntil(cursor, []), read };
}

export function parseCreateType(cursor: Cursor, type: CreateType["type"]): CreateType {
  const head = createHead(cursor, type);
  refuseWrapped(cursor);
  const rest = { ...cursor.span, at: cursor.at };
  const read: CreateType["read"] = function* (scope) {
    const inside = new ConditionalCursor(cursor.source, rest, scope);
    const contents = yield* parseTypeContents(inside, scope, head.name.name, type === "TYPE BODY");
    return { ...contents, remarks: [...inside.remarks, ...contents.remarks] };
  };
  return { type, ...head, qualifiers: qualifiersUntil(cursor, []), read };
}

export function parseAlterType(cursor: Cursor): CompileType {
  cursor.expect("ALTER TYPE");
  const name = objectName(cursor, "TYPE");
  if (cursor.acceptAny(["COMPILE", "EDITIONABLE", "NONEDITIONABLE"])) return { name };
  throw cursor.unsupported("changing a type with ALTER TYPE", "Write CREATE OR REPLACE TYPE, with FORCE if need be.");
}

export function parseCreateSynonym(cursor: Cursor): CreateSynonym {
  const head = createHead(cursor, "SYNONYM");
  cursor.expect("FOR");
  const target = cursor.objectName("the name of an object");
  if (cursor.sees("@")) throw cursor.unsupported("a database link", "Name an object of this daemon.");
  cursor.expectEnd();
  return { ...head, target };
}

export function parseAlterLibrary(cursor: Cursor): AlterLibrary {
  cursor.expect("ALTER LIBRARY");
  const name = objectName(cursor, "LIBRARY");
  if (cursor.expect("FLOAT", "COMPILE", "EDITIONABLE", "NONEDITIONABLE") !== "FLOAT") return { name };
  const isoFloat = cursor.expect("ISO", "KR") === "ISO";
  cursor.expectEnd();
  return { name, isoFloat };
}

export function parseDrop(cursor: Cursor, type: Drop["type"]): Drop {
  cursor.expect("DROP");
  const isPublic = type === "SYNONYM" && cursor.accept("PUBLIC");
  cursor.expect(type);
  const mayBeMissing = cursor.accept("IF EXISTS");
  const name = objectName(cursor, type, isPublic);
  const force = (type === "SYNONYM" || type === "TYPE") && cursor.accept("FORCE");
  if (type === "TYPE") cursor.accept("VALIDATE");
  cursor.expectEnd();
  return { type, name, mayBeMissing, ...(force && { force }) };
}
