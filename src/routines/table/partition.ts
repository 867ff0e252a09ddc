/** Shares a cursor's rows among scans. Invariant: each row goes to exactly one, and rows with equal keys to the same. */
import { Decimal } from "decimal.js";
import type { Signal } from "../../base/cancellation.js";
import type { Partitioning } from "../../catalog/model/routine-spec.js";
import { DatumReader } from "../../values/datum.js";
import { shareOut } from "./block-size.js";
import { Channel } from "./channel.js";
import { compareKeys, hashOfKey, KeyMaker, type SortKey, startOfCell } from "./keys.js";
import { BlockBuilder, type Blocks, type RowBlock } from "./rows.js";
import { orderOf } from "./sort.js";
import { Spill, type SpillSpace } from "./spill.js";
import type { TaskGroup } from "./task-group.js";

export interface Share {
  readonly blocks: Blocks;
  /** Says that its scan has ended, so that the others do not wait for it to read. */
  abandon(): void;
}

const SAMPLE_ROWS = 512;
/** Holds every NUMBER, rounded, with no loss. */
const Whole = Decimal.clone({ precision: 130, rounding: Decimal.ROUND_HALF_UP });

/** Gives the function that says which scan a row of the block goes to. */
type Chooser = (rows: RowBlock) => (row: number) => number;

async function deal(input: Blocks, channels: readonly Channel[], chooser: Chooser): Promise<void> {
  const hands = channels.map(() => new BlockBuilder());
  for await (const rows of input) {
    const choose = chooser(rows);
    for (let row = 0; row < rows.length; row++) (hands[choose(row)] as BlockBuilder).addRow(rows, row);
    await Promise.all(channels.map((channel, at) => channel.put((hands[at] as BlockBuilder).take())));
  }
}

/** The ranges are quantiles of an even sample of the whole input, which therefore waits on disk. */
async function dealRanges(
  input: Blocks,
  channels: readonly Channel[],
  maker: KeyMaker,
  space: SpillSpace,
  signal: Signal,
): Promise<void> {
  const sample = new BlockBuilder();
  async function* sampled(): AsyncGenerator<RowBlock> {
    let [row, stride] = [0, 1];
    for await (const rows of input) {
      for (; row < rows.length; row += stride) {
        maker.add(rows.slice(row, row + 1), sample);
        if (sample.length <= SAMPLE_ROWS) continue;
        const dense = sample.take();
        for (let at = 0; at < dense.length; at += 2) sample.addRow(dense, at);
        stride *= 2;
      }
      row -= rows.length;
      yield rows;
    }
  }
  const spill = await Spill.of(space, sampled(), signal);
  try {
    const bounds = sample.held();
    const order = orderOf(bounds);
    const starts = channels.map((_, at) => order[Math.floor((at * order.length) / channels.length)] as number);
    await deal(spill, channels, (rows) => {
      const keys = maker.keysOf(rows);
      return (row) => starts.findLastIndex((start, at) => at === 0 || compareKeys(bounds, start, keys, row) <= 0);
    });
  } finally {
    spill.release();
  }
}

function byValue({ at }: SortKey, degree: number): Chooser {
  return (rows) => {
    const reader = new DatumReader(rows.buffer);
    return (row) => {
      reader.position = startOfCell(rows, row, at);
      const value = reader.datum() ?? 0;
      if (typeof value === "number") return Number.isFinite(value) && value > 0 ? Math.round(value) % degree : 0;
      return Whole.max(String(value), 0).round().mod(degree).toNumber();
    };
  };
}

function byHash(maker: KeyMaker, degree: number): Chooser {
  return (rows) => {
    const keys = maker.keysOf(rows);
    return (row) => Math.floor(hashOfKey(keys, row) * degree);
  };
}

/** Each scan reads `blocks` for itself. */
export function unshared(blocks: Blocks, degree: number): Share[] {
  return Array.from({ length: degree }, () => ({ blocks, abandon() {} }));
}

export function partition(
  input: Blocks,
  { by, keys, degree }: { readonly by: Partitioning["by"]; readonly keys: readonly SortKey[]; readonly degree: number },
  space: SpillSpace,
  tasks: TaskGroup,
): Share[] {
  if (degree === 1) return unshared(input, degree);
  if (by === "ANY") return unshared(shareOut(input), degree);
  const channels = Array.from({ length: degree }, () => new Channel(1, tasks.signal));
  const maker = new KeyMaker(keys);
  tasks.spawn(async () => {
    if (by === "RANGE") await dealRanges(input, channels, maker, space, tasks.signal);
    else if (by === "VALUE") await deal(input, channels, byValue(keys[0] as SortKey, degree));
    else await deal(input, channels, byHash(maker, degree));
    for (const channel of channels) channel.end();
  });
  return channels.map((channel) => ({ blocks: channel, abandon: () => channel.abandon() }));
}
