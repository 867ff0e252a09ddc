/**
 * The catalog's store: JSON records by kind and key, over the metadata port.
 * Invariant: every change also swaps the one generation cell, so changes are serial even between
 * daemons, and whatever was derived from the catalog is current for as long as `generation` stands.
 */

import { LRUCache } from "lru-cache";
import { Mutex } from "../base/semaphore.js";
import type { Pause } from "../base/steps.js";
import { isTurnOver, mapInSteps, pause, runSteps } from "../base/steps.js";
import type { CatalogSync } from "../cluster/catalog-sync.js";
import { Errors, ExtgateError } from "../errors/index.js";
import { type Cell, keyAfter, type Metadata, prefixRange } from "../storage/metadata/port.js";

const SPACE = "catalog";
const GENERATION_KEY = Buffer.from("generation");
const FORMAT_VERSION = 1;
const PAGE = 500;
const CACHE_BYTES = 16 << 20;

/** A family of records that all have the shape `T`. */
export interface RecordKind<T> {
  readonly id: string;
  /** Never set; it only carries the type. */
  readonly shape?: T;
}

/** The parts of a record's key, such as schema and name. No part may hold a NUL. */
export type RecordKey = readonly string[];

export interface CatalogReader {
  get<T>(kind: RecordKind<T>, key: RecordKey): Promise<T | undefined>;
  /** The records whose key starts with the parts of `prefix`, in key order. */
  list<T>(kind: RecordKind<T>, prefix?: RecordKey): AsyncIterable<T>;
}

function encodeKey(kind: RecordKind<unknown>, key: RecordKey): string {
  return `${[kind.id, ...key].join("\0")}\0`;
}

function encodeRecord(record: unknown): Buffer {
  return Buffer.from(JSON.stringify([FORMAT_VERSION, record]));
}

function decodeRecord(bytes: Uint8Array): unknown {
  const [version, record] = JSON.parse(new TextDecoder().decode(bytes)) as [number, unknown];
  if (version <= FORMAT_VERSION) return record;
  const reason = `the catalog has format ${version}, and this extgate reads up to ${FORMAT_VERSION}`;
  throw new ExtgateError(Errors.newerCatalog, reason, { remedy: "Run the newer extgate that wrote it." });
}

async function* scanRecords(metadata: Metadata, prefix: string): AsyncIterable<[string, unknown]> {
  const { from, to } = prefixRange(Buffer.from(prefix));
  for (let start = from; ; ) {
    const page = await metadata.scan(SPACE, { from: start, to }, PAGE);
    for (const { key, value } of page) yield [Buffer.from(key).toString(), decodeRecord(value)];
    const last = page[PAGE - 1];
    if (last === undefined) return;
    start = keyAfter(last.key);
    if (isTurnOver()) await pause(undefined);
  }
}

/** Changes not yet committed. Reading through a draft sees them. */
export class CatalogDraft implements CatalogReader {
  /** By encoded key; undefined is a deletion. */
  readonly changes = new Map<string, unknown>();
  /** Cells of other keyspaces that commit together with the records. */
  readonly otherCells: Cell[] = [];
  /** Cells of other keyspaces that were read. If one has changed by the commit, the edit runs again. */
  readonly conditions: Cell[] = [];
  /** Awaited at every read, so that an edit with many of them lets other work run, and can be cancelled. */
  pause: Pause = () => undefined;

  constructor(
    private readonly base: CatalogReader,
    readonly metadata: Metadata,
  ) {}

  async get<T>(kind: RecordKind<T>, key: RecordKey): Promise<T | undefined> {
    await this.pause();
    const id = encodeKey(kind, key);
    return this.changes.has(id) ? (this.changes.get(id) as T | undefined) : this.base.get(kind, key);
  }

  async *list<T>(kind: RecordKind<T>, prefix: RecordKey = []): AsyncIterable<T> {
    const start = encodeKey(kind, prefix);
    const records = new Map<string, unknown>();
    for await (const [id, record] of scanRecords(this.metadata, start)) {
      records.set(id, record);
      await this.pause();
    }
    await this.pause();
    for (const [id, record] of this.changes) if (id.startsWith(start)) records.set(id, record);
    for (const id of [...records.keys()].sort()) {
      if (records.get(id) !== undefined) yield records.get(id) as T;
    }
  }

  put<T>(kind: RecordKind<T>, key: RecordKey, record: T): void {
    this.changes.set(encodeKey(kind, key), record);
  }

  delete(kind: RecordKind<unknown>, key: RecordKey): void {
    this.changes.set(encodeKey(kind, key), undefined);
  }
}

function recordCell([id, record]: readonly [string, unknown]): Cell {
  return { space: SPACE, key: Buffer.from(id), value: record === undefined ? undefined : encodeRecord(record) };
}

