/** Wires the engine's parts together and tracks the work in flight. */

import { setImmediate } from "node:timers/promises";
import type { Logger } from "pino";
import { Cancellation, type Signal } from "../base/cancellation.js";
import { Semaphore } from "../base/semaphore.js";
import { SlotTable } from "../base/slot-table.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { BackupPack, BackupPart } from "../values/reports/backup.js";
import { Codec } from "./blocks/codec.js";
import type { BlockParts } from "./blocks/parts.js";
import { BlockReader } from "./blocks/reader.js";
import { Slabs } from "./blocks/slabs.js";
import { BlockWriter } from "./blocks/writer.js";
import { Collector } from "./collect/collector.js";
import { Lease, type LeaseHolder, leaseLost } from "./collect/lease.js";
import type { Pins } from "./collect/rounds.js";
import { Draft } from "./editing/draft.js";
import { type EditHost, Editor, type Layout } from "./editing/editor.js";
import { closed } from "./faults.js";
import { type Keyring, NO_KEYS } from "./keys.js";
import { type CommitHost, commitChanges } from "./lobs/commit.js";
import { dropMarker } from "./lobs/dropped.js";
import { Lookups } from "./lobs/lookups.js";
import type { HeldChange } from "./lobs/plan.js";
import { PreconditionCache } from "./lobs/preconditions.js";
import { RecentRows } from "./lobs/recent-rows.js";
import { listLobs } from "./lobs/table.js";
import type { Metadata } from "./metadata/port.js";
import { conform, meets, readPolicy } from "./policy.js";
import { type RewriteHost, rewriteLob, stalenessTest } from "./rewriting.js";
import { readTotals, spaceUsageOf } from "./totals.js";
import type {
  Change,
  ChangeResult,
  CommittedInfo,
  CommittedPage,
  Fence,
  Lob,
  LobValue,
  PageOptions,
  RecodeWork,
  Storage,
  StorageParts,
  TemporaryUsage,
  ValueOptions,
  ValuePart,
} from "./types.js";
import { TEMPORARY } from "./types.js";
import type { CheckStep, Collected, MeasuredSpace, SpaceUsage } from "./upkeep-types.js";
import { inlineContent, MAX_INLINE_BYTES } from "./values/content.js";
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

class Engine implements Storage, ValueHost, EditHost, CommitHost, RewriteHost, LeaseHolder {
  readonly reader: ValueReader;
  readonly metadata: Metadata;
  readonly keys: Keyring;
  readonly held = new SlotTable<HeldValue>();
  readonly abandoned = new WeakSet<HeldValue>();
  readonly lease: Lease;
  private readonly collector: Collector;
  readonly preconditions: PreconditionCache;
  private readonly lookups: Lookups;
  readonly editor: Editor;
  private readonly parts: BlockParts;
  private readonly log: Logger;
  private readonly permits: Semaphore;
  private readonly writers = new Map<string, BlockWriter>();
  /** The writes and commits that `close` waits for, each with the way to end it early if it has one. */
  private readonly running = new SlotTable<{ readonly work: Promise<unknown>; readonly cancellation?: Cancellation }>();
  private readonly writing = new Set<{ readonly store: string; readonly keyId: string | undefined }>();
  private closing: Promise<void> | undefined;

  constructor(given: StorageParts) {
    const { metadata: port, packs, marker, keys = NO_KEYS, temporary, cacheBytes, log, collection = {} } = given;
    const recent = collection.leaseMs === undefined ? new RecentRows(port) : undefined;
    const metadata = recent?.metadata ?? port;
    this.metadata = metadata;
    this.preconditions = new PreconditionCache(metadata);
    this.lookups = new Lookups(this, recent);
    this.keys = keys;
    this.lease = new Lease(metadata, this, collection.leaseMs);
    this.parts = { metadata, packs, marker, keys, lease: this.lease, codec: new Codec(), slabs: new Slabs() };
    this.log = log;
    const blocks = new BlockReader(this.parts, cacheBytes);
    this.reader = new ValueReader(blocks);
    this.collector = new Collector(this.parts, blocks, this, log, collection);
    this.editor = new Editor(this, temporary);
    this.permits = new Semaphore(this.parts.codec.threadCount * SLABS_PER_THREAD);
  }

