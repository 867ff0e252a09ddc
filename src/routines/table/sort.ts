/** An external merge sort. Invariant: it holds one run's rows, or one block of each of a bounded number of runs. */

import type { Signal } from "../../errors/index.js";
import type { RowOrder } from "./keys.js";
import { BATCH_ROWS, BATCH_WEIGHT, type Batches, batchesOf, type Row, weightOfDatum } from "./rows.js";
import { Spill, type SpillSpace } from "./spill.js";

export interface SortLimits {
  /** Also bounds how long the daemon's thread sorts without a pause. */
  readonly runWeight: number;
  readonly fanIn: number;
}

const LIMITS: SortLimits = { runWeight: 8 << 20, fanIn: 128 };

interface Head {
  readonly rest: AsyncIterator<readonly Row[]>;
  rows: readonly Row[];
  at: number;
}

/** Restores a binary heap in which only the first head is out of place. */
function siftDown(heap: Head[], isBefore: (a: Head, b: Head) => boolean): void {
  const moving = heap[0] as Head;
  let at = 0;
  for (let child = 1; child < heap.length; child = 2 * at + 1) {
    if (child + 1 < heap.length && isBefore(heap[child + 1] as Head, heap[child] as Head)) child++;
    if (!isBefore(heap[child] as Head, moving)) break;
    heap[at] = heap[child] as Head;
    at = child;
  }
  heap[at] = moving;
}

async function* merge(runs: readonly Batches[], order: RowOrder): AsyncGenerator<readonly Row[]> {
  const compare = (a: Head, b: Head): number => order(a.rows[a.at] as Row, b.rows[b.at] as Row);
  const isBefore = (a: Head, b: Head): boolean => compare(a, b) < 0;
  const heap: Head[] = [];
  try {
    for (const run of runs) {
      const rest = run[Symbol.asyncIterator]();
      const first = await rest.next();
      if (!first.done) heap.push({ rest, rows: first.value, at: 0 });
    }
    heap.sort(compare);
    let [batch, weight] = [[] as Row[], 0];
    for (let head = heap[0]; head !== undefined; head = heap[0]) {
      const row = head.rows[head.at++] as Row;
      weight += weightOfDatum(row);
      if (batch.push(row) === BATCH_ROWS || weight >= BATCH_WEIGHT) {
        yield batch;
        [batch, weight] = [[], 0];
      }
      if (head.at === head.rows.length) {
        const step = await head.rest.next();
        if (!step.done) [head.rows, head.at] = [step.value, 0];
        else if (heap.length === 1) break;
        else heap[0] = heap.pop() as Head;
      }
      siftDown(heap, isBefore);
    }
    if (batch.length > 0) yield batch;
  } finally {
    await Promise.allSettled(heap.map(({ rest }) => rest.return?.()));
  }
}

export async function* sorted(
  input: Batches,
  order: RowOrder,
  space: SpillSpace,
  signal: Signal,
  { runWeight, fanIn }: SortLimits = LIMITS,
): AsyncGenerator<readonly Row[]> {
  /** A run of one level is `fanIn` runs of the level below. */
  const levels: Spill[][] = [];
  const addRun = async (level: number, batches: Batches | Iterable<readonly Row[]>): Promise<void> => {
    levels[level] ??= [];
    const runs = levels[level];
    if (runs.push(await Spill.of(space, batches, signal)) < fanIn) return;
    await addRun(level + 1, merge(runs, order));
    for (const run of runs.splice(0)) run.release();
  };
  try {
    let [held, weight] = [[] as Row[], 0];
    for await (const rows of input) {
      for (const row of rows) held.push(row);
      weight += weightOfDatum(rows);
      if (weight < runWeight) continue;
      await addRun(0, [held.sort(order)]);
      [held, weight] = [[], 0];
    }
    held.sort(order);
    if (levels.length === 0) return yield* batchesOf(held);
    await addRun(0, [held.splice(0)]);
    yield* merge(levels.flat(), order);
  } finally {
    for (const run of levels.flat()) run.release();
  }
}
