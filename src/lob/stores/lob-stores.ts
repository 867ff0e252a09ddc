/** Large objects by their users' names: stores of the catalog over the storage engine, and BFILEs. */
import type { Actor } from "../../catalog/access.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { readableStore, type StoreObject, visibleStores } from "../../catalog/stores.js";
import type { CommittedInfo as Row, Storage } from "../../storage/index.js";
import {
  isBfile,
  isLocator,
  type LobInfo,
  type LobKind,
  type LobPage,
  type LobRef,
  type StoreInfo,
  type StoreSpace,
} from "../../values/lob.js";
import { noSuchLob } from "../content/address.js";
import { contentTypeOf } from "../content/content-type.js";
import type { ByteSource } from "../content/values.js";
import { charsetFor, type Incoming, incoming } from "../text/streams.js";
import { isFileLocator } from "../workspace/locators.js";
import type { LobScope } from "../workspace/scope.js";
import { needsSession, readOnlyBfile } from "../workspace/write-faults.js";
import { decodePageToken, encodePageToken } from "./page-token.js";

const MAX_PAGE_SIZE = 1000;

/** Empty text and 0 stand for "not given". */
export interface ListRequest {
  readonly store: string;
  readonly prefix: string;
  readonly pageSize: number;
  readonly pageToken: string;
}

/** Empty text stands for "not given". */
export interface PutDetails {
  readonly charset: string;
  readonly contentType: string;
}

function describe({ name, kind }: StoreObject, { key, units, bytes, modifiedAt, contentType }: Row): LobInfo {
  return { store: name, key, kind, length: units, byteLength: bytes, modified: modifiedAt, contentType };
}

export class LobStores {
  constructor(
    private readonly catalog: CatalogReader,
    private readonly storage: Storage,
  ) {}

  /** Replaces the whole value, but only if `data` ends normally and the request has not been aborted by then. */
  async put(scope: LobScope, lob: LobRef, data: Incoming, options: PutDetails): Promise<LobInfo> {
    const contentType = contentTypeOf(options.contentType);
    const sourceFor = (kind: LobKind): ByteSource => incoming(charsetFor(kind, options.charset), data);
    const { values } = scope.workspace.host;
    if (isBfile(lob)) throw readOnlyBfile();
    if (isLocator(lob)) {
      return scope.revise(lob, async (latest) => {
        const staged = await values.stage(latest, sourceFor(latest.info.kind), scope.signal);
        const described = staged.share(contentType === undefined ? {} : { contentType });
        staged.release();
        return described;
      });
    }
    // The lock is taken only once the data is here, so that a slow upload keeps no one waiting.
    const row = await scope.rowOf(lob, "WRITE");
    const snapshot = await values.write(
      { kind: row.store.kind, row, contentType },
      sourceFor(row.store.kind),
      scope.signal,
    );
    try {
      return await scope.assign(row, snapshot);
    } finally {
      snapshot.release();
    }
  }

  /** Fails now for whatever can be known before the data. The put itself is to come outside any session. */
  async checkPut(scope: LobScope, lob: LobRef, options: PutDetails): Promise<void> {
    if (isBfile(lob)) throw readOnlyBfile();
    if (isLocator(lob)) throw needsSession("a locator");
    contentTypeOf(options.contentType);
    const row = await scope.rowOf(lob, "WRITE");
    charsetFor(row.store.kind, options.charset);
  }

  async list({ store: name, prefix, pageSize, pageToken }: ListRequest, user: Actor): Promise<LobPage> {
    const store = await readableStore(this.catalog, user, name);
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

  /** Resolves with whether there was a LOB to remove. A locator stands for its key, or for its temporary LOB. */
  async remove(scope: LobScope, lob: LobRef, missingOk: boolean): Promise<boolean> {
    if (isBfile(lob)) throw readOnlyBfile();
    const locator = isLocator(lob) ? scope.locator(lob.locator) : undefined;
    if (locator !== undefined && isFileLocator(locator)) throw readOnlyBfile();
    const row = isLocator(lob) ? locator?.snapshot.attributes.row : await scope.rowOf(lob, "WRITE");
    if (row === undefined) {
      if (isLocator(lob)) await scope.free(lob.locator);
      return true;
    }
    if (await scope.remove(row)) return true;
    if (missingOk) return false;
    throw noSuchLob(row);
  }

  stores(user: Actor): Promise<StoreInfo[]> {
    return visibleStores(this.catalog, user);
  }

  async space(name: string, user: Actor): Promise<StoreSpace> {
    const store = await readableStore(this.catalog, user, name);
    const { lobs, logicalBytes, storedBytes } = await this.storage.space(store.id);
    return { store: store.name, lobCount: lobs, logicalBytes, storedBytes };
  }
}
