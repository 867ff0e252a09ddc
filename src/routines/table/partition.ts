/** Shares a cursor's rows among scans. Invariant: each row goes to exactly one, and rows with equal keys to the same. */
import { Decimal } from "decimal.js";
import type { Partitioning } from "../../ddl/routine-spec.js";
import type { Signal } from "../../errors/index.js";
import { Channel } from "./channel.js";
import { hashBy, type Key, orderBy, type RowOrder } from "./keys.js";
import type { Batches, Row } from "./rows.js";
import { Spill, type SpillSpace } from "./spill.js";
import type { Tasks } from "./tasks.js";

export interface Share {
  readonly batches: Batches;
  /** Says that its scan has ended, so that the others do not wait for it to read. */
  abandon(): void;
}

const SAMPLE_ROWS = 512;
/** Holds every NUMBER, rounded, with no loss. */
const Whole = Decimal.clone({ precision: 130, rounding: Decimal.ROUND_HALF_UP });

async function deal(input: Batches, channels: readonly Channel[], choose: (row: Row) => number): Promise<void> {
  for await (const rows of input) {
    const hands = channels.map((): Row[] => []);
    for (const row of rows) (hands[choose(row)] as Row[]).push(row);
    await Promise.all(channels.map((channel, at) => channel.put(hands[at] as Row[])));
  }
}

/** The ranges are quantiles of an even sample of the whole input, which therefore waits on disk. */
async function dealRanges(
  input: Batches,
  channels: readonly Channel[],
  order: RowOrder,
  space: SpillSpace,
  signal: Signal,
): Promise<void> {
  let sample: Row[] = [];
  async function* sampled(): AsyncGenerator<readonly Row[]> {
    let [seen, stride] = [0, 1];
    for await (const rows of input) {
      for (const row of rows) {
        if (seen++ % stride !== 0 || sample.push(row) < SAMPLE_ROWS) continue;
        sample = sample.filter((_, at) => at % 2 === 0);
        stride *= 2;
      }
      yield rows;
    }
  }
  const spill = await Spill.of(space, sampled(), signal);
  try {
    sample.sort(order);
    const starts = channels.map((_, at) => sample[Math.floor((at * sample.length) / channels.length)] as Row);
    await deal(spill, channels, (row) => starts.findLastIndex((start, at) => at === 0 || order(start, row) <= 0));
  } finally {
    spill.release();
  }
}

function byValue({ at }: Key, degree: number): (row: Row) => number {
  return (row) => {
    const value = row[at] ?? 0;
    if (typeof value === "number") return Number.isFinite(value) && value > 0 ? Math.round(value) % degree : 0;
    return Whole.max(String(value), 0).round().mod(degree).toNumber();
  };
}

export function partition(
  input: Batches,
  { by, keys, degree }: { readonly by: Partitioning["by"]; readonly keys: readonly Key[]; readonly degree: number },
  space: SpillSpace,
  tasks: Tasks,
): Share[] {
  // With ANY, whichever scan is ready takes the next batch.
  if (by === "ANY" || degree === 1) return Array.from({ length: degree }, () => ({ batches: input, abandon() {} }));
  const channels = Array.from({ length: degree }, () => new Channel(1, tasks.signal));
  const hash = hashBy(keys);
  tasks.spawn(async () => {
    if (by === "RANGE") await dealRanges(input, channels, orderBy(keys), space, tasks.signal);
    else if (by === "VALUE") await deal(input, channels, byValue(keys[0] as Key, degree));
    else await deal(input, channels, (row) => Math.floor(hash(row) * degree));
    for (const channel of channels) channel.end();
  });
  return channels.map((channel) => ({ batches: channel, abandon: () => channel.abandon() }));
}
