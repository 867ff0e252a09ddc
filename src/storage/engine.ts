/** Wires the engine's parts together and tracks the work in flight. Opening it reads nothing and starts no thread. */
import type { Logger } from "pino";
import { Errors, ExtgateError, toAbortError } from "../errors/index.js";
import { Codec } from "./blocks/codec.js";
import type { BlockParts } from "./blocks/parts.js";
import { BlockReader } from "./blocks/reader.js";
import { Slabs } from "./blocks/slabs.js";
import { BlockWriter } from "./blocks/writer.js";
import { closed } from "./faults.js";
import { commitChanges, type HeldChange } from "./lobs/commit.js";
import { findRow, infoOf, listLobs } from "./lobs/table.js";
import { readSpaceUsage } from "./totals.js";
import type {
  Change,
  ChangeResult,
  ListOptions,
  Lob,
  LobInfo,
  LobPage,
  LobValue,
  SpaceUsage,
  Storage,
  StorageParts,
  ValueOptions,
} from "./types.js";
import { Interruption } from "./values/interruption.js";
import { Permits } from "./values/permits.js";
import { ValueReader } from "./values/read.js";
import { HeldValue, misused, type ValueHost } from "./values/value.js";
import { ValueWrite } from "./values/write.js";

const MAX_COMPRESSION_LEVEL = 19;
/** Enough to keep a thread busy while other slabs are being cut or appended. */
const SLABS_PER_THREAD = 3;

export async function openStorage(parts: StorageParts): Promise<Storage> {
  return new Engine(parts);
}

class Engine implements Storage, ValueHost {
  readonly reader: ValueReader;
  readonly held = new Set<HeldValue>();
  private readonly parts: BlockParts;
  private readonly log: Logger;
  private readonly permits: Permits;
  private readonly writers = new Map<string, BlockWriter>();
  /** The writes and commits that `close` waits for, each with the way to end it early if it has one. */
  private readonly running = new Map<Promise<unknown>, Interruption | undefined>();
  private closing: Promise<void> | undefined;

  constructor({ metadata, packs, log }: StorageParts) {
    this.parts = { metadata, packs, codec: new Codec(), slabs: new Slabs() };
    this.log = log;
    this.reader = new ValueReader(new BlockReader(this.parts));
    this.permits = new Permits(this.parts.codec.threadCount * SLABS_PER_THREAD);
  }

  async write(
    store: string,
    { text, deduplicate, compressionLevel }: ValueOptions,
    source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    signal?: AbortSignal,
  ): Promise<LobValue> {
    this.throwIfClosed();
    checkLevel(compressionLevel);
    const options = { text, deduplicate, compressionLevel };
    const interruption = new Interruption();
    const abort = (): void => interruption.raise(toAbortError(signal?.reason));
    if (signal?.aborted) abort();
    signal?.addEventListener("abort", abort);
    try {
      const parts = { ...this.parts, blocks: this.writerOf(store), permits: this.permits, interruption };
      const content = await this.track(new ValueWrite(parts, options).run(source), interruption);
      return new HeldValue(this, store, options, content);
    } finally {
      signal?.removeEventListener("abort", abort);
    }
  }

  async commit(changes: readonly Change[]): Promise<ChangeResult[]> {
    this.throwIfClosed();
    const checked = changes.map((change) => this.checkChange(change));
    return this.track(commitChanges(this.parts.metadata, checked));
  }

  async get(store: string, key: string): Promise<Lob | undefined> {
    this.throwIfClosed();
    const row = await findRow(this.parts.metadata, store, key);
    return row && { info: infoOf(key, row), value: new HeldValue(this, store, row.options, row.content) };
  }

  async stat(store: string, key: string): Promise<LobInfo | undefined> {
    this.throwIfClosed();
    const row = await findRow(this.parts.metadata, store, key);
    return row && infoOf(key, row);
  }

  async list(store: string, options: ListOptions): Promise<LobPage> {
    this.throwIfClosed();
    return listLobs(this.parts.metadata, store, options);
  }

  async space(store: string): Promise<SpaceUsage> {
    this.throwIfClosed();
    return readSpaceUsage(this.parts.metadata, store);
  }

  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  throwIfClosed(): void {
    if (this.closing !== undefined) throw closed();
  }

  private async shutDown(): Promise<void> {
    for (const interruption of this.running.values()) interruption?.raise(closed());
    await Promise.allSettled(this.running.keys());
    await this.parts.codec.close();
    await this.parts.packs.close();
    if (this.held.size > 0) this.log.warn({ values: this.held.size }, "LOB values were still held at shutdown");
  }

  private async track<Result>(work: Promise<Result>, interruption?: Interruption): Promise<Result> {
    this.running.set(work, interruption);
    try {
      return await work;
    } finally {
      this.running.delete(work);
    }
  }

  private writerOf(store: string): BlockWriter {
    const writer = this.writers.get(store) ?? new BlockWriter(this.parts, store);
    this.writers.set(store, writer);
    return writer;
  }

  private checkChange(change: Change): HeldChange {
    const { store, value } = change;
    if (value === undefined) return { ...change, value };
    if (!(value instanceof HeldValue && this.held.has(value))) throw misused("was committed after its release");
    if (value.store !== store) throw misused("was committed to a store other than its own");
    return { ...change, value };
  }
}

function checkLevel(level: number): void {
  if (Number.isInteger(level) && level >= 0 && level <= MAX_COMPRESSION_LEVEL) return;
  throw new ExtgateError(Errors.badRequest, `${level} is not a compression level`, {
    remedy: `Use 1 to ${MAX_COMPRESSION_LEVEL}, or 0 for no compression.`,
  });
}
