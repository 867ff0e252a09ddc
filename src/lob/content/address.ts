/** Where a stored LOB lives: what a row and a column are in Oracle. */
import type { CatalogReader } from "../../catalog/catalog.js";
import { findStore, type StoreObject } from "../../catalog/stores.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { MAX_KEY_BYTES } from "../../storage/index.js";
import type { StoredLob } from "../../values/lob.js";

export interface LobAddress {
  /** The store as the catalog had it when the row was looked up. */
  readonly store: StoreObject;
  readonly key: string;
  /** Equal for the same key of the same store. */
  readonly id: string;
  /** For messages. */
  readonly name: string;
}

/** A key with a NUL could be stored, but never named on a command line or from C. */
function checkKey(key: string): void {
  const bytes = Buffer.byteLength(key);
  if (bytes >= 1 && bytes <= MAX_KEY_BYTES && !key.includes("\0")) return;
  const fault = key.includes("\0") ? "holds a NUL" : `is ${bytes} bytes long`;
  throw new ExtgateError(Errors.badLobName, `the key ${fault}`, {
    remedy: `Use a key of 1 to ${MAX_KEY_BYTES} bytes of UTF-8, without NUL.`,
  });
}

/** What the ids of all the rows of a store start with. */
export function rowPrefix(store: StoreObject): string {
  return `${store.id}/`;
}

export async function findRow(catalog: CatalogReader, { store: name, key }: StoredLob): Promise<LobAddress> {
  checkKey(key);
  const store = await findStore(catalog, name);
  return { store, key, id: rowPrefix(store) + key, name: JSON.stringify(`${store.name}/${key}`) };
}

export function noSuchLob({ store, key }: LobAddress): ExtgateError {
  return new ExtgateError(Errors.noSuchLob, `the store ${store.name} has no LOB ${JSON.stringify(key)}`, {
    remedy: "Keys are case-sensitive; `extgate lob ls STORE` lists them.",
  });
}
