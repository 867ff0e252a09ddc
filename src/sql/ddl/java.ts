/** CREATE, ALTER and DROP JAVA. The Java text is never read as SQL. */

import type { ObjectName } from "../../catalog/model/routine-spec.js";
import { Errors } from "../../errors/index.js";
import type { Bfile } from "../../values/lob.js";
import type { Cursor } from "../text/cursor.js";
import type { Located } from "../text/source.js";
import type { IfExists } from "./statement.js";

type JavaType = "SOURCE" | "CLASS" | "RESOURCE";

export interface CreateJava {
  readonly verb: "create";
  readonly type: JavaType;
  /** A class is named by its bytecode, so here its name is empty. */
  readonly name: Located<ObjectName>;
  readonly ifExists: IfExists;
  readonly compile: boolean;
  /** Undo the statement if the source does not compile. */
  readonly noForce: boolean;
  readonly content: Located<{ readonly text: string } | { readonly base64: string } | Bfile>;
}

export interface ChangeJava {
  readonly verb: "alter" | "drop";
  readonly type: JavaType;
  readonly name: Located<ObjectName>;
  readonly mayBeMissing: boolean;
}

export type JavaStatement = CreateJava | ChangeJava;

/** Clauses that mean nothing here: a class runs as its caller, and sees its own schema. */
function skipOptions(cursor: Cursor): void {
  for (;;) {
    if (cursor.accept("SHARING =")) cursor.expect("METADATA", "NONE");
    else if (cursor.accept("AUTHID")) cursor.expect("CURRENT_USER", "DEFINER");
    else if (cursor.accept("RESOLVER (")) {
      cursor.skipUntil([")"]);
      cursor.expect(")");
    } else return;
  }
}

function nameOfNew(cursor: Cursor, type: JavaType): Located<ObjectName> {
  if (type === "CLASS")
    return { at: cursor.at, name: "", schema: cursor.accept("SCHEMA") ? cursor.name("a schema") : undefined };
  cursor.expect("NAMED");
  return existingName(cursor, type);
}

/** Quoted, it may be as long as a class's name with its package. */
function existingName(cursor: Cursor, type: JavaType): Located<ObjectName> {
  const { at } = cursor;
  const part = (): string => cursor.name(`the name of the Java ${type.toLowerCase()}`, 1024);
  const first = part();
  return cursor.accept(".") ? { at, schema: first, name: part() } : { at, name: first };
}

/** How an exported catalog carries classes and resources. */
function base64Of(cursor: Cursor): CreateJava["content"] {
  const { at } = cursor;
  const base64 = cursor.string("the content");
  cursor.expectEnd();
  return { at, base64 };
}

function contentOf(cursor: Cursor, type: JavaType): CreateJava["content"] {
  if (type === "SOURCE" && (cursor.sees("AS") || cursor.sees("IS"))) {
    const { end } = cursor.peek();
    return { at: end, text: cursor.source.text.slice(end, cursor.span.end) };
  }
  if (!cursor.accept("USING")) throw cursor.unexpected(type === "SOURCE" ? "AS or USING" : "USING");
  if (cursor.accept("BASE64")) return base64Of(cursor);
  if (!cursor.accept("BFILE (") || cursor.sees("SELECT")) {
    const remedy = "Write USING BFILE (directory, 'file'), or run `extgate loadjava`.";
    throw cursor.unsupported("Java code from a query or a table", remedy);
  }
  const { at } = cursor;
  const directory = cursor.name("the name of a directory");
  cursor.expect(",");
  const filename = cursor.string("the name of a file");
  cursor.expect(")");
  cursor.expectEnd();
  return { at, directory, filename };
}

function create(cursor: Cursor): CreateJava {
  const replace = cursor.accept("OR REPLACE");
  const compile = cursor.acceptAny(["AND RESOLVE", "AND COMPILE"]) !== undefined;
  const noForce = cursor.accept("NOFORCE");
  const keepFirst = cursor.accept("IF NOT EXISTS");
  cursor.expect("JAVA");
  const keepSecond = cursor.accept("IF NOT EXISTS");
  const type = cursor.expect("SOURCE", "CLASS", "RESOURCE");
  const keep = keepFirst || keepSecond || cursor.accept("IF NOT EXISTS");
  if (replace && keep) {
    const reason = "OR REPLACE and IF NOT EXISTS exclude each other";
    throw cursor.source.error(cursor.span.at, Errors.replaceIfNotExists, reason, "Remove one of them.");
  }
  const name = nameOfNew(cursor, type);
  skipOptions(cursor);
  const ifExists = replace ? "replace" : keep ? "keep" : "fail";
  return { verb: "create", type, name, ifExists, compile, noForce, content: contentOf(cursor, type) };
}

export function parseJava(cursor: Cursor): JavaStatement {
  const verb = cursor.expect("CREATE", "ALTER", "DROP");
  if (verb === "CREATE") return create(cursor);
  cursor.expect("JAVA");
  const missingFirst = cursor.accept("IF EXISTS");
  const type = verb === "DROP" ? cursor.expect("SOURCE", "CLASS", "RESOURCE") : cursor.expect("SOURCE", "CLASS");
  const mayBeMissing = missingFirst || cursor.accept("IF EXISTS");
  const name = existingName(cursor, type);
  if (verb === "ALTER") {
    skipOptions(cursor);
    cursor.acceptAny(["COMPILE", "RESOLVE"]);
  }
  cursor.expectEnd();
  return { verb: verb === "DROP" ? "drop" : "alter", type, name, mayBeMissing };
}
