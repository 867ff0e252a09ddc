/**
 * LOB stores, under the key [name]: all schemas share one namespace.
 * Invariant: these shapes are stored as JSON, so fields are only ever added, as optional.
 */
import { randomBytes } from "node:crypto";
import { Errors, ExtgateError } from "../errors/index.js";
import { formatName, parseName } from "../values/identifier.js";
import type { StoreInfo } from "../values/lob.js";
import type { Catalog, CatalogReader, RecordKind } from "./catalog.js";

export interface StoreObject extends StoreInfo {
  /** What the storage engine knows it by. Never reused, so no store inherits the data of an earlier namesake. */
  readonly id: string;
}

export const STORES: RecordKind<StoreObject> = { id: "store" };
/** Marks, under the key [name], each store that the daemon has made unasked, so that it does so only once. */
const PROVIDED_STORES: RecordKind<true> = { id: "provided-store" };

const FILES: StoreInfo = { name: "FILES", kind: "BLOB", deduplicate: true, compression: "MEDIUM" };

/** Gives a new catalog the store FILES. */
export function provideDefaultStore(catalog: Catalog): Promise<void> {
  return catalog.change(async (draft) => {
    if (await draft.get(PROVIDED_STORES, [FILES.name])) return;
    draft.put(PROVIDED_STORES, [FILES.name], true);
    draft.put(STORES, [FILES.name], { ...FILES, id: randomBytes(8).toString("hex") });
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
