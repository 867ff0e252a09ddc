/** Wires the engine's parts together and tracks the work in flight. */
import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import { Errors, ExtgateError, type Signal } from "../errors/index.js";
import type { BackupPack, BackupPart } from "../values/backup.js";
import { Codec } from "./blocks/codec.js";
import type { BlockParts } from "./blocks/parts.js";
import { BlockReader } from "./blocks/reader.js";
import { Slabs } from "./blocks/slabs.js";
import { BlockWriter } from "./blocks/writer.js";
import { Keeper } from "./collect/keeper.js";
import { Lease, leaseLost, type Tenant } from "./collect/lease.js";
import type { Pins } from "./collect/rounds.js";
import { Draft } from "./editing/draft.js";
import { type EditHost, Editor, type Layout } from "./editing/editor.js";
import { closed } from "./faults.js";
import { type Keyring, NO_KEYS } from "./keys.js";
import { commitChanges, type HeldChange } from "./lobs/commit.js";
import { dropMarker } from "./lobs/dropped.js";
import { plainContent } from "./lobs/row.js";
import { describeRow, findRow, infoOf, listLobs, rowKey } from "./lobs/table.js";
import type { Metadata } from "./metadata/port.js";
import { conform, readPolicy } from "./policy.js";
import { commitUnderPolicy, type RecodeWork, type RewriteHost, rewriteLob, stalenessTest } from "./rewriting.js";
import { readTotals, spaceUsageOf } from "./totals.js";
import type {
  Change,
  ChangeResult,
  Fence,
  ListOptions,
  Lob,
  LobInfo,
  LobPage,
  LobValue,
  Storage,
  StorageParts,
  TemporaryUsage,
  ValueOptions,
  ValuePart,
} from "./types.js";
import { TEMPORARY } from "./types.js";
import type { CheckStep, Collected, MeasuredSpace, SpaceUsage } from "./upkeep-types.js";
import { Interruption } from "./values/interruption.js";
import { Permits } from "./values/permits.js";
import { ValueReader } from "./values/read.js";
import { HeldValue, misused, type ValueHost } from "./values/value.js";
import { ValueWrite } from "./values/write.js";

const MAX_COMPRESSION_LEVEL = 19;
/** Enough to keep a thread busy while other slabs are being cut or appended. */
const SLABS_PER_THREAD = 3;

export async function openStorage(parts: StorageParts): Promise<Storage> {
  const engine = new Engine(parts);
  await engine.editor.scratch.sweep();
  await engine.lease.begin(parts.log);
  return engine;
}

class Engine implements Storage, ValueHost, EditHost, RewriteHost, Tenant {
  readonly reader: ValueReader;
  readonly metadata: Metadata;
  readonly keys: Keyring;
  readonly held = new Set<HeldValue>();
  readonly forfeited = new WeakSet<HeldValue>();
  readonly lease: Lease;
  private readonly keeper: Keeper;
  private readonly lookups = new Set<Promise<unknown>>();
  readonly editor: Editor;
  private readonly parts: BlockParts;
  private readonly log: Logger;
  private readonly permits: Permits;
  private readonly writers = new Map<string, BlockWriter>();
  /** The writes and commits that `close` waits for, each with the way to end it early if it has one. */
  private readonly running = new Map<Promise<unknown>, Interruption | undefined>();
  private readonly writing = new Set<{ readonly store: string; readonly keyId: string | undefined }>();
  private closing: Promise<void> | undefined;

  constructor({ metadata, packs, keys = NO_KEYS, temporary, cacheBytes, log, collection = {} }: StorageParts) {
    this.metadata = metadata;
    this.keys = keys;
    this.lease = new Lease(metadata, this, collection.leaseMs);
    this.parts = { metadata, packs, keys, lease: this.lease, codec: new Codec(), slabs: new Slabs() };
    this.log = log;
    const blocks = new BlockReader(this.parts, cacheBytes);
    this.reader = new ValueReader(blocks);
    this.keeper = new Keeper(this.parts, blocks, this, log, collection);
    this.editor = new Editor(this, temporary);
    this.permits = new Permits(this.parts.codec.threadCount * SLABS_PER_THREAD);
  }

  write(
    store: string,
    options: ValueOptions,
    source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    signal?: Signal,
  ): Promise<LobValue> {
    if (store === TEMPORARY) return this.compose(store, options, [{ source }], signal);
    return this.writeLayout(store, options, { shares: false, items: () => source }, signal);
  }

  async compose(store: string, options: ValueOptions, parts: readonly ValuePart[], signal?: Signal): Promise<LobValue> {
    checkLevel(options.compressionLevel);
    const interruption = new Interruption();
    const unfollow = interruption.follow(signal);
    const composed = this.editor.compose({ store, options, interruption, signal }, parts);
    return this.track(composed, interruption).finally(unfollow);
  }

  temporaryUsage(): TemporaryUsage {
    return this.editor.usage();
  }

