// EXTGATE_MODEL_SEED and EXTGATE_MODEL_STEPS vary the runs. EXTGATE_TEST_CONFIG names a file of more settings.
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { sharedDaemon } from "../support/daemon.js";
import { IS_SHARED_FORM } from "../support/form.js";
import { Model } from "./model.js";

const { EXTGATE_MODEL_SEED = 1, EXTGATE_MODEL_STEPS = 70, EXTGATE_TEST_CONFIG } = process.env;
const settings = EXTGATE_TEST_CONFIG ? JSON.parse(readFileSync(EXTGATE_TEST_CONFIG, "utf8")) : {};
const daemon = sharedDaemon({ config: { ...settings, lobs: { ...settings.lobs, lockWaitSeconds: 0 } } });

const STORAGE = [
  "BASICFILE",
  "SECUREFILE",
  "SECUREFILE (DEDUPLICATE)",
  "SECUREFILE (COMPRESS LOW)",
  "SECUREFILE (ENCRYPT)",
  "SECUREFILE (DEDUPLICATE COMPRESS HIGH ENCRYPT)",
];
const CHANGES = ["COMPRESS", "DEDUPLICATE", "NOCOMPRESS", "KEEP_DUPLICATES"];
const RUNS = STORAGE.flatMap((storage) => ["BLOB", "CLOB"].map((kind) => ({ kind, storage })));
const seen = new Set();

const wallet = (action: string) => daemon.client.sql(`ALTER SYSTEM SET ENCRYPTION ${action} IDENTIFIED BY "model pw"`);
beforeAll(() => wallet("KEY"));

async function restart() {
  await daemon.restart("SIGKILL");
  await wallet("WALLET OPEN");
  // Among several daemons, the locks of a killed one last for its lease.
  if (IS_SHARED_FORM) await daemon.logged(({ msg }) => msg === "removed a daemon that was silent past its lease");
}

test.for(RUNS.map((run, index) => ({ ...run, index })))(
  "$kind as $storage agrees with the model",
  { timeout: 120_000 + 100 * Number(EXTGATE_MODEL_STEPS) },
  async ({ kind, storage, index }) => {
    const stores = [`first_${index}`, `second_${index}`];
    for (const store of stores) await daemon.client.sql(`CREATE LOB STORE ${store} OF ${kind} STORE AS ${storage}`);
    const secureFile = storage !== "BASICFILE";
    let changes = 0;
    const alter = () => daemon.client.sql(`ALTER LOB STORE ${stores[1]} (${CHANGES[changes++ % CHANGES.length]})`);
    const shrinks = stores.map((store) => () => daemon.client.upkeep.shrink(store));
    const steps = Number(EXTGATE_MODEL_STEPS);
    // A restart costs as much as a short run, so only a long run has one in every test.
    const restarts = steps > 100 || [0, 5, 11].includes(index);
    const model = new Model({
      daemon,
      stores,
      text: kind === "CLOB",
      secureFile,
      seed: 1000 * Number(EXTGATE_MODEL_SEED) + index,
      steps,
      chores: secureFile ? [...shrinks, alter] : shrinks,
      restart: restarts ? restart : undefined,
    });
    await model.play();
    for (const outcome of model.seen.keys()) seen.add(outcome);
    expect(Object.values((await daemon.client.locators.statistics()).daemon)).toEqual([0, 0, 0, 0]);
  },
);

test("the runs reached every edit, and left sound stores", async () => {
  const edits = "write writeAppend append copy erase trim fragmentInsert fragmentDelete fragmentReplace fragmentMove";
  expect([...seen]).toEqual(
    expect.arrayContaining([...edits.split(" "), "commit", "ORA-22990", "ORA-00054", "ORA-22831"]),
  );
  let checked = 0;
  for await (const { finding, lobCount } of daemon.client.upkeep.check()) {
    expect(finding).toBeUndefined();
    checked = lobCount;
  }
  expect(checked).toBeGreaterThan(0);
});
