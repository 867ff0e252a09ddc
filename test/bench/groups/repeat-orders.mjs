// The "repeat orders" sample against an independent computation at parallel 1, 2 and 4, and then the daemon's memory
// while a long stream is partitioned, sorted and passed through both of its stages.
import assert from "node:assert/strict";
import { secondsOf } from "../support/bench.mjs";
import { expectedRepeats, orderParts, repeatCounts, repeatLines } from "../support/orders.mjs";
import { peakMiB } from "../support/servers.mjs";
import { startTaxDaemon } from "../support/tax.mjs";

async function compare(bench, { client }, count) {
  const { lines } = expectedRepeats(count);
  const rateAt = (parallel) => async () => {
    let found;
    const seconds = await secondsOf(async () => (found = await repeatLines(client, count, parallel)));
    assert.deepEqual(found, lines);
    return count / seconds;
  };
  const contenders = Object.fromEntries([1, 2, 4].map((parallel) => [`parallel ${parallel}`, rateAt(parallel)]));
  const title = `The expected ${lines.length} repeats of ${count} orders`;
  await bench.compare(title, "orders/s", contenders, { rounds: bench.quick ? 1 : 3 });
}

async function stream(bench, { client, pid }, count) {
  let early;
  function* watched() {
    let sent = 0;
    for (const part of orderParts(count)) {
      yield part;
      sent += part[0].length;
      if (sent >= 0.3 * count) early ??= peakMiB(pid);
    }
  }
  let counts;
  const seconds = await secondsOf(async () => (counts = await repeatCounts(client, watched(), 2)));
  const peak = peakMiB(pid);
  assert.deepEqual(counts, expectedRepeats(count).counts);
  bench.show(`${count} orders through both stages`, "orders/s", { "parallel 2": [count / seconds] });
  bench.show("The daemon's peak RSS", "MiB", { "after 30% of the orders": [early], "at the end": [peak] });
  bench.ratio("growth of the peak", peak / early, { atMost: 1.5 });
}

export async function run(bench) {
  const daemon = await startTaxDaemon(bench);
  await daemon.publish("repeat-orders.sql");
  await compare(bench, daemon, bench.quick ? 50_000 : 1_000_000);
  await stream(bench, daemon, bench.quick ? 500_000 : 10_000_000);
}
