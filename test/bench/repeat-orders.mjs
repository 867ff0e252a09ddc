// `make bench-tables`: the sample against an independent computation at parallel 1, 2 and 4, and then the daemon's
// memory while a long stream passes through both stages.
// Usage: node test/bench/repeat-orders.mjs [ORDERS_COMPARED] [ORDERS_STREAMED]
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { MAIN, ROOT, withDaemon } from "./daemon.mjs";
import { expectedRepeats, orderParts, repeatCounts, repeatLines } from "./orders.mjs";

const [compared = 1e6, streamed = 1e7] = process.argv.slice(2).map(Number);
/** How far the peak may rise after the first third of the stream. */
const MOST_GROWTH = 1.5;

const secondsSince = (start) => ((performance.now() - start) / 1000).toFixed(1);

async function compare(client) {
  const { lines } = expectedRepeats(compared);
  for (const parallel of [1, 2, 4]) {
    const start = performance.now();
    assert.deepEqual(await repeatLines(client, compared, parallel), lines);
    console.log(
      `parallel ${parallel}: the expected ${lines.length} repeats of ${compared} orders, ${secondsSince(start)} s`,
    );
  }
}

async function stream(client, pid) {
  const peakMiB = () => Math.round(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))[1] / 1024);
  const start = performance.now();
  const peaks = [];
  function* watched() {
    let sent = 0;
    for (const part of orderParts(streamed)) {
      yield part;
      sent += part[0].length;
      if (sent < ((peaks.length + 1) * streamed) / 10) continue;
      peaks.push(peakMiB());
      console.log(`${sent} orders sent, ${secondsSince(start)} s: the daemon's peak RSS is ${peaks.at(-1)} MiB`);
    }
  }
  const counts = await repeatCounts(client, watched(), 2);
  const peak = peakMiB();
  console.log(`all counted, ${secondsSince(start)} s: the daemon's peak RSS is ${peak} MiB`);
  assert.deepEqual(counts, expectedRepeats(streamed).counts);
  assert.ok(peak <= MOST_GROWTH * peaks[2], `the peak rose from ${peaks[2]} to ${peak} MiB`);
}

await withDaemon(["--allow-library", `${ROOT}dist/native/samples`], async (daemon, data, client) => {
  execFileSync(process.execPath, [MAIN, "--data", data, "loadjava", `${ROOT}dist/native/samples/samples.jar`]);
  for (const script of ["c.sql", "repeat-orders.sql"])
    await client.sql(readFileSync(`${ROOT}native/samples/${script}`, "utf8"));
  if (compared > 0) await compare(client);
  if (streamed > 0) await stream(client, daemon.pid);
});
