/**
 * One round: removes victim packs, after copying what is still needed out of them.
 * Invariant: a pack's row goes only when no index row names the pack, and its file only after its row.
 */
import { setImmediate } from "node:timers/promises";
import { Errors, isError } from "../../errors/index.js";
import { type BlockId, MAX_FRAME_BYTES } from "../blocks/frame.js";
import { decodeLocation, indexCells, type Location, locateKnown } from "../blocks/locations.js";
import { OpenPack } from "../blocks/open-pack.js";
import { type PackRow, packPlace, readLayout } from "../blocks/pack-layout.js";
import { SLAB_BYTES } from "../blocks/slabs.js";
import { withIntactFrames } from "../blocks/stored-frames.js";
import { PACK_CHANGE } from "../data-set/records.js";
import { unlessDamaged } from "../faults.js";
import { groupsOf, REMOVAL_ROWS } from "../metadata/pages.js";
import type { PackName } from "../packs/port.js";
import { incrementsOf } from "../totals.js";
import type { CollectorLock } from "./lock.js";
import { BlockMarker } from "./mark.js";
import { EMPTIED, orphanCell } from "./orphan-rows.js";
import { removePacks } from "./orphans.js";
import { readPins } from "./rounds.js";
import type { StoreScan } from "./scan.js";
import { indexOf, Mark, Window } from "./window.js";

const BLOCKS_PER_STEP = 20_000;
const LOOKUPS_PER_STEP = 500;
const REMOTE_BATCH_BYTES = 8 * SLAB_BYTES;

interface Victim extends PackRow {
  /** Positions in the window. */
  readonly live: number[];
  readonly dead: number[];
}

export class Sweep {
  reclaimedBytes = 0;
  /** What the round found to be needed by no committed LOB, and had to leave. */
  heldBytes = 0;
  private readonly window = new Window();
  private target: OpenPack | undefined;
  /** The victims whose live blocks are in `target` or an earlier pack. */
  private readonly emptied: Victim[] = [];

  constructor(
    private readonly scan: StoreScan,
    private readonly lock: CollectorLock,
    /** Leaves the victims' files as orphans, for the grace period. */
    private readonly keepsFiles: boolean,
  ) {}

  async run(packs: readonly PackRow[]): Promise<void> {
    const victims = await this.markFinally(packs);
    // The packs that need no copying go first, which makes room on a full disk.
    await this.remove(victims.filter(({ live }) => live.length === 0));
    try {
      for (const victim of victims.filter(({ live }) => live.length > 0)) {
        if (await this.copyOut(victim)) this.emptied.push(victim);
      }
      await this.publish();
    } finally {
      await this.target?.discard();
    }
    await this.lock.closeRound();
  }

  /** From the opening of the round on, a block of a victim can lose its last user, but never gain a first one. */
  private async markFinally(packs: readonly PackRow[]): Promise<Victim[]> {
    const { scan, window } = this;
    const { parts, store, signal } = scan;
    const victims = new Map<PackName, Victim>(packs.map((row) => [row.name, { ...row, live: [], dead: [] }]));
    const round = await this.lock.openRound(store, [...victims.keys()]);
    const own = await scan.pins();
    for await (const location of indexOf(parts.metadata, store, signal)) {
      if (victims.has(location.pack)) window.add(location);
    }
    const unindexed = await this.unindexedBlocks(victims);
    const mark = (id: BlockId, reason: number): void => {
      window.mark(id, reason);
      // Its frame is the only way back to a block whose index row was lost.
      if (reason !== Mark.held) for (const pack of unindexed.get(id) ?? []) victims.delete(pack);
    };
    const marker = new BlockMarker(scan, { mark }, true);
    await marker.markLobs();
    await marker.markPins(own);
    // Last, since they include the roots that commits replaced while the LOBs were being marked.
    for await (const pins of readPins(parts.metadata, round)) await marker.markPins(pins);
    for (let index = 0; index < window.count; index++) {
      if (index % BLOCKS_PER_STEP === 0) await setImmediate();
      const { pack, mark, length } = window.at(index);
      victims.get(pack)?.[mark === Mark.dead ? "dead" : "live"].push(index);
      if (mark === Mark.held) this.heldBytes += length;
    }
    // What a spared pack would have given back is still owed.
    for (const name of marker.pinnedPacks) this.heldBytes += Number(victims.has(name));
    return [...victims.values()].filter(({ name }) => !marker.pinnedPacks.has(name));
  }

