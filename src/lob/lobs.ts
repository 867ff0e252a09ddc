/** Large objects by their users' names: stores of the catalog over the storage engine, and BFILEs. */
import type { CatalogReader } from "../catalog/catalog.js";
import { findStore, STORES, type StoreObject } from "../catalog/stores.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { MAX_KEY_BYTES, type LobInfo as Row, type Storage, type ValueOptions } from "../storage/index.js";
import {
  type Compression,
  isBfile,
  type LobInfo,
  type LobPage,
  type LobRef,
  type StoredLob,
  type StoreInfo,
  type StoreSpace,
} from "../values/lob.js";
import type { Bfiles } from "./bfiles.js";
import type { OpenLob } from "./open-lob.js";
import { decodePageToken, encodePageToken } from "./page-token.js";

const MAX_PAGE_SIZE = 1000;
const ZSTD_LEVELS: Record<Compression, number> = { NONE: 0, LOW: 1, MEDIUM: 3, HIGH: 9 };

/** Empty text and 0 stand for "not given". */
export interface ListRequest {
  readonly store: string;
  readonly prefix: string;
  readonly pageSize: number;
  readonly pageToken: string;
}

function optionsOf({ kind, deduplicate, compression }: StoreObject): ValueOptions {
  return { text: kind !== "BLOB", deduplicate, compressionLevel: ZSTD_LEVELS[compression] };
}

function describe({ name, kind }: StoreObject, { key, units, bytes, modifiedAt }: Row): LobInfo {
  return { store: name, key, kind, length: units, byteLength: bytes, modified: modifiedAt };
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

function writable(lob: LobRef): StoredLob {
  if (!isBfile(lob)) return lob;
  throw new ExtgateError(Errors.badLocator, "a BFILE is read-only", {
    remedy: "Change the file itself, or name a LOB in a store.",
  });
}

function noSuchLob(store: StoreObject, key: string): ExtgateError {
  return new ExtgateError(Errors.noSuchLob, `the store ${store.name} has no LOB ${JSON.stringify(key)}`, {
    remedy: "Keys are case-sensitive; `extgate lob ls STORE` lists them.",
  });
}

export class Lobs {
  constructor(
    private readonly catalog: CatalogReader,
    private readonly storage: Storage,
    private readonly bfiles: Bfiles,
  ) {}

  /** Commits only if `data` ends normally and `signal` has not aborted by then. */
  async put(lob: LobRef, data: AsyncIterable<Uint8Array>, signal: AbortSignal): Promise<LobInfo> {
    const { store, key } = await this.locate(writable(lob));
    const value = await this.storage.write(store.id, optionsOf(store), data, signal);
    try {
      signal.throwIfAborted();
      const [result] = await this.storage.commit([{ store: store.id, key, value }]);
      return describe(store, result?.info as Row);
    } finally {
      value.release();
    }
  }

  /** A stored LOB is held as it is now, whatever is committed later. */
  async open(lob: LobRef): Promise<OpenLob> {
    if (isBfile(lob)) return this.bfiles.open(lob);
    const { store, key } = await this.locate(lob);
    const found = await this.storage.get(store.id, key);
    if (found === undefined) throw noSuchLob(store, key);
    return {
      info: describe(store, found.info),
      read: ({ start, end }, signal) => found.value.read({ offset: start, length: end - start }, signal),
      close: async () => found.value.release(),
    };
  }

  async stat(lob: LobRef): Promise<LobInfo> {
    const opened = await this.open(lob);
    await opened.close();
    return opened.info;
  }

  async list({ store: name, prefix, pageSize, pageToken }: ListRequest): Promise<LobPage> {
    const store = await findStore(this.catalog, name);
    const listing = { storeId: store.id, prefix };
    const { lobs, next } = await this.storage.list(store.id, {
      prefix,
      after: pageToken === "" ? undefined : decodePageToken(listing, pageToken),
      limit: Math.min(pageSize || MAX_PAGE_SIZE, MAX_PAGE_SIZE),
    });
    return {
      lobs: lobs.map((row) => describe(store, row)),
      nextPageToken: next === undefined ? undefined : encodePageToken(listing, next),
    };
  }

  /** Resolves with whether there was a LOB to remove. */
  async remove(lob: LobRef, missingOk: boolean): Promise<boolean> {
    const { store, key } = await this.locate(writable(lob));
    const [result] = await this.storage.commit([{ store: store.id, key, value: undefined }]);
    if (result?.existed) return true;
    if (missingOk) return false;
    throw noSuchLob(store, key);
  }

  async stores(): Promise<StoreInfo[]> {
    const stores: StoreInfo[] = [];
    for await (const store of this.catalog.list(STORES)) stores.push(store);
    return stores;
  }

  async space(name: string): Promise<StoreSpace> {
    const store = await findStore(this.catalog, name);
    const { lobs, logicalBytes, storedBytes } = await this.storage.space(store.id);
    return { store: store.name, lobCount: lobs, logicalBytes, storedBytes };
  }

  private async locate({ store, key }: StoredLob): Promise<{ store: StoreObject; key: string }> {
    checkKey(key);
    return { store: await findStore(this.catalog, store), key };
  }
}
