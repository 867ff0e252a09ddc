/** Marks the blocks that roots lead to. It reads nodes, and never a chunk. */
import { setImmediate } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import type { BlockId } from "../blocks/frame.js";
import { packPlace, readLayout } from "../blocks/pack-layout.js";
import { decodeRow } from "../lobs/row.js";
import { describeRow } from "../lobs/table.js";
import { cellAt, groupsOf, pagesOf } from "../metadata/pages.js";
import type { PackName } from "../packs/port.js";
import { rangeOf, restOf, Spaces } from "../spaces.js";
import { decodeNode, type TreeEntry } from "../tree/node.js";
import type { Pins } from "./rounds.js";
import type { StoreScan } from "./scan.js";
import { Mark, type Window } from "./window.js";

/** A node that has been forgotten is only read again. */
const REMEMBERED_NODES = 50_000;
const MARKS_PER_STEP = 4096;
const LOBS_PER_READ = 32;

/** Mark the committed LOBs first: a node is visited once, with the reason that reached it first. */
export class BlockMarker {
  readonly pinnedPacks = new Set<PackName>();
  private readonly visited = new LRUCache<BlockId, true>({ maxSize: REMEMBERED_NODES, sizeCalculation: () => 1 });
  private marks = 0;

  /** Unless `isStrict`, what cannot be read is passed over, and the marks are fit only for an estimate. */
  constructor(
    private readonly scan: StoreScan,
    private readonly window: Pick<Window, "mark">,
    private readonly isStrict: boolean,
  ) {}

  async markLobs(): Promise<void> {
    const { parts, store } = this.scan;
    for await (const page of pagesOf(parts.metadata, Spaces.lobs, rangeOf(store))) {
      for (const group of groupsOf(page, LOBS_PER_READ)) {
        const roots = new Map<TreeEntry, string>();
        for (const { key, value } of group) {
          const name = restOf(key).toString();
          const what = `LOB ${JSON.stringify(name)}`;
          await this.attempt(what, async () => {
            const { content } = decodeRow(key, value, describeRow(name));
            if (content.kind !== "inline") roots.set(content, what);
          });
        }
        const nodes = await this.readTogether([...roots.keys()]);
        for (const [root, what] of roots) await this.attempt(what, () => this.markTree(root, true, nodes.get(root)));
      }
    }
  }

  async markPins({ roots, packs }: Pins): Promise<void> {
    const { parts, store } = this.scan;
    for (const root of roots) await this.attempt("a value in use", () => this.markTree(root, false));
    for (const pack of packs) {
      if (this.pinnedPacks.has(pack)) continue;
      // A pack with no row is still being written, and will index its own blocks.
      if ((await cellAt(parts.metadata, packPlace(store, pack))).value === undefined) continue;
      this.pinnedPacks.add(pack);
      // By id, since the index may by now name another copy of a block that the write relies on.
      await this.attempt("a pack in use", async () => {
        for (const { id } of (await readLayout(parts.packs, pack)).frames) this.window.mark(id, Mark.held);
      });
    }
  }

  private async markTree(entry: TreeEntry, isCommitted: boolean, node?: Buffer): Promise<void> {
    const { reader, store, signal } = this.scan;
    signal.throwIfAborted();
    if (entry.kind === "hole") return;
    if (++this.marks % MARKS_PER_STEP === 0) await setImmediate();
    const reason = entry.kind === "slice" ? Mark.chunk : Mark.node;
    this.window.mark(entry.id, isCommitted ? reason : Mark.held);
    if (entry.kind === "slice" || this.visited.get(entry.id)) return;
    const children = decodeNode(entry, node ?? (await reader.readMany(store, [entry.id])).bytes);
    const nodes = await this.readTogether(children);
    for (const child of children) await this.markTree(child, isCommitted, nodes.get(child));
    this.visited.set(entry.id, true);
  }

  /** From remote packs, nodes are read many at once. Damage is left to the walk, which knows whose it is. */
  private async readTogether(entries: readonly TreeEntry[]): Promise<Map<TreeEntry, Buffer | undefined>> {
    const { reader, store } = this.scan;
    if (!reader.isRemote) return new Map();
    const branches = entries.filter((entry) => entry.kind === "branch").filter(({ id }) => !this.visited.has(id));
    const ids = branches.map(({ id }) => id);
    try {
      const nodes = ids.length === 0 ? [] : await reader.readEach(store, ids);
      return new Map(branches.map((branch, index) => [branch, nodes[index]]));
    } catch (caught) {
      if (isError(caught, Errors.dataDamaged)) return new Map();
      throw caught;
    }
  }

  private async attempt(what: string, mark: () => Promise<void>): Promise<void> {
    try {
      await mark();
    } catch (caught) {
      if (!isError(caught, Errors.dataDamaged)) throw caught;
      if (!this.isStrict) return;
      throw new ExtgateError(Errors.dataDamaged, `cannot tell which blocks ${what} needs: ${caught.reason}`, {
        remedy: "Run `extgate check`, and store again or remove each LOB that it names. Until then its space is kept.",
        cause: caught,
      });
    }
  }
}
