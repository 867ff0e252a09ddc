/**
 * Composes values, and decides when their new bytes leave memory: for a store's packs, or for scratch pages.
 * Invariant: every block that a draft refers to belongs to a value that the engine counts as held.
 */

import { type Cancellation, type Signal, untilAborted } from "../../base/cancellation.js";
import { Semaphore } from "../../base/semaphore.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { storedAlike } from "../policy.js";
import { countUnits } from "../text.js";
import type { Change, ValueOptions, ValuePart } from "../types.js";
import { type LobValue, type ReadRange, TEMPORARY, type TemporaryLimits, type TemporaryUsage } from "../types.js";
import { type Inline, MAX_INLINE_BYTES } from "../values/content.js";
import type { ValueReader } from "../values/read.js";
import { boundsOf, HeldValue, misused } from "../values/value.js";
import type { WriteItem } from "../values/write.js";
import { Accounts } from "./accounts.js";
import { type ByteCounter, Memory, StoredBacking } from "./backing.js";
import { Composition } from "./composition.js";
import { Draft, type DraftHost } from "./draft.js";
import { layOut, readSparse, type Sparse } from "./layout.js";
import { inPages } from "./pages.js";
import { drop, hold, join, pieceOf, type Rope, sliceUnits } from "./rope.js";
import { Scratch } from "./scratch.js";
import { splitTail, type Tailed } from "./tail.js";

const MIB = 1024 * 1024;
/** An edited value goes to its store early when it has more than this in memory, or more pieces than this. */
const DRAFT_BYTES = 4 * MIB;
const DRAFT_PIECES = 1024;
/** A longer stream goes straight to the store, as a whole write does. */
const STREAM_BYTES = MIB;
const TEMPORARY_BYTES = MIB / 4;
/** For all edited values together, and again for all temporary ones. Beyond it each keeps only an inline value's worth. */
const MEMORY_BYTES = 32 * MIB;
/** Each takes a slab. */
const SETTLING_AT_ONCE = 32;

export interface EditHost {
  readonly reader: ValueReader;
  checkOpen(options: ValueOptions): void;
  /** Writes a value from what `layout` yields, which is given the options that the store's policy has settled on. */
  writeLayout(store: string, options: ValueOptions, layout: Layout, signal?: Signal): Promise<HeldValue>;
}

export interface Layout {
  /** Whether it may yield entries of existing trees. */
  readonly shares: boolean;
  items(options: ValueOptions): AsyncIterable<WriteItem> | Iterable<WriteItem>;
}

interface Job {
  readonly store: string;
  readonly options: ValueOptions;
  readonly result: Composition;
  readonly cancellation: Cancellation;
  readonly signal: Signal | undefined;
}

export class Editor implements DraftHost {
  readonly drafts = new Set<Draft>();
  readonly scratch: Scratch;
  private readonly edited: ByteCounter = { bytes: 0 };
  private readonly temporary: ByteCounter = { bytes: 0 };
  private readonly accounts: Accounts;

  constructor(
    private readonly host: EditHost,
    limits: TemporaryLimits | undefined,
  ) {
    this.scratch = new Scratch(limits?.directory);
    this.accounts = new Accounts(limits);
  }

  checkOpen(options: ValueOptions): void {
    this.host.checkOpen(options);
  }

  async compose(target: Omit<Job, "result">, parts: readonly ValuePart[]): Promise<Draft> {
    const { store, options, cancellation } = target;
    this.checkOpen(options);
    const meter = store === TEMPORARY ? this.accounts.meter(options.owner ?? "", this.temporary) : this.edited;
    const job = { ...target, result: new Composition(options.text, meter) };
    // Taken before the first wait, so that nothing the caller does later can pull a source away.
    const sources: Rope[] = [];
    try {
      for (const part of parts) sources.push("value" in part ? this.open(part.value, options) : undefined);
      for (const [index, part] of parts.entries()) {
        cancellation.throwIfAborted();
        if ("value" in part) await this.addRange(job, part.value, sources[index], part);
        else if ("hole" in part) await job.result.appendHole(checkedHole(part.hole));
        else await this.addStream(job, untilAborted("data" in part ? [part.data] : part.source, cancellation));
      }
      await this.relieve(job);
      cancellation.throwIfAborted();
      return new Draft(this, store, options, job.result.rope);
    } finally {
      job.result.end();
      for (const source of sources) drop(source);
    }
  }

  /** Takes over `tree`, and gives the value that is that and then `tail`. */
  withTail(tree: HeldValue, tail: Inline): Draft {
    const head = pieceOf(new StoredBacking(tree, this.host.reader), tree);
    return new Draft(this, tree.store, tree.options, join(head, pieceOf(new Memory(tail.data, this.edited), tail)));
  }

  /** The same changes, with values that lie in their stores but for their tails. */
  async settleAll(changes: readonly Change[]): Promise<Change[]> {
    const drafts = [...new Set(changes.map(({ value }) => value))].filter((value) => value instanceof Draft);
    // Together, so that those of one store share a pack. All end before a failure is reported.
    const turns = new Semaphore(SETTLING_AT_ONCE);
    const settling = drafts.map(async (draft): Promise<[unknown, Tailed]> => {
      await turns.acquire();
      return [draft, await this.settle(draft).finally(() => turns.release())];
    });
    await Promise.allSettled(settling);
    const settled = new Map(await Promise.all(settling));
    return changes.map((change) => ({ ...change, ...settled.get(change.value) }));
  }

