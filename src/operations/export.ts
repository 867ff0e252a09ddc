/**
 * The catalog as a script.
 * Invariants: the script is of one state of the catalog, holds no secret, and is the same for equal catalogs.
 */

import { isTurnOver, pause } from "../base/steps.js";
import type { Catalog, CatalogReader } from "../catalog/catalog.js";
import { DIRECTORIES } from "../catalog/directories.js";
import { GRANTS } from "../catalog/grants.js";
import { type JavaObject, listJavaObjects, readJavaContent } from "../catalog/java-objects.js";
import { PUBLIC } from "../catalog/model/routine-spec.js";
import { formatRight } from "../catalog/rights.js";
import { ADMIN, ROLES, USERS } from "../catalog/users.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { asBuffer } from "../values/bytes.js";
import { objectStatements } from "./export-objects.js";
import { storeStatements } from "./export-stores.js";
import { quoted, stringLiteral } from "./sql-text.js";

const ATTEMPTS = 5;
const BASE64_LINE = /.{1,120}/g;
/** A whole number of lines. */
const BYTES_A_PIECE = 90 * 1024;

const PREAMBLE = `-- An extgate catalog. Run it with \`extgate sql\`, as an administrator, in an empty daemon.
-- It holds no tokens and no LOBs. If a store is encrypted, create a wallet first.
SET DEFINE OFF
`;

function changed(): ExtgateError {
  return new ExtgateError(Errors.catalogChanged, "the catalog changed while it was being exported", {
    remedy: "Export it again, once no script is running.",
  });
}

/** A line that would end the statement, or that is not a line to a script. */
const UNFIT_FOR_SCRIPT = /^[^\S\n]*[/.][^\S\n]*$|[\r\0]/m;

async function* javaStatement(catalog: Catalog, object: JavaObject): AsyncIterable<string> {
  const { schema, type, name, digest } = object;
  const content = await readJavaContent(catalog, object);
  if (content?.digest !== digest) throw changed();
  const bytes = asBuffer(content.bytes);
  const target = type === "CLASS" ? `SCHEMA ${quoted(schema)}` : `NAMED ${quoted(schema, name)}`;
  const head = `CREATE OR REPLACE JAVA ${type} ${target}`;
  const text = type === "SOURCE" ? bytes.toString().replaceAll("\r\n", "\n").trim() : "";
  if (text !== "" && !UNFIT_FOR_SCRIPT.test(text)) return yield `\n${head} AS\n${text}\n/\n`;
  yield `\n${head} USING BASE64 '`;
  for (let start = 0; start < bytes.length; start += BYTES_A_PIECE) {
    if (isTurnOver()) await pause(undefined);
    yield bytes.toString("base64", start, start + BYTES_A_PIECE).replace(BASE64_LINE, "\n$&");
  }
  yield "'\n/\n";
}

/** All but the bytes of Java objects, which may be large, and are checked by their digests instead. */
async function gather(catalog: CatalogReader): Promise<(string | JavaObject)[]> {
  const parts: (string | JavaObject)[] = [];
  for await (const { name } of catalog.list(USERS)) if (name !== ADMIN) parts.push(`CREATE USER ${quoted(name)};`);
  for await (const { name } of catalog.list(ROLES)) parts.push(`CREATE ROLE ${quoted(name)};`);
  for await (const { name, path } of catalog.list(DIRECTORIES)) {
    parts.push(`CREATE OR REPLACE DIRECTORY ${quoted(name)} AS ${stringLiteral(path)};`);
  }
  for (const statement of await storeStatements(catalog)) parts.push(statement);
  // Classes that were compiled here are compiled again from their sources, at first use.
  for await (const object of listJavaObjects(catalog)) if (object.source === undefined) parts.push(object);
  for (const statement of await objectStatements(catalog)) parts.push(statement);
  for await (const grant of catalog.list(GRANTS)) {
    const option = grant.grantable ? ` WITH ${grant.name === "" ? "ADMIN" : "GRANT"} OPTION` : "";
    parts.push(`GRANT ${formatRight(grant)} TO ${grant.grantee === PUBLIC ? PUBLIC : quoted(grant.grantee)}${option};`);
  }
  return parts;
}

export async function* exportCatalog(catalog: Catalog): AsyncIterable<string> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const { generation } = catalog;
    const parts = await gather(catalog);
    if (generation !== catalog.generation) continue;
    yield PREAMBLE;
    for (const part of parts) {
      if (isTurnOver()) await pause(undefined);
      if (typeof part === "string") yield `\n${part}\n`;
      else yield* javaStatement(catalog, part);
    }
    return;
  }
  throw changed();
}
