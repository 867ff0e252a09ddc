/** Verifies a store from its rows down to every chunk. The caller holds collection off, so nothing moves meanwhile. */
import { LRUCache } from "lru-cache";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import type { BlockId } from "../blocks/frame.js";
import { locate } from "../blocks/locations.js";
import { packRowsOf, verifyLayout } from "../blocks/pack-layout.js";
import { withIntactFrames } from "../blocks/stored-frames.js";
import type { StoreScan } from "../collect/scan.js";
import { damaged } from "../faults.js";
import { decodeRow, sizesOf } from "../lobs/row.js";
import { describeRow } from "../lobs/table.js";
import { groupsOf, rowsOf } from "../metadata/pages.js";
import type { PackName } from "../packs/port.js";
import { rangeOf, restOf, Spaces } from "../spaces.js";
import { decodeNode, type TreeEntry } from "../tree/node.js";
import type { CheckStep, StoreFinding } from "../upkeep-types.js";
import { recount } from "./recount.js";

const BLOCKS_PER_READ = 12;
const BLOCKS_PER_REMOTE_READ = 64;
const REMEMBERED_BLOCKS = 100_000;

export class StoreCheck {
  /** The plain sizes of blocks found sound, so that a shared one is seldom read twice. */
  private readonly sound = new LRUCache<BlockId, number>({ maxSize: REMEMBERED_BLOCKS, sizeCalculation: () => 1 });
  private readonly usedPacks = new Set<PackName>();

  constructor(private readonly scan: StoreScan) {}

  async *run(): AsyncIterable<CheckStep> {
    const { parts, store, signal } = this.scan;
    for await (const { key, value } of rowsOf(parts.metadata, Spaces.lobs, rangeOf(store))) {
      signal.throwIfAborted();
      const name = restOf(key).toString();
      let finding: StoreFinding | undefined;
      try {
        const row = decodeRow(key, value, describeRow(name));
        if (row.content.kind !== "inline") yield* this.checkEntries([row.content]);
        yield { lobs: 0, bytes: sizesOf(row).inline };
      } catch (caught) {
        signal.throwIfAborted();
        // An outage would be waited out again for every LOB.
        if (isError(caught, Errors.bucketUnavailable) || isError(caught, Errors.metadataUnavailable)) throw caught;
        if (!(caught instanceof ExtgateError)) throw caught;
        finding = { kind: isError(caught, Errors.dataDamaged) ? "lob" : "unchecked", name, reason: caught.reason };
      }
      yield { lobs: 1, bytes: 0, finding };
    }
    for await (const finding of this.checkPacks()) yield { lobs: 0, bytes: 0, finding };
    const wrong = await recount(this.scan);
    if (wrong === undefined) return;
    const faults = Object.entries(wrong.corrections).map(([total, by]) => `${total} is off by ${-by}`);
    const reason = `the totals disagree with the rows: ${faults.join(", ")}`;
    yield { lobs: 0, bytes: 0, finding: { kind: "totals", name: "", reason } };
  }

  private async *checkEntries(entries: readonly TreeEntry[]): AsyncIterable<CheckStep> {
    for (const group of groupsOf(entries, this.scan.reader.isRemote ? BLOCKS_PER_REMOTE_READ : BLOCKS_PER_READ)) {
      this.scan.signal.throwIfAborted();
      const slices = group.filter((entry) => entry.kind === "slice");
      const unknown = [...new Set(slices.map(({ id }) => id))].filter((id) => this.sound.get(id) === undefined);
      if (unknown.length > 0) await this.read(unknown);
      let bytes = 0;
      for (const entry of group) {
        if (entry.kind === "branch") yield* this.checkEntries(decodeNode(entry, await this.read([entry.id])));
        else bytes += entry.bytes;
        if (entry.kind === "slice" && entry.start + entry.bytes > (this.sound.get(entry.id) as number)) {
          throw damaged(`block ${entry.id} is shorter than its tree says`);
        }
      }
      yield { lobs: 0, bytes };
    }
  }

  /** Verifies the blocks both as they are stored and as they are read, and joins their plain bytes. */
  private async read(ids: readonly BlockId[]): Promise<Buffer> {
    const { parts, reader, store } = this.scan;
    const locations = await locate(parts.metadata, store, ids);
    const intact = await withIntactFrames(parts, locations, (frames) => new Set(frames.map(({ id }) => id)));
    const spoilt = locations.find(({ id }) => !intact.has(id));
    if (spoilt !== undefined) throw damaged(`block ${spoilt.id} in pack ${spoilt.pack} is unreadable or has changed`);
    for (const { pack } of locations) this.usedPacks.add(pack);
    const { bytes, spans } = await reader.readMany(store, ids);
    for (const [index, { start, end }] of spans.entries()) this.sound.set(ids[index] as BlockId, end - start);
    return bytes;
  }

  /** A pack that no LOB uses is garbage, whatever its state. */
  private async *checkPacks(): AsyncIterable<StoreFinding> {
    const { parts, store, signal } = this.scan;
    for await (const row of packRowsOf(parts.metadata, store)) {
      signal.throwIfAborted();
      if (!this.usedPacks.delete(row.name)) continue;
      try {
        await verifyLayout(parts.packs, store, row);
      } catch (caught) {
        if (!isError(caught, Errors.dataDamaged)) throw caught;
        yield { kind: "pack", name: row.name, reason: caught.reason };
      }
    }
    for (const name of this.usedPacks) yield { kind: "pack", name, reason: `pack ${name} has no row` };
  }
}
