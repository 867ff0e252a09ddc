// Measures through a real daemon that editing a LOB costs what it changes. Prints ratios within this run, and exits 1
// if one misses its target. Usage: lob-editing.mjs [--appends N] [large] [transaction] [autocommit]
import assert from "node:assert/strict";
import { randomBytes, randomInt } from "node:crypto";
import { parseArgs } from "node:util";
import { MIB, noise, withDaemon } from "./daemon.mjs";

const SIZES_MIB = { small: 4, large: 4096 };
const ROUNDS = 150;
const READS = 9;
const BYTES = 100;

const { values, positionals } = parseArgs({
  options: { appends: { type: "string", default: "100000" } },
  allowPositionals: true,
});
const appends = Number(values.appends);

async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

function report(what, figures, ratio, limit) {
  console.log(
    `${what}: ${figures}; ratio ${ratio.toPrecision(3)} (at most ${limit}) ${ratio <= limit ? "ok" : "MISSED"}`,
  );
  if (!(ratio <= limit)) process.exitCode = 1;
}

/** Alternates between two pieces of work, so that both meet the same load. */
async function compare(what, rounds, works) {
  const times = Object.keys(works).map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, work] of Object.values(works).entries()) times[index].push(await timed(work));
  }
  const medians = times.map(median);
  const figures = Object.keys(works).map((name, index) => `${name} ${medians[index].toFixed(2)} ms`);
  report(what, figures.join(", "), medians[1] / medians[0], 2);
}

async function large({ lobs, dbmsLob }) {
  for (const [name, size] of Object.entries(SIZES_MIB)) await lobs.put(`bench/${name}`, noise(size, { seed: name }));
  const operations = {
    read: (lob, offset) => dbmsLob.read(lob, BYTES, offset),
    write: (lob, offset) => dbmsLob.write(lob, BYTES, offset, randomBytes(BYTES)),
    insert: (lob, offset) => dbmsLob.fragmentInsert(lob, BYTES, offset, randomBytes(BYTES)),
  };
  for (const [what, operation] of Object.entries(operations)) {
    const anywhereIn = (name) => () => operation(`bench/${name}`, randomInt(1, SIZES_MIB[name] * MIB - BYTES));
    await compare(`${BYTES}-byte ${what}`, ROUNDS, { "4 MiB": anywhereIn("small"), "4 GiB": anywhereIn("large") });
  }

  const amount = 1024 * MIB;
  await lobs.put("bench/copy", Buffer.alloc(0));
  const before = (await lobs.space("bench")).storedBytes;
  const time = await timed(() => dbmsLob.copy("bench/copy", "bench/large", amount, 1, 12_345));
  const added = (await lobs.space("bench")).storedBytes - before;
  assert.deepEqual(
    await dbmsLob.substr("bench/copy", BYTES, amount - 99),
    await dbmsLob.substr("bench/large", BYTES, amount + 12_245),
  );
  report("COPY of 1 GiB", `${time.toFixed(0)} ms, ${added} bytes stored`, added / amount, 0.0001);
}

async function appendAll(name, client, writer, finish) {
  const [grown, whole] = [`bench/${name}`, `bench/${name}-whole`];
  const data = randomBytes(appends * BYTES);
  await client.lobs.put(grown, Buffer.alloc(0));
  const times = [];
  for (let start = 0; start < data.length; start += BYTES) {
    times.push(await timed(() => writer.dbmsLob.writeAppend(grown, BYTES, data.subarray(start, start + BYTES))));
  }
  times.push(await timed(finish));
  const seconds = (part) => part.reduce((sum, time) => sum + time, 0) / 1000;
  const [first, second] = [seconds(times.slice(0, appends / 2)), seconds(times.slice(appends / 2))];
  const figures = `first half ${first.toFixed(1)} s, second half ${second.toFixed(1)} s`;
  // Linear time gives 1, and quadratic time 3.
  report(`${appends} appends (${name})`, figures, second / first, 1.5);

  await client.lobs.put(whole, randomBytes(data.length));
  assert.ok(data.equals(await client.lobs.get(grown)), "the appended LOB came back changed");
  await compare("reading it", READS, {
    "put whole": () => client.lobs.get(whole),
    appended: () => client.lobs.get(grown),
  });
}

const parts = {
  large,
  async transaction(client) {
    const session = await client.openSession();
    await appendAll("transaction", client, session, () => session.commit());
    await session.close();
  },
  autocommit: (client) => appendAll("autocommit", client, client, () => {}),
};

const chosen = positionals.length > 0 ? positionals : Object.keys(parts);
for (const name of chosen) assert.ok(name in parts, `${name} is not one of ${Object.keys(parts).join(", ")}`);
await withDaemon([], async (_daemon, _data, client) => {
  await client.sql("CREATE LOB STORE bench STORE AS SECUREFILE (DEDUPLICATE)");
  for (const name of chosen) await parts[name](client);
});
