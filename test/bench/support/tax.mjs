// The work of the call benchmarks: calc_tax of the amounts from 0 to a million, with every result checked.
import assert from "node:assert/strict";
import path from "node:path";
import { secondsOf } from "./bench.mjs";
import { SAMPLES, startDaemon } from "./servers.mjs";

export const AMOUNTS = Int32Array.from({ length: 1_000_000 }, (_, row) => row);
export const TAXES = AMOUNTS.map((amount) => Math.trunc((amount * 8) / 100));

/** A daemon that has `calc_tax` in C and `java_tax` in Java. */
export async function startTaxDaemon(bench, options) {
  const daemon = await startDaemon(bench, options);
  daemon.cli("loadjava", path.join(SAMPLES, "samples.jar"));
  await daemon.publish("c.sql", "java.sql");
  return daemon;
}

function checkTaxes(results, firstRow) {
  for (let row = 0, at = firstRow % TAXES.length; row < results.length; row++, at++) {
    if (results[row] !== TAXES[at]) assert.fail(`row ${firstRow + row} gave ${results[row]}`);
  }
}

/** Rows a second of one batch that has the amounts `passes` times. */
export async function batchRate(client, routine, passes) {
  let rows = 0;
  const seconds = await secondsOf(async () => {
    for await (const { result, firstRow } of client.streamBatch(routine, Array(passes).fill([AMOUNTS]))) {
      checkTaxes(result, firstRow);
      rows += result.length;
    }
  });
  assert.equal(rows, passes * AMOUNTS.length);
  return rows / seconds;
}

/** Calls a second of one pipeline. */
export async function pipelineRate(client, routine, count) {
  function* calls() {
    for (let call = 0; call < count; call++) yield { routine, args: [AMOUNTS[call % AMOUNTS.length]] };
  }
  let answered = 0;
  const seconds = await secondsOf(async () => {
    for await (const { result, error } of client.pipeline(calls())) {
      if (result !== TAXES[answered++ % TAXES.length]) assert.fail(error ?? `call ${answered} gave ${result}`);
    }
  });
  assert.equal(answered, count);
  return count / seconds;
}
