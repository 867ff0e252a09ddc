// The functions of test/bench/tables, and how fast they give rows, with every value checked.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import path from "node:path";
import { secondsOf } from "./bench.mjs";
import { ROOT } from "./servers.mjs";
import { AMOUNTS, startTaxDaemon, TAXES } from "./tax.mjs";

const SOURCES = path.join(ROOT, "test/bench/tables");
const MODULUS = 2147483647n;
const NAMES = Array.from({ length: 1000 }, (_, at) => `item ${at}`);
const PRICES = NAMES.map((_, at) => String(at / 100));
const DAYS = Array.from({ length: 84 }, (_, at) =>
  new Date(Date.UTC(2024, at % 12, 1 + (at % 28))).toISOString().slice(0, 19),
);
/** A NUMBER reaches the client as decimal text. */
const TAX_TEXTS = Array.from({ length: TAXES.at(-1) + 1 }, (_, tax) => String(tax));

export async function startTableDaemon(bench) {
  const folder = bench.scratch();
  const library = path.join(folder, "tables.so");
  const flags = ["-O2", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", `-I${ROOT}native/oci/include`];
  execFileSync("cc", [...flags, "-o", library, path.join(SOURCES, "tables.c")]);
  const daemon = await startTaxDaemon(bench, { libraries: folder });
  daemon.cli("loadjava", path.join(SOURCES, "Tables.java"));
  await daemon.client.sql(`CREATE LIBRARY tables_lib AS '${library}';`);
  await daemon.client.sql(readFileSync(path.join(SOURCES, "tables.sql"), "utf8"));
  return daemon;
}

/** `check` is given each part's columns, and the number of its first row. */
async function rateOf(client, call, count, check, parallel = 1) {
  let rows = 0;
  const seconds = await secondsOf(async () => {
    for await (const part of client.tables.stream(call, { parallel })) {
      assert.equal(part.parallel, parallel);
      check(part.columns, rows);
      rows += part.rowCount;
    }
  });
  assert.equal(rows, count);
  return count / seconds;
}

function checkTaxes([taxes], first) {
  for (let row = 0; row < taxes.length; row++) {
    if (taxes[row] !== TAX_TEXTS[TAXES[(first + row) % TAXES.length]])
      assert.fail(`row ${first + row} gave ${taxes[row]}`);
  }
}

function checkItems([ids, names, days, prices, weights], first) {
  for (let row = 0, n = first; row < ids.length; row++, n++) {
    const isRight = Number(ids[row]) === n && names[row] === NAMES[n % 1000] && days[row] === DAYS[n % 84];
    if (!isRight || prices[row] !== PRICES[n % 1000] || weights[row] !== n / 4) assert.fail(`row ${n} is wrong`);
  }
}

export const taxesRate = (client, routine, count) => rateOf(client, { routine, args: [count] }, count, checkTaxes);

export const itemsRate = (client, routine, count) => rateOf(client, { routine, args: [count] }, count, checkItems);

/** The client streams the amounts `passes` times, and gets their taxes. */
export function fedRate(client, routine, passes) {
  return rateOf(
    client,
    { routine, args: [0], input: Array(passes).fill([AMOUNTS]) },
    passes * AMOUNTS.length,
    checkTaxes,
  );
}

/** Each of `count` rows costs `rounds` steps of the generator. They may come in any order. */
export async function costlyRate(client, routine, { count, rounds, parallel }) {
  const call = { routine, args: [rounds], input: [[AMOUNTS.subarray(0, count)]] };
  const parts = [];
  const rate = await rateOf(client, call, count, ([values]) => parts.push(values), parallel);
  const factor = 48271n ** BigInt(rounds) % MODULUS;
  const expected = Array.from(TAXES.subarray(0, count), (tax) => String((BigInt(tax) * factor) % MODULUS));
  assert.deepEqual(parts.flat().sort(), expected.sort());
  return rate;
}

export async function sumRate(client, routine, count) {
  let sum;
  const seconds = await secondsOf(async () => {
    sum = await client.tables.aggregate(routine, [[AMOUNTS.subarray(0, count)]]);
  });
  assert.equal(sum, String((count * (count - 1)) / 2));
  return count / seconds;
}
