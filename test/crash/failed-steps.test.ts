// Fails each call that changes a port in turn, before or after it takes effect, in a daemon that keeps running.
import { expect, test } from "vitest";
import { storageFailed } from "../../dist/storage/faults.js";
import { overriding } from "../storage/fixture.js";
import { scratchDirectory } from "../storage/scratch.js";
import { expectRecovered, sample } from "./support.js";
import { open, STEPS, stateAfter, stateOf } from "./workload.mjs";

/** Resolves with the number of calls. */
async function runFailing(failingCall, isAfter) {
  let calls = 0;
  const failing =
    (port, name) =>
    async (...args) => {
      if (++calls !== failingCall) return port[name](...args);
      if (isAfter) await port[name](...args);
      throw storageFailed(name, "a test says so");
    };
  const wrap = ({ metadata, packs }) => ({
    metadata: overriding(metadata, { commit: failing(metadata, "commit"), compact: failing(metadata, "compact") }),
    packs: overriding(packs, {
      remove: failing(packs, "remove"),
      async create(name) {
        const writer = await packs.create(name);
        return { ...writer, append: failing(writer, "append"), seal: failing(writer, "seal") };
      },
    }),
  });
  const directory = scratchDirectory();
  const engine = await open(directory, wrap);
  const label = `call ${failingCall} failed ${isAfter ? "after" : "before"} its effect`;
  try {
    for (const [index, step] of STEPS.entries()) {
      await step.run(engine).catch(async (error) => {
        expect(error.reason, label).toContain("a test says so");
        await expectRecovered(engine.storage, directory, index, label);
        await step.run(engine);
      });
    }
    const count = calls;
    expect(count, `${label}, if it was reached`).toBeGreaterThanOrEqual(failingCall);
    calls = Number.NaN;
    expect(await stateOf(engine.storage), label).toEqual(stateAfter(STEPS.length));
    await expectRecovered(engine.storage, directory, STEPS.length, label);
    return count;
  } finally {
    await engine.close();
  }
}

test("any step may fail, and then be repeated", async () => {
  const calls = Array.from({ length: await runFailing(0, false) }, (_, index) => index + 1);
  expect(calls.length).toBeGreaterThan(50);
  const cases = calls.flatMap((call) => [
    [call, false],
    [call, true],
  ]);
  for (const [call, isAfter] of sample(cases, 5)) await runFailing(call, isAfter);
}, 0);
