// Table functions beside our own batches, a CPU-bound one at parallel 1 and 2, and aggregates.
import { costlyRate, fedRate, itemsRate, startTableDaemon, sumRate, taxesRate } from "../support/tables.mjs";
import { AMOUNTS, batchRate } from "../support/tax.mjs";

const WARM = { warmUps: 1 };

async function oneNumber(bench, client) {
  const passes = bench.quick ? 2 : 5;
  const count = passes * AMOUNTS.length;
  const contenders = {
    "batched, C": () => batchRate(client, "calc_tax", 2 * passes),
    "ODCITable, C": () => taxesRate(client, "c_taxes", count),
    "batched, Java": () => batchRate(client, "java_tax", 2 * passes),
    "ODCITable, Java": () => taxesRate(client, "java_odci_taxes", count),
    "Stream, Java": () => taxesRate(client, "java_taxes", count),
  };
  const rates = await bench.compare("One number a row", "rows/s", contenders, WARM);
  const [c, java] = [rates["batched, C"], rates["batched, Java"]];
  bench.ratio("ODCITable in C to a batch", rates["ODCITable, C"] / c, { atLeast: 0.25, key: "table" });
  bench.ratio("ODCITable in Java to a batch", rates["ODCITable, Java"] / java, { atLeast: 0.25 });
  bench.ratio("a Java Stream to a batch", rates["Stream, Java"] / java, { atLeast: 0.25 });
}

async function otherShapes(bench, client) {
  const [count, passes] = bench.quick ? [200_000, 1] : [1_000_000, 2];
  const contenders = {
    "five mixed columns, C": () => itemsRate(client, "c_items", count),
    "five mixed columns, Java": () => itemsRate(client, "java_items", count),
    "fed by a cursor, C": () => fedRate(client, "c_fed", passes),
    "fed by a cursor, Java": () => fedRate(client, "java_fed", passes),
    "aggregate, C": () => sumRate(client, "c_sum", count / 2),
    "aggregate, Java": () => sumRate(client, "java_sum", count / 2),
  };
  await bench.compare("Other shapes", "rows/s", contenders, WARM);
}

async function costlyRows(bench, client) {
  const work = { count: bench.quick ? 5000 : 20_000, rounds: 20_000 };
  const contenders = {};
  for (const language of ["C", "Java"]) {
    for (const parallel of [1, 2])
      contenders[`${language}, parallel ${parallel}`] = () =>
        costlyRate(client, `${language}_fed`, { ...work, parallel });
  }
  const rates = await bench.compare("A CPU-bound function", "rows/s", contenders, WARM);
  for (const language of ["C", "Java"]) {
    const gain = rates[`${language}, parallel 2`] / rates[`${language}, parallel 1`];
    bench.ratio(`${language} at parallel 2 to 1`, gain, {
      atLeast: 1.6,
      key: language === "C" ? "parallel" : undefined,
    });
  }
}

export async function run(bench) {
  const { client } = await startTableDaemon(bench);
  await oneNumber(bench, client);
  await otherShapes(bench, client);
  await costlyRows(bench, client);
}
