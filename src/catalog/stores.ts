/**
 * LOB stores, under the key [name]: all schemas share one namespace.
 * Invariant: these shapes are stored as JSON, so fields are only ever added, as optional.
 */

import { randomBytes } from "node:crypto";
import { Errors, ExtgateError } from "../errors/index.js";
import { dropMarker, type ValueOptions } from "../storage/index.js";
import { type Policy, policyCell } from "../storage/policy.js";
import { formatName, parseName } from "../values/identifier.js";
import type { Compression, StoreInfo, StoreKind, StoreQuota } from "../values/lob.js";
import type { Actor } from "./access.js";
import type { Catalog, CatalogDraft, CatalogReader, RecordKind } from "./catalog.js";
import { GRANTS, grantKey, removeGrants, securableStore } from "./grants.js";
import { forgetKeys } from "./wallet-record.js";

export interface StoreObject extends StoreInfo {
  /** What the storage engine knows it by. Never reused, so no store inherits the data of an earlier namesake. */
  readonly id: string;
  /** The wallet's key for its LOBs, if it is encrypted. */
  readonly keyId?: string;
  /** The table that it is a column of, with its schema, as SQL writes it. */
  readonly table?: string;
  readonly quota?: StoreQuota;
  /** The schema that it was created in. The admin's, if absent. */
  readonly owner?: string;
  /** Counts the changes to its options. */
  readonly revision: number;
  /** Present until every LOB has the options. `erase`: and until no copy under the earlier ones is left on the disk. */
  readonly rewrite?: { readonly erase: boolean };
}

/** What SETOPTIONS has chosen for one LOB. What is left out follows the store. */
export interface OwnOptions {
  readonly deduplicate?: boolean;
  readonly compress?: boolean;
}

export const STORES: RecordKind<StoreObject> = { id: "store" };
/** Marks, under the key [name], each store that the daemon has made unasked, so that it does so only once. */
const PROVIDED_STORES: RecordKind<true> = { id: "provided-store" };

const FILES = "FILES";
const ZSTD_LEVELS: Record<Compression, number> = { NONE: 0, LOW: 1, MEDIUM: 3, HIGH: 9 };

/** How a LOB of `store` is to be written. */
export function valueOptionsOf(store: StoreObject, { deduplicate, compress }: OwnOptions = {}): ValueOptions {
  const level = ZSTD_LEVELS[store.compression];
  const ownLevel = compress ? level || ZSTD_LEVELS.MEDIUM : 0;
  return {
    text: store.kind !== "BLOB",
    deduplicate: deduplicate ?? store.deduplicate,
    compressionLevel: compress === undefined ? level : ownLevel,
    ...(store.keyId !== undefined && { keyId: store.keyId }),
    ...(deduplicate !== undefined && { ownDeduplication: true }),
    ...(compress !== undefined && { ownCompression: true }),
  };
}

/** The choices that a LOB written with `options` has made for itself. */
export function ownOptionsOf(options: ValueOptions): OwnOptions {
  return {
    ...(options.ownDeduplication && { deduplicate: options.deduplicate }),
    ...(options.ownCompression && { compress: options.compressionLevel > 0 }),
  };
}

/** A store with the default options. */
export function newStore(name: string, kind: StoreKind): StoreObject {
  const id = randomBytes(8).toString("hex");
  return { name, kind, id, revision: 0, secureFile: true, deduplicate: false, compression: "NONE", encryption: "NONE" };
}

/** Writes the record, and with it the policy by which the engine holds commits to the same options. */
export function putStore(draft: CatalogDraft, store: StoreObject): void {
  const policy: Policy = { ...valueOptionsOf(store), allowsOwn: store.secureFile };
  draft.put(STORES, [store.name], store);
  draft.otherCells.push(policyCell(store.id, policy));
}

/** With their LOBs, keys and grants. Statements go through `dropStores`, which decides whether they may. */
export async function removeStores(draft: CatalogDraft, stores: readonly StoreObject[]): Promise<void> {
  if (stores.length === 0) return;
  for (const store of stores) {
    draft.delete(STORES, [store.name]);
    draft.otherCells.push(dropMarker(store.id));
  }
  await forgetKeys(draft, new Set(stores.map(({ id }) => id)));
  const names = new Set(stores.map(({ name }) => name));
  await removeGrants(draft, ({ type, name }) => type === "LOB STORE" && names.has(name));
}

/** `renamed` has the new records by their old names. The new names must be free. Grants follow. */
export async function renameStores(draft: CatalogDraft, renamed: ReadonlyMap<string, StoreObject>): Promise<void> {
  for (const [old, store] of renamed) {
    draft.delete(STORES, [old]);
    draft.put(STORES, [store.name], store);
  }
  for await (const grant of draft.list(GRANTS)) {
    const store = grant.type === "LOB STORE" ? renamed.get(grant.name) : undefined;
    if (store === undefined) continue;
    const moved = { ...grant, name: store.name };
    draft.delete(GRANTS, grantKey(grant));
    draft.put(GRANTS, grantKey(moved), moved);
  }
}

/** `table` has its schema, as SQL writes it. */
export async function storesOfTable(catalog: CatalogReader, table: string): Promise<StoreObject[]> {
  const stores: StoreObject[] = [];
  for await (const store of catalog.list(STORES)) if (store.table === table) stores.push(store);
  return stores;
}

/** The record that `store` has now, under whatever name. Undefined if it has been dropped. */
export async function currentStore(
  catalog: CatalogReader,
  { id, name }: StoreObject,
): Promise<StoreObject | undefined> {
  const named = await catalog.get(STORES, [name]);
  if (named?.id === id) return named;
  for await (const store of catalog.list(STORES)) if (store.id === id) return store;
  return undefined;
}

/** Gives a new catalog the store FILES. */
export function provideDefaultStore(catalog: Catalog): Promise<void> {
  return catalog.change(async (draft) => {
    if (await draft.get(PROVIDED_STORES, [FILES])) return;
    draft.put(PROVIDED_STORES, [FILES], true);
    putStore(draft, { ...newStore(FILES, "BLOB"), deduplicate: true, compression: "MEDIUM" });
  });
}

/** `text` is a SQL name, such as `files` or `people.cv`. */
export async function findStore(catalog: CatalogReader, text: string): Promise<StoreObject> {
  const name = formatName(...parseName(text));
  const store = await catalog.get(STORES, [name]);
  if (store !== undefined) return store;
  throw new ExtgateError(Errors.noSuchStore, `there is no LOB store ${name}`, {
    remedy: "`extgate lob ls` lists the stores. A LOB is named STORE/KEY, such as files/reports/2024.pdf.",
  });
}

/** `findStore`, for a user who may read it. */
export async function readableStore(catalog: CatalogReader, user: Actor, text: string): Promise<StoreObject> {
  const store = await findStore(catalog, text);
  (await user.rights()).requireOn("READ", securableStore(store));
  return store;
}

/** Those that listings show to the user. */
export async function visibleStores(catalog: CatalogReader, user: Actor): Promise<StoreObject[]> {
  const rights = await user.rights();
  const stores: StoreObject[] = [];
  for await (const store of catalog.list(STORES)) if (rights.maySee(securableStore(store))) stores.push(store);
  return stores;
}
