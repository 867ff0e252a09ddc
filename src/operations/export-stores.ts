/** The statements that recreate the LOB stores, empty. An encrypted one gets a new key. */

import type { CatalogReader } from "../catalog/catalog.js";
import { STORES, type StoreObject } from "../catalog/stores.js";
import { ADMIN } from "../catalog/users.js";
import { parseName } from "../values/identifier.js";
import { quoted } from "./sql-text.js";

/** The store that an empty daemon has already. */
const PROVIDED = "FILES";

function storageOf({ secureFile, deduplicate, compression, encryption }: StoreObject): string {
  const options = [
    ...(secureFile && deduplicate ? ["DEDUPLICATE"] : []),
    ...(compression === "NONE" ? [] : [`COMPRESS ${compression}`]),
    ...(encryption === "NONE" ? [] : [`ENCRYPT USING '${encryption}'`]),
  ];
  return `STORE AS ${secureFile ? "SECUREFILE" : "BASICFILE"}${options.length === 0 ? "" : ` (${options.join(" ")})`}`;
}

function tableStatement(table: string, stores: readonly StoreObject[]): string {
  const columnOf = ({ name }: StoreObject): string => quoted(parseName(name).at(-1) ?? "");
  const columns = stores.map((store) => `${columnOf(store)} ${store.kind}`).join(", ");
  const clauses = stores.map((store) => `\n  LOB (${columnOf(store)}) ${storageOf(store)}`).join("");
  return `CREATE TABLE ${quoted(...parseName(table))} (${columns})${clauses};`;
}

export async function storeStatements(catalog: CatalogReader): Promise<string[]> {
  const statements: string[] = [];
  const tables = new Map<string, StoreObject[]>();
  const quotas: string[] = [];
  let provided: StoreObject | undefined;
  for await (const store of catalog.list(STORES)) {
    const { name, table, kind, quota = "DEFAULT" } = store;
    if (quota !== "DEFAULT") quotas.push(`ALTER LOB STORE ${quoted(...parseName(name))} QUOTA ${quota};`);
    if (name === PROVIDED && kind === "BLOB") provided = store;
    else if (table !== undefined) tables.set(table, [...(tables.get(table) ?? []), store]);
    else {
      // A store belongs to the schema that it is created in.
      statements.push(`ALTER SESSION SET CURRENT_SCHEMA = ${quoted(store.owner ?? ADMIN)};`);
      statements.push(`CREATE LOB STORE ${quoted(...parseName(name))} OF ${kind} ${storageOf(store)};`);
    }
  }
  for (const [table, stores] of tables) statements.push(tableStatement(table, stores));
  return [providedStatement(provided), ...statements, ...quotas];
}

/** A script that is run in the wrong daemon must not remove LOBs, so this one is altered, and never dropped. */
function providedStatement(store: StoreObject | undefined): string {
  if (store === undefined)
    return `-- The BLOB store ${PROVIDED} had been dropped. To match: DROP LOB STORE ${PROVIDED};`;
  if (!store.secureFile) return `ALTER LOB STORE ${PROVIDED} ${storageOf(store)};`;
  const { deduplicate, compression, encryption } = store;
  const options = [
    deduplicate ? "DEDUPLICATE" : "KEEP_DUPLICATES",
    compression === "NONE" ? "NOCOMPRESS" : `COMPRESS ${compression}`,
    ...(encryption === "NONE" ? [] : [`ENCRYPT USING '${encryption}'`]),
  ];
  return `ALTER LOB STORE ${PROVIDED} STORE AS SECUREFILE (${options.join(" ")});`;
}
