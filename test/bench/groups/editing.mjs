// Editing a LOB costs what it changes: small reads and writes in a short LOB and a long one, COPY, and many appends.
import assert from "node:assert/strict";
import { randomBytes, randomInt } from "node:crypto";
import { secondsOf } from "../support/bench.mjs";
import { MIB, noise, noiseAt, settle } from "../support/files.mjs";
import { startDaemon } from "../support/servers.mjs";

const BYTES = 100;

const millisecondsOf = async (work) => 1000 * (await secondsOf(work));

async function smallEdits(bench, { client: { dbmsLob } }, sizes) {
  const changing = (edit) => async (lob, start) => {
    const data = randomBytes(BYTES);
    const time = await millisecondsOf(() => edit(lob, BYTES, start + 1, data));
    assert.deepEqual(await dbmsLob.substr(lob, BYTES, start + 1), data);
    return time;
  };
  const operations = {
    async "A read"(lob, start, seed) {
      let found;
      const time = await millisecondsOf(async () => (found = await dbmsLob.substr(lob, BYTES, start + 1)));
      assert.deepEqual(found, noiseAt(start, BYTES, seed));
      return time;
    },
    "A committed write": changing((...args) => dbmsLob.write(...args)),
    "A committed insert": changing((...args) => dbmsLob.fragmentInsert(...args)),
  };
  for (const [what, operation] of Object.entries(operations)) {
    const anywhereIn = (size, seed) => () => operation(`bench/${size}`, randomInt(size * MIB - BYTES), seed);
    const contenders = Object.fromEntries(sizes.map((size, seed) => [`in ${size} MiB`, anywhereIn(size, seed)]));
    const options = { rounds: bench.quick ? 10 : 150, warmUps: 5 };
    const times = await bench.compare(`${what} of ${BYTES} bytes, at random`, "ms", contenders, options);
    const [short, long] = Object.values(times);
    bench.ratio("the long LOB to the short", long / short, { atMost: 2 });
  }
}

async function copy(bench, { client: { lobs, dbmsLob } }, size) {
  const [source, amount, start] = [`bench/${size}`, (size / 4) * MIB, 12_345];
  await lobs.put("bench/copy", Buffer.alloc(0));
  const before = (await lobs.space("bench")).storedBytes;
  const time = await millisecondsOf(() => dbmsLob.copy("bench/copy", source, amount, 1, start + 1));
  const added = (await lobs.space("bench")).storedBytes - before;
  const last = amount - BYTES + 1;
  assert.deepEqual(await dbmsLob.substr("bench/copy", BYTES, last), await dbmsLob.substr(source, BYTES, start + last));
  bench.print(`COPY of ${size / 4} MiB: ${time.toFixed(1)} ms, ${added} bytes stored`);
  bench.ratio("stored to copied", added / amount, { atMost: bench.quick ? undefined : 0.0001 });
}

/** Linear time makes the halves equal, and quadratic time makes the second three times the first. */
async function appends(bench, client, writer, title, count) {
  const { lobs } = client;
  const [grown, whole] = [`bench/${title}`, `bench/${title}, whole`];
  const data = randomBytes(count * BYTES);
  await lobs.put(grown, Buffer.alloc(0));
  const half = async (from) => {
    for (let start = from; start < from + data.length / 2; start += BYTES) {
      await writer.dbmsLob.writeAppend(grown, BYTES, data.subarray(start, start + BYTES));
    }
    if (from > 0 && writer !== client) await writer.commit();
  };
  const each = async (from) => [(await millisecondsOf(() => half(from))) / (count / 2)];
  const halves = { "first half": await each(0), "second half": await each(data.length / 2) };
  const [first, second] = Object.values(bench.show(`${count} appends of ${BYTES} bytes, ${title}`, "ms each", halves));
  bench.ratio("the second half to the first", second / first, { atMost: 1.5 });

  const other = randomBytes(data.length);
  await lobs.put(whole, other);
  const reading = (lob, expected) => () => millisecondsOf(async () => assert.ok(expected.equals(await lobs.get(lob))));
  const contenders = { "put whole": reading(whole, other), appended: reading(grown, data) };
  const times = await bench.compare("Reading the result", "ms", contenders, { rounds: 9, warmUps: 1 });
  bench.ratio("appended to put whole", times.appended / times["put whole"], { atMost: 2 });
}

export async function run(bench) {
  const daemon = await startDaemon(bench);
  const { client } = daemon;
  await client.sql("CREATE LOB STORE bench STORE AS SECUREFILE (DEDUPLICATE)");
  const sizes = [4, bench.quick ? 32 : 4096];
  for (const [seed, size] of sizes.entries()) await client.lobs.put(`bench/${size}`, noise(size, { seed }));
  await settle(daemon.data);
  await smallEdits(bench, daemon, sizes);
  await copy(bench, daemon, sizes[1]);
  const session = await client.openSession();
  await appends(bench, client, session, "in one transaction", bench.quick ? 400 : 20_000);
  await session.close();
  await appends(bench, client, client, "each committed", bench.quick ? 200 : 4000);
}