  write(
    store: string,
    options: ValueOptions,
    source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    signal?: Signal,
  ): Promise<LobValue> {
    if (store === TEMPORARY) return this.compose(store, options, [{ source }], signal);
    if (this.isPlainlyInline(store, options, source) && !signal?.aborted) return this.inline(store, options, source);
    return this.writeLayout(store, options, { shares: false, items: () => source }, signal);
  }

  async compose(store: string, options: ValueOptions, parts: readonly ValuePart[], signal?: Signal): Promise<LobValue> {
    checkLevel(options.compressionLevel);
    const cancellation = new Cancellation();
    const unfollow = cancellation.follow(signal);
    const composed = this.editor.compose({ store, options, cancellation, signal }, parts);
    return this.track(composed, cancellation).finally(unfollow);
  }

  temporaryUsage(): TemporaryUsage {
    return this.editor.usage();
  }

  async writeLayout(store: string, wanted: ValueOptions, layout: Layout, signal?: Signal): Promise<HeldValue> {
    if (this.lease.renewal) await this.lease.renewal;
    this.throwIfClosed();
    checkLevel(wanted.compressionLevel);
    const writing = { store, keyId: wanted.keyId };
    const cancellation = new Cancellation();
    const unfollow = cancellation.follow(signal);
    try {
      this.writing.add(writing);
      const options = conform(wanted, (await this.track(readPolicy(this.metadata, store), cancellation)).policy);
      writing.keyId = options.keyId;
      this.throwIfClosed();
      const parts = { ...this.parts, blocks: this.writerOf(store), permits: this.permits, cancellation };
      const loadNode = layout.shares ? this.reader.loaderOf(store) : undefined;
      const write = new ValueWrite({ ...parts, loadNode }, options);
      const content = await this.track(write.run(layout.items(options)), cancellation);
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
    return this.track(commitChanges(this, checked, decide, fence));
  }

  async recode(value: LobValue, options: ValueOptions, { signal, onBytes }: RecodeWork = {}): Promise<HeldValue> {
    const isHeld = value instanceof HeldValue && value.isHeldBy(this);
    if (!(isHeld || value instanceof Draft)) throw misused("was recoded after its release");
    if (value.store === TEMPORARY) throw misused("that is temporary was recoded");
    if (this.lease.renewal || (isHeld && this.abandoned.has(value))) throw leaseLost();
    return this.writeLayout(value.store, options, { shares: false, items: () => value.readSparse(onBytes) }, signal);
  }

  rewrite(store: string, key: string, work: RecodeWork = {}): Promise<void> {
    return rewriteLob(this, store, key, work);
  }

  stalenessTest(store: string): Promise<(options: ValueOptions) => boolean> {
    return stalenessTest(this.metadata, store);
  }

  usesOtherKey(store: string, keyId: string | undefined): boolean {
    const packed = this.held
      .members()
      .filter(({ inline }) => !inline)
      .map(({ store, options }) => ({ store, ...options }));
    return [...packed, ...this.writing].some((user) => user.store === store && user.keyId !== keyId);
  }

  async get(store: string, key: string): Promise<Lob | undefined> {
    if (this.lease.renewal) await this.lease.renewal;
    this.throwIfClosed();
    return this.lookups.get(store, key);
  }

  async stat(store: string, key: string): Promise<CommittedInfo | undefined> {
    this.throwIfClosed();
    return this.lookups.stat(store, key);
  }

  async list(store: string, options: PageOptions): Promise<CommittedPage> {
    this.throwIfClosed();
    return listLobs(this.parts.metadata, store, options);
  }

  async space(store: string): Promise<SpaceUsage> {
    this.throwIfClosed();
    return spaceUsageOf(await readTotals(this.parts.metadata, store));
  }

  measure(store: string, signal?: Signal): Promise<MeasuredSpace> {
    return this.collector.measure(store, signal);
  }

  shrink(store: string, signal?: Signal): Promise<Collected> {
    return this.collector.shrink(store, signal);
  }

  purge(store: string, signal?: Signal): Promise<Collected> {
    return this.collector.purge(store, signal);
  }

  async drop(store: string): Promise<void> {
    this.throwIfClosed();
    await this.track(this.parts.metadata.commit({ conditions: [], writes: [dropMarker(store)], frees: true }));
  }

  check(store: string, signal?: Signal): AsyncIterable<CheckStep> {
    return this.collector.check(store, signal);
  }

  backUp(held: readonly BackupPack[], signal?: Signal): AsyncIterable<BackupPart> {
    return this.collector.backUp(held, signal);
  }

  async pinsOf(store: string): Promise<Pins> {
    // A lookup may have read a row that is gone by now, and not yet hold its value.
    await Promise.allSettled(this.lookups.running.members());
    const roots = this.held
      .members()
      .flatMap((value) =>
        value.store === store && !this.abandoned.has(value) && value.content.kind !== "inline" ? [value.content] : [],
      );
    return { roots, packs: this.writers.get(store)?.pinnedPacks() ?? [] };
  }

  async abandon(): Promise<void> {
    this.abortAll(leaseLost);
    do {
      await Promise.allSettled([...this.runningWork(), ...this.lookups.running.members()]);
      await setImmediate();
      for (const value of this.held.members()) this.abandoned.add(value);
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
    this.abortAll(closed);
    await Promise.allSettled([...this.runningWork(), this.collector.close()]);
    await this.lease.end();
    await Promise.allSettled(this.runningWork());
    this.editor.close();
    await this.parts.codec.close();
    if (this.held.size > 0) this.log.warn({ values: this.held.size }, "LOB values were still held at shutdown");
  }

  private abortAll(reason: () => ExtgateError): void {
    for (const { cancellation } of this.running.members()) cancellation?.abort(reason());
  }

  private runningWork(): Promise<unknown>[] {
    return this.running.members().map(({ work }) => work);
  }

  private async track<Result>(work: Promise<Result>, cancellation?: Cancellation): Promise<Result> {
    const place = this.running.enter({ work, cancellation });
    try {
      return await work;
    } finally {
      this.running.leave(place);
    }
  }

  /** Whether the value needs no pack, key or change of options, and so nothing that could keep a write waiting. */
  private isPlainlyInline(store: string, options: ValueOptions, source: unknown): source is Uint8Array[] {
    if (!Array.isArray(source) || options.keyId !== undefined || this.lease.renewal) return false;
    const preconditions = this.preconditions.remembered(store);
    const size = source.reduce((sum: number, piece: Uint8Array) => sum + piece.length, 0);
    return size <= MAX_INLINE_BYTES && preconditions !== undefined && meets(options, preconditions.policy);
  }

  private async inline(store: string, options: ValueOptions, pieces: Uint8Array[]): Promise<HeldValue> {
    this.throwIfClosed();
    checkLevel(options.compressionLevel);
    return new HeldValue(this, store, options, inlineContent(Buffer.concat(pieces), options.text));
  }

  private writerOf(store: string): BlockWriter {
    const writer = this.writers.get(store) ?? new BlockWriter(this.parts, store);
    this.writers.set(store, writer);
    return writer;
  }

  private checkChange(change: Change): HeldChange {
    const { store, value } = change;
    if (value === undefined) return change as HeldChange;
    if (!(value instanceof HeldValue && value.isHeldBy(this))) throw misused("was committed after its release");
    if (this.abandoned.has(value)) throw leaseLost();
    if (value.store !== store) throw misused("was committed to a store other than its own");
    return change as HeldChange;
  }
}

function checkLevel(level: number): void {
  if (Number.isInteger(level) && level >= 0 && level <= MAX_COMPRESSION_LEVEL) return;
  throw new ExtgateError(Errors.badRequest, `${level} is not a compression level`, {
    remedy: `Use 1 to ${MAX_COMPRESSION_LEVEL}, or 0 for no compression.`,
  });
}