export class Catalog implements CatalogReader {
  private readonly cache = new LRUCache<string, { readonly record: unknown }>({ maxSize: CACHE_BYTES });
  private readonly changing = new Mutex();
  private current = 0;
  private announced = 0;
  /** Set where daemons share the catalog. */
  peers: Pick<CatalogSync, "isConfirmed" | "confirm" | "spread"> | undefined;
  private readonly listeners: (() => Promise<void>)[] = [];

  private constructor(readonly metadata: Metadata) {}

  static async open(metadata: Metadata): Promise<Catalog> {
    const catalog = new Catalog(metadata);
    await catalog.refresh();
    return catalog;
  }

  /** Grows with every change. */
  get generation(): number {
    return this.current;
  }

  /** Whether `confirm` would have nothing to wait for. */
  get isConfirmed(): boolean {
    return this.peers?.isConfirmed ?? true;
  }

  /** What to await, if anything, before `generation` and the cache may decide a request. */
  confirm(): Promise<void> | undefined {
    return this.peers?.confirm();
  }

  async get<T>(kind: RecordKind<T>, key: RecordKey): Promise<T | undefined> {
    const id = encodeKey(kind, key);
    const cached = this.cache.get(id);
    if (cached !== undefined) return cached.record as T | undefined;
    const generation = this.current;
    const [bytes] = await this.metadata.get(SPACE, [Buffer.from(id)]);
    const record = bytes === undefined ? undefined : decodeRecord(bytes);
    if (generation === this.current) this.cache.set(id, { record }, { size: 64 + id.length + (bytes?.length ?? 0) });
    return record as T | undefined;
  }

  async *list<T>(kind: RecordKind<T>, prefix: RecordKey = []): AsyncIterable<T> {
    for await (const [, record] of scanRecords(this.metadata, encodeKey(kind, prefix))) yield record as T;
  }

  /** `listener` runs after each change by any daemon, before that is acknowledged. It may only read the catalog. */
  onChange(listener: () => Promise<void>): void {
    this.listeners.push(listener);
  }

  /** A draft that is never committed, for dry runs. */
  draft(): CatalogDraft {
    return new CatalogDraft(this, this.metadata);
  }

  /**
   * Commits all that `edit` does to the draft, or nothing if it throws. `edit` runs again if another daemon got in first.
   * Once this resolves, no daemon serves an earlier state.
   */
  async change<R>(edit: (draft: CatalogDraft) => Promise<R>): Promise<R> {
    const result = await this.changing.run(() => this.commit(edit));
    await this.peers?.spread(this.current);
    return result;
  }

  /** Follows the changes of other daemons. Resolves with the generation that was read, once the listeners have run. */
  async catchUp(): Promise<number> {
    return (await this.refresh()).generation;
  }

  private async commit<R>(edit: (draft: CatalogDraft) => Promise<R>): Promise<R> {
    for (;;) {
      const { seen, generation } = await this.refresh();
      const draft = this.draft();
      const result = await edit(draft);
      if (draft.changes.size + draft.otherCells.length === 0) return result;
      const records = await runSteps(mapInSteps([...draft.changes], recordCell));
      const writes = [...records, ...draft.otherCells, { ...seen, value: encodeRecord(generation + 1) }];
      await draft.pause();
      const conditions = [seen, ...draft.conditions];
      const isCommitted = await this.metadata.commit({ conditions, writes }).catch(async (cause: unknown) => {
        // It may have been applied all the same, and then what it dropped or revoked must not be served from the cache.
        await this.refresh().catch(() => undefined);
        throw cause;
      });
      if (!isCommitted) continue;
      this.current = Math.max(this.current, generation + 1);
      for (const id of draft.changes.keys()) this.cache.delete(id);
      await this.announce();
      return result;
    }
  }

  /** Catches up with the stored generation, and returns it with its cell. */
  private async refresh(): Promise<{ seen: Cell; generation: number }> {
    const before = this.current;
    const [value] = await this.metadata.get(SPACE, [GENERATION_KEY]);
    const generation = value === undefined ? 0 : (decodeRecord(value) as number);
    // A read may have been overtaken by a later one. Only a database that was set back gives less than was known before.
    if (generation > this.current || generation < before) {
      this.cache.clear();
      this.current = generation;
    }
    await this.announce();
    return { seen: { space: SPACE, key: GENERATION_KEY, value }, generation };
  }

  /** If a listener fails, all run again with the next refresh. */
  private async announce(): Promise<void> {
    const generation = this.current;
    if (generation === this.announced) return;
    for (const listener of this.listeners) await listener();
    this.announced = generation;
  }
}
