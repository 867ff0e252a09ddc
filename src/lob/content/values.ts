/** Snapshots over the storage engine: the one place where locators and transactions reach stored data. */

import type { Signal } from "../../base/cancellation.js";
import type { CatalogReader } from "../../catalog/catalog.js";
import { currentStore, ownOptionsOf, type StoreObject, valueOptionsOf } from "../../catalog/stores.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { type Fence, type LobValue, type Storage, TEMPORARY, type ValuePart } from "../../storage/index.js";
import type { Quota } from "../../storage/types.js";
import type { LobKind } from "../../values/lob.js";
import type { LobAddress } from "./address.js";
import { type Part, unitsOf } from "./parts.js";
import { quotaOf, withinQuota } from "./quota.js";
import { type Attributes, Snapshot } from "./snapshot.js";

export type ByteSource = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** Oracle's with 8K blocks: 2^32 - 1 of them, at two bytes a unit for text. */
export function storageLimitOf(kind: LobKind): number {
  return (2 ** 32 - 1) * (kind === "BLOB" ? 8192 : 4096);
}

function checkLength(kind: LobKind, parts: readonly Part[]): void {
  const limit = storageLimitOf(kind);
  if (parts.reduce((sum, part) => sum + unitsOf(part), 0) <= limit) return;
  const unit = kind === "BLOB" ? "bytes" : "characters (UTF-16 units)";
  throw new ExtgateError(Errors.lobTooLarge, `the ${kind} would be longer than the limit of ${limit} ${unit}`, {
    remedy: "Check the offset. Offsets start at 1, and a gap before one counts in the length.",
  });
}

export interface RowChange {
  readonly row: LobAddress;
  /** Undefined for a removal. */
  readonly snapshot: Snapshot | undefined;
}

export class Values {
  constructor(
    private readonly catalog: CatalogReader,
    private readonly storage: Storage,
    /** For stores that have no quota of their own; 0 for none. */
    private readonly defaultQuotaBytes = 0,
  ) {}

  /** The row's store with the options that it has now. */
  async storeOf({ store, name }: LobAddress): Promise<StoreObject> {
    const current = await currentStore(this.catalog, store);
    if (current !== undefined) return current;
    throw new ExtgateError(Errors.valueGone, `the store of ${name} has been dropped`, {
      remedy: "Free the locator. If the transaction has changed LOBs of that store, roll back.",
    });
  }

  /** What is committed under the row. */
  async get(row: LobAddress): Promise<Snapshot | undefined> {
    const found = await this.storage.get(row.store.id, row.key);
    if (found === undefined) return undefined;
    const { contentType, modifiedAt: modified } = found.info;
    return new Snapshot(found.value, { kind: row.store.kind, row, contentType, modified });
  }

  /** A whole new value for a row or, with none, for a temporary LOB of `owner`. */
  async write(
    { kind, row, contentType }: Pick<Attributes, "kind" | "row"> & Partial<Attributes>,
    source: ByteSource,
    signal: Signal,
    owner?: string,
  ): Promise<Snapshot> {
    const options = row
      ? valueOptionsOf(row.store)
      : { text: kind !== "BLOB", deduplicate: false, compressionLevel: 0, owner };
    const quota = row && (await this.quotaOf(row));
    const admitted = row && quota ? withinQuota(source, row, quota, this.storage) : source;
    const value: LobValue = await this.storage.write(row?.store.id ?? TEMPORARY, options, admitted, signal);
    return new Snapshot(value, { kind, row, contentType, modified: new Date() });
  }

  /** `source`, stored where and as `like` is. */
  stage(like: Snapshot, source: ByteSource, signal: Signal): Promise<Snapshot> {
    return this.write(like.attributes, source, signal, like.value.options.owner);
  }

  /** The successor of `base` that consists of `parts`. */
  async compose(
    base: Snapshot,
    parts: readonly Part[],
    signal: Signal,
    own = ownOptionsOf(base.value.options),
  ): Promise<Snapshot> {
    const { kind, row } = base.attributes;
    checkLength(kind, parts);
    const options = row ? valueOptionsOf(await this.storeOf(row), own) : base.value.options;
    const valueParts = parts.map((part): ValuePart => {
      if (!("from" in part)) return part;
      const { from, span } = part;
      if (!(from instanceof Snapshot)) return { source: from.read(span, signal) };
      return { value: from.value, offset: span.start, length: span.end - span.start };
    });
    const value = await this.storage.compose(base.value.store, options, valueParts, signal);
    return new Snapshot(value, { ...base.attributes, modified: new Date() });
  }

  async commit(
    changes: readonly RowChange[],
    signal: Signal,
    decide?: () => Promise<void>,
    fence?: Fence,
  ): Promise<void> {
    if (changes.length === 0) return fence?.verify();
    const quotas = new Map<string, Quota | undefined>();
    for (const { row } of changes) if (!quotas.has(row.store.id)) quotas.set(row.store.id, await this.quotaOf(row));
    signal.throwIfAborted();
    await this.storage.commit(
      changes.map(({ row, snapshot }) => ({
        store: row.store.id,
        key: row.key,
        value: snapshot?.value,
        contentType: snapshot?.attributes.contentType,
        modifiedAt: snapshot?.attributes.modified,
        quota: quotas.get(row.store.id),
      })),
      decide,
      fence,
    );
  }

  /** As it is now, which may be long after the row was located. */
  private async quotaOf({ store }: LobAddress): Promise<Quota | undefined> {
    return quotaOf((await currentStore(this.catalog, store)) ?? store, this.defaultQuotaBytes);
  }
}