  async writeLayout(store: string, wanted: ValueOptions, layout: Layout, signal?: Signal): Promise<HeldValue> {
    if (this.lease.renewal) await this.lease.renewal;
    this.throwIfClosed();
    checkLevel(wanted.compressionLevel);
    const writing = { store, keyId: wanted.keyId };
    const interruption = new Interruption();
    const unfollow = interruption.follow(signal);
    try {
      this.writing.add(writing);
      const options = conform(wanted, (await this.track(readPolicy(this.metadata, store), interruption)).policy);
      writing.keyId = options.keyId;
      this.throwIfClosed();
      const parts = { ...this.parts, blocks: this.writerOf(store), permits: this.permits, interruption };
      const loadNode = layout.shares ? this.reader.loaderOf(store) : undefined;
      const write = new ValueWrite({ ...parts, loadNode }, options);
      const content = await this.track(write.run(layout.items(options)), interruption);
      return new HeldValue(this, store, options, content);
    } finally {
      this.writing.delete(writing);
      unfollow();
    }
  }

  async commit(changes: readonly Change[], decide?: () => Promise<void>, fence?: Fence): Promise<ChangeResult[]> {
    this.throwIfClosed();
    if (changes.some(({ value }) => value instanceof Draft))
      return this.commit(await this.editor.settleAll(changes), decide, fence);
    const checked = changes.map((change) => this.checkChange(change));
    return this.track(
      commitUnderPolicy(this, checked, (metadata, ready) =>
        commitChanges({ metadata, lease: this.lease }, ready, decide, fence),
      ),
    );
  }

  async recode(given: LobValue, options: ValueOptions, { signal, onBytes }: RecodeWork = {}): Promise<HeldValue> {
    const value = given instanceof Draft ? await this.editor.settle(given) : given;
    if (!(value instanceof HeldValue && this.held.has(value))) throw misused("was recoded after its release");
    if (this.lease.renewal || this.forfeited.has(value)) throw leaseLost();
    return this.writeLayout(value.store, options, { shares: false, items: () => value.readSparse(onBytes) }, signal);
  }

  rewrite(store: string, key: string, work: RecodeWork = {}): Promise<void> {
    return rewriteLob(this, store, key, work);
  }

  stalenessTest(store: string): Promise<(options: ValueOptions) => boolean> {
    return stalenessTest(this.metadata, store);
  }

  usesOtherKey(store: string, keyId: string | undefined): boolean {
    const packed = [...this.held].filter(({ inline }) => !inline).map(({ store, options }) => ({ store, ...options }));
    return [...packed, ...this.writing].some((user) => user.store === store && user.keyId !== keyId);
  }

  async get(store: string, key: string): Promise<Lob | undefined> {
    if (this.lease.renewal) await this.lease.renewal;
    this.throwIfClosed();
    const lookup = this.lookUp(store, key);
    this.lookups.add(lookup);
    return lookup.finally(() => this.lookups.delete(lookup));
  }

  private async lookUp(store: string, key: string): Promise<Lob | undefined> {
    const row = await findRow(this.parts.metadata, store, key);
    if (row === undefined) return undefined;
    // A tree is held at once, before a collection could take it; only an inline value has to be decrypted first.
    if (row.options.keyId !== undefined) this.keys.checkOpen();
    const isSealed = row.options.keyId !== undefined && row.content.kind === "inline";
    const content = isSealed ? await plainContent(this.keys, rowKey(store, key), row, describeRow(key)) : row.content;
    return { info: infoOf(key, row), value: new HeldValue(this, store, row.options, content) };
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
    return spaceUsageOf(await readTotals(this.parts.metadata, store));
  }

  measure(store: string, signal?: Signal): Promise<MeasuredSpace> {
    return this.keeper.measure(store, signal);
  }

  shrink(store: string, signal?: Signal): Promise<Collected> {
    return this.keeper.shrink(store, signal);
  }

  purge(store: string, signal?: Signal): Promise<Collected> {
    return this.keeper.purge(store, signal);
  }

  async drop(store: string): Promise<void> {
    this.throwIfClosed();
    await this.track(this.parts.metadata.commit({ conditions: [], writes: [dropMarker(store)], frees: true }));
  }

  check(store: string, signal?: Signal): AsyncIterable<CheckStep> {
    return this.keeper.check(store, signal);
  }

  backUp(held: readonly BackupPack[], signal?: Signal): AsyncIterable<BackupPart> {
    return this.keeper.backUp(held, signal);
  }

  async pinsOf(store: string): Promise<Pins> {
    // A lookup may have read a row that is gone by now, and not yet hold its value.
    await Promise.allSettled(this.lookups);
    const roots = [...this.held].flatMap((value) =>
      value.store === store && !this.forfeited.has(value) && value.content.kind !== "inline" ? [value.content] : [],
    );
    return { roots, packs: this.writers.get(store)?.pinnedPacks() ?? [] };
  }

  async forfeit(): Promise<void> {
    for (const interruption of this.running.values()) interruption?.raise(leaseLost());
    do {
      await Promise.allSettled([...this.running.keys(), ...this.lookups]);
      await setImmediate();
      for (const value of this.held) this.forfeited.add(value);
    } while (this.running.size > 0);
  }

  close(): Promise<void> {
    this.closing ??= this.shutDown();
    return this.closing;
  }

  checkOpen({ keyId }: ValueOptions): void {
    this.throwIfClosed();
    if (keyId !== undefined) this.keys.checkOpen();
  }

  throwIfClosed(): void {
    if (this.closing !== undefined) throw closed();
  }

  private async shutDown(): Promise<void> {
    for (const interruption of this.running.values()) interruption?.raise(closed());
    await Promise.allSettled([...this.running.keys(), this.keeper.close()]);
    await this.lease.end();
    await Promise.allSettled(this.running.keys());
    this.editor.close();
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
    if (this.forfeited.has(value)) throw leaseLost();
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
