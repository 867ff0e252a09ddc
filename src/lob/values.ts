/** Snapshots over the storage engine: the one place where locators and transactions reach stored data. */
import { valueOptionsOf } from "../catalog/stores.js";
import type { LobValue, Storage } from "../storage/index.js";
import type { Part } from "./parts.js";
import type { Row } from "./row.js";
import { type Attributes, Snapshot } from "./snapshot.js";
import type { RowChange } from "./transaction.js";

export type Source = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

export class Values {
  constructor(private readonly storage: Storage) {}

  /** What is committed under the row. */
  async get(row: Row): Promise<Snapshot | undefined> {
    const found = await this.storage.get(row.store.id, row.key);
    if (found === undefined) return undefined;
    const { contentType, modifiedAt: modified } = found.info;
    return new Snapshot(found.value, { kind: row.store.kind, row, contentType, modified });
  }

  /** A whole new value for a row or, with none, for a temporary LOB. */
  async write(
    { kind, row, contentType }: Pick<Attributes, "kind" | "row"> & Partial<Attributes>,
    source: Source,
    signal: AbortSignal,
  ): Promise<Snapshot> {
    const options = row
      ? valueOptionsOf(row.store)
      : { text: kind !== "BLOB", deduplicate: false, compressionLevel: 0 };
    const value: LobValue = await this.storage.write(row?.store.id ?? "temporary", options, source, signal);
    return new Snapshot(value, { kind, row, contentType, modified: new Date() });
  }

  /** `source`, stored where and as `like` is. */
  stage(like: Snapshot, source: Source, signal: AbortSignal): Promise<Snapshot> {
    return this.write(like.attributes, source, signal);
  }

  /** The successor of `base` that consists of `parts`. */
  compose(base: Snapshot, parts: readonly Part[], signal: AbortSignal): Promise<Snapshot> {
    async function* bytes(): AsyncIterable<Uint8Array> {
      for (const part of parts) {
        if ("data" in part) yield part.data;
        else if ("hole" in part) yield Buffer.alloc(part.hole, base.value.options.text ? " " : 0);
        else yield* part.from.read(part.span, signal);
      }
    }
    return this.stage(base, bytes(), signal);
  }

  async commit(changes: readonly RowChange[], signal: AbortSignal): Promise<void> {
    if (changes.length === 0) return;
    signal.throwIfAborted();
    await this.storage.commit(
      changes.map(({ row, snapshot }) => ({
        store: row.store.id,
        key: row.key,
        value: snapshot?.value,
        contentType: snapshot?.attributes.contentType,
      })),
    );
  }
}