  usage(): TemporaryUsage {
    return {
      values: [...this.drafts].filter(({ store }) => store === TEMPORARY).length,
      memoryBytes: this.temporary.bytes,
      spilledBytes: this.scratch.bytes,
      files: this.scratch.files.size,
    };
  }

  close(): void {
    for (const draft of this.drafts) draft.release();
  }

  /** The draft as it lies in its store, written there first if need be. It lasts as long as `draft` does. */
  private async settle(draft: Draft): Promise<Tailed> {
    draft.checkUsable();
    if (draft.store === TEMPORARY) throw misused("that is temporary was committed");
    const settled = draft.settled ? { value: draft.settled } : await splitTail(draft);
    if (settled !== undefined) return settled;
    const written = await this.store(draft.store, draft.options, draft.rope);
    if (draft.settled === undefined && this.drafts.has(draft)) draft.settled = written;
    else written.release();
    return this.settle(draft);
  }

  private meterOf(store: string): ByteCounter {
    return store === TEMPORARY ? this.temporary : this.edited;
  }

  /** All of `value` as a rope, held for the caller. */
  private open(value: LobValue, { text }: ValueOptions): Rope {
    if (value.options.text !== text) throw misused("was composed of both text and binary data");
    if (value instanceof HeldValue) return this.ropeOf(value.retain());
    if (!(value instanceof Draft)) throw misused("of another engine was used");
    value.checkUsable();
    if (value.settled !== undefined) return this.ropeOf(value.settled.retain());
    hold(value.rope);
    return value.rope;
  }

  /** Takes over `value`. The rope is held for the caller. */
  private ropeOf(value: HeldValue): Rope {
    const rope = value.bytes === 0 ? undefined : pieceOf(new StoredBacking(value, this.host.reader), value);
    if (rope === undefined) value.release();
    hold(rope);
    return rope;
  }

  private async addRange(job: Job, value: LobValue, whole: Rope, range: ReadRange): Promise<void> {
    const { from, to } = boundsOf(range, value.units);
    const rope = await sliceUnits(whole, from, to);
    const isAlike = value.store === job.store && (job.store === TEMPORARY || storedAlike(value.options, job.options));
    await (isAlike ? job.result.append(rope) : this.addStream(job, untilAborted(readSparse(rope), job.cancellation)));
  }

  private async addStream(job: Job, source: Sparse): Promise<void> {
    const { store, options, result, signal } = job;
    const pages = inPages(source, options.text)[Symbol.asyncIterator]();
    try {
      const head: (Uint8Array | number)[] = [];
      let size = 0;
      for (let step = await pages.next(); !step.done; step = await pages.next()) {
        if (store === TEMPORARY) await this.addTemporary(job, step.value);
        else head.push(step.value);
        size += typeof step.value === "number" ? 0 : step.value.length;
        if (store === TEMPORARY || (size <= STREAM_BYTES && head.length <= DRAFT_PIECES)) continue;
        const layout = { shares: false, items: () => resumed(head, pages) };
        const rope = this.ropeOf(await this.host.writeLayout(store, options, layout, signal));
        return await result.append(rope).finally(() => drop(rope));
      }
      for (const item of head) await add(job, item);
    } finally {
      // Not awaited: it may be waiting for a stalled source.
      pages.return?.().catch(() => {});
    }
  }

  private async addTemporary(job: Job, item: Uint8Array | number): Promise<void> {
    if (typeof item !== "number") this.accounts.checkRoom(job.options.owner ?? "", item.length);
    await add(job, item);
    await this.relieve(job);
  }

  /** Moves the result out of memory if it, or all values together, have too much there. */
  private async relieve({ store, options, result, signal }: Job): Promise<void> {
    const { rope } = result;
    if (rope === undefined) return;
    const usual = store === TEMPORARY ? TEMPORARY_BYTES : DRAFT_BYTES;
    const isHeavy = rope.resident > (this.meterOf(store).bytes > MEMORY_BYTES ? MAX_INLINE_BYTES : usual);
    if (store === TEMPORARY) {
      if (isHeavy) await result.spill(this.scratch, this.accounts.meter(options.owner ?? "", this.scratch));
    } else if (isHeavy || rope.pieces > DRAFT_PIECES) {
      const stored = this.ropeOf(await this.store(store, options, rope, signal));
      result.replace(stored);
      drop(stored);
    }
  }

  private async store(store: string, options: ValueOptions, rope: Rope, signal?: Signal): Promise<HeldValue> {
    hold(rope);
    try {
      return await this.host.writeLayout(
        store,
        options,
        { shares: true, items: (final) => layOut(rope, final) },
        signal,
      );
    } finally {
      drop(rope);
    }
  }
}

function add({ result, options }: Job, item: Uint8Array | number): Promise<void> {
  if (typeof item === "number") return result.appendHole(item);
  return result.appendData(item, options.text ? countUnits(item) : item.length);
}

async function* resumed<Item>(head: Item[], rest: AsyncIterator<Item>): AsyncIterable<Item> {
  yield* head.splice(0);
  for (let step = await rest.next(); !step.done; step = await rest.next()) yield step.value;
}

function checkedHole(units: number): number {
  if (Number.isSafeInteger(units) && units >= 0) return units;
  throw new ExtgateError(Errors.badRequest, `a hole cannot be ${units} units long`, {
    remedy: "Give a whole number that is not negative.",
  });
}
