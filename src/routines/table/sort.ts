/** An external merge sort. Invariant: it holds one run's rows, or one block of each of a bounded number of runs. */

import type { Signal } from "../../base/cancellation.js";
import { compareKeys, type KeyMaker } from "./keys.js";
import { BlockBuilder, type Blocks, type RowBlock } from "./rows.js";
import { Spill, type SpillSpace } from "./spill.js";

export interface SortLimits {
  /** Also bounds how long the daemon's thread sorts without a pause. */
  readonly runBytes: number;
  readonly fanIn: number;
}

const LIMITS: SortLimits = { runBytes: 8 << 20, fanIn: 128 };
/** What sorting takes for a row, besides the row and its key. */
const ROW_OVERHEAD = 40;

interface Head {
  readonly rest: AsyncIterator<RowBlock>;
  rows: RowBlock;
  keys: RowBlock;
  at: number;
}

const compareHeads = (a: Head, b: Head): number => compareKeys(a.keys, a.at, b.keys, b.at);

/** Restores a binary heap in which only the first head is out of place. */
function siftDown(heap: Head[]): void {
  const moving = heap[0] as Head;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && compareHeads(heap[child + 1] as Head, heap[child] as Head) < 0) child++;
    if (compareHeads(heap[child] as Head, moving) >= 0) break;
    heap[at] = heap[child] as Head;
    at = child;
  }
  heap[at] = moving;
}

/** Moves rows until `merged` is full or the first head has none left. */
function drain(heap: Head[], merged: BlockBuilder): void {
  while (!merged.isFull) {
    const head = heap[0] as Head;
    merged.addRow(head.rows, head.at++);
    if (head.at === head.rows.length) return;
    siftDown(heap);
  }
}

async function* merge(runs: readonly Blocks[], maker: KeyMaker): AsyncGenerator<RowBlock> {
  const heap: Head[] = [];
  const merged = new BlockBuilder();
  const nextOf = async (rest: AsyncIterator<RowBlock>): Promise<Head | undefined> => {
    const { done, value: rows } = await rest.next();
    return done ? undefined : { rest, rows, keys: maker.keysOf(rows), at: 0 };
  };
  try {
    for (const run of runs) {
      const head = await nextOf(run[Symbol.asyncIterator]());
      if (head !== undefined) heap.push(head);
    }
    heap.sort(compareHeads);
    while (heap.length > 0) {
      drain(heap, merged);
      if (merged.isFull) yield merged.take();
      const { rest, rows, at } = heap[0] as Head;
      if (at < rows.length) continue;
      const next = (await nextOf(rest)) ?? (heap.pop() as Head);
      if (heap.length === 0) break;
      heap[0] = next;
      siftDown(heap);
    }
    if (merged.length > 0) yield merged.take();
  } finally {
    await Promise.allSettled(heap.map(({ rest }) => rest.return?.()));
  }
}

/** The numbers of the rows, in the order of their keys. */
export function orderOf(keys: RowBlock): number[] {
  return Array.from({ length: keys.length }, (_, row) => row).sort((a, b) => compareKeys(keys, a, keys, b));
}

/** The rows that are sorted in memory. */
class Run {
  private readonly rows = new BlockBuilder();
  private readonly keys = new BlockBuilder();

  constructor(private readonly maker: KeyMaker) {}

  get bytes(): number {
    return this.rows.out.length + this.keys.out.length + ROW_OVERHEAD * this.rows.length;
  }

  add(block: RowBlock): void {
    for (let row = 0; row < block.length; row++) this.rows.addRow(block, row);
    this.maker.add(block, this.keys);
  }

  /** Leaves the run empty. */
  *sorted(): Generator<RowBlock> {
    const [rows, block] = [this.rows.held(), new BlockBuilder()];
    for (const row of orderOf(this.keys.held())) {
      block.addRow(rows, row);
      if (block.isFull) yield block.take();
    }
    if (block.length > 0) yield block.take();
    this.rows.clear();
    this.keys.clear();
  }
}

export async function* sorted(
  input: Blocks,
  maker: KeyMaker,
  space: SpillSpace,
  signal: Signal,
  { runBytes, fanIn }: SortLimits = LIMITS,
): AsyncGenerator<RowBlock> {
  /** A run of one level is `fanIn` runs of the level below. */
  const levels: Spill[][] = [];
  const addRun = async (level: number, blocks: Blocks | Iterable<RowBlock>): Promise<void> => {
    levels[level] ??= [];
    const runs = levels[level];
    if (runs.push(await Spill.of(space, blocks, signal)) < fanIn) return;
    await addRun(level + 1, merge(runs, maker));
    for (const run of runs.splice(0)) run.release();
  };
  try {
    let run: Run | undefined = new Run(maker);
    for await (const block of input) {
      run.add(block);
      if (run.bytes >= runBytes) await addRun(0, run.sorted());
    }
    if (levels.length === 0) return yield* run.sorted();
    await addRun(0, run.sorted());
    run = undefined;
    yield* merge(levels.flat(), maker);
  } finally {
    for (const run of levels.flat()) run.release();
  }
}