  /** The victims' frames for which the index has no sound row at all, each with the victims that hold it. */
  private async unindexedBlocks(victims: ReadonlyMap<PackName, Victim>): Promise<Map<BlockId, PackName[]>> {
    const { parts, store, signal } = this.scan;
    const unindexed = new Map<BlockId, PackName[]>();
    for (const { name, frames } of victims.values()) {
      signal.throwIfAborted();
      if (frames > 0 && this.window.countIn(name) === frames) continue;
      const listed = await readLayout(parts.packs, name).catch((caught: unknown) => {
        if (!isError(caught, Errors.dataDamaged)) throw caught;
      });
      for (const group of groupsOf(listed?.frames ?? [], LOOKUPS_PER_STEP)) {
        const ids = new Set(group.map(({ id }) => id));
        for (const { id } of await locateKnown(parts.metadata, store, [...ids])) ids.delete(id);
        for (const id of ids) unindexed.set(id, [...(unindexed.get(id) ?? []), name]);
      }
    }
    return unindexed;
  }

  /** Answers false if a live frame is damaged. The pack then stays as it is, for whoever may repair it. */
  private async copyOut(victim: Victim): Promise<boolean> {
    const { parts, store, signal } = this.scan;
    const locations: Location[] = [];
    for (const group of groupsOf(victim.live, LOOKUPS_PER_STEP)) {
      const found = await locateKnown(parts.metadata, store, this.idsAt(group));
      locations.push(...found.filter(({ pack }) => pack === victim.name));
      await setImmediate();
    }
    locations.sort((a, b) => a.offset - b.offset);
    for (const batch of batchesOf(locations, parts.packs.isRemote ? REMOTE_BATCH_BYTES : SLAB_BYTES)) {
      signal.throwIfAborted();
      const isCopied = await withIntactFrames(parts, batch, async (frames) => {
        if (frames.length < batch.length) return false;
        this.target ??= new OpenPack(parts, store, this.lock);
        await this.target.appendFrames(frames.map((frame) => ({ ...frame, parts: [frame.bytes] })));
        return true;
      });
      if (!isCopied) return false;
      if (this.target?.isFull) await this.publish();
    }
    return true;
  }

  private async publish(): Promise<void> {
    const { target } = this;
    this.target = undefined;
    await target?.publish();
    this.reclaimedBytes -= target?.size ?? 0;
    await this.remove(this.emptied.splice(0));
  }

  private async remove(victims: readonly Victim[]): Promise<void> {
    const { parts, store } = this.scan;
    for (const { name, dead } of victims) {
      for (const group of groupsOf(dead, REMOVAL_ROWS)) await this.unindex(name, this.idsAt(group));
    }
    for (const group of groupsOf(victims, REMOVAL_ROWS)) {
      const bytes = group.reduce((sum, { size }) => sum + size, 0);
      const rows = group.map(({ name }) => ({ ...packPlace(store, name), value: undefined }));
      const emptied = this.keepsFiles ? [] : group;
      await this.lock.commit({
        writes: [...rows, ...emptied.map(({ name, size }) => orphanCell({ name, size, foundAt: EMPTIED }))],
        increments: [...incrementsOf(store, { packed: -bytes, changes: 1 }), PACK_CHANGE],
      });
      this.reclaimedBytes += bytes;
      await removePacks(parts, this.lock, emptied);
    }
  }

  /** A block that was written again meanwhile keeps its new row. */
  private async unindex(pack: PackName, ids: readonly BlockId[]): Promise<void> {
    for (;;) {
      const cells = await indexCells(this.scan.parts.metadata, this.scan.store, ids);
      const conditions = cells.filter(
        ({ value }, index) => unlessDamaged(() => decodeLocation(ids[index] as BlockId, value))?.pack === pack,
      );
      const writes = conditions.map((cell) => ({ ...cell, value: undefined }));
      if (await this.lock.commit({ conditions, writes })) return;
    }
  }

  private idsAt(positions: readonly number[]): BlockId[] {
    return positions.map((position) => this.window.at(position).id());
  }
}

function* batchesOf(locations: readonly Location[], maxBytes: number): Iterable<Location[]> {
  let batch: Location[] = [];
  let bytes = 0;
  for (const location of locations) {
    batch.push(location);
    bytes += location.length;
    if (bytes + MAX_FRAME_BYTES <= maxBytes) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
