// kill -9 of the real daemon while it takes puts, removals, edits in transactions, and shrinks.
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { deferred, digest, KIB, noise } from "../storage/fixture.js";
import { scratchFolder, TestDaemon } from "../support/daemon.js";
import { IS_SOAK } from "./support.js";

const ROUNDS = IS_SOAK ? 200 : 3;
const SIZES = [100, 9 * KIB, 300 * KIB, 1500 * KIB, undefined];
const PAIR = ["files/left", "files/right"];
const data = path.join(scratchFolder(), "data");

/** Few seeds, so that puts often deduplicate against garbage. Undefined is a removal. */
const contentOf = (step) => SIZES[step % SIZES.length] && noise(SIZES[step % SIZES.length], step % 3);
const ledgerOf = (count) => Buffer.concat([noise(20 * KIB), noise(count * 50, "entries")]);

/** Each has had `done` steps acknowledged. `read` gives what is stored, and `after` what that many steps leave. */
const putter = (name, done) => ({
  done,
  step: ({ lobs }, step) =>
    contentOf(step) ? lobs.put(name, contentOf(step)) : lobs.remove(name, { missingOk: true }),
  read: ({ lobs }) =>
    lobs.get(name).then(digest, (error) => (error.code === Errors.noSuchLob.code ? undefined : error)),
  after: (step) => digest(contentOf(step)),
});
const editor = {
  done: 0,
  async step(client, step) {
    const session = await client.openSession();
    for (const name of PAIR) {
      const locator = await session.locators.locate(name, { forUpdate: true });
      await session.dbmsLob.writeAppend(locator, 50, ledgerOf(step).subarray(-50));
    }
    await session.commit();
    session.close().catch(() => {});
  },
  read: ({ lobs }) => Promise.all(PAIR.map((name) => lobs.get(name).then(digest))),
  after: (step) => PAIR.map(() => digest(ledgerOf(step))),
};

test(`every acknowledged commit survives ${ROUNDS} kills, and no partial one shows`, async () => {
  const daemon = await new TestDaemon(data, { config: { collectSeconds: 0.05 } }).start();
  onTestFinished(() => daemon.stop());
  const writers = [putter("files/a", 0), putter("files/b", 2), editor];
  for (const writer of writers.slice(0, 2)) await writer.step(daemon.client, writer.done);
  for (const name of PAIR) await daemon.client.lobs.put(name, ledgerOf(0));
  let [acknowledged, shrinks] = [0, 0];

  for (let round = 0; round < ROUNDS; round++) {
    const { client } = daemon;
    const enough = deferred();
    const goal = acknowledged + 6 + ((round * 7) % 11);
    let isKilled = false;
    const repeat = async (work) => {
      try {
        while (!isKilled) await work();
      } catch (error) {
        if (!isKilled) throw error;
      }
    };
    const load = Promise.all([
      repeat(() => client.upkeep.shrink("files").then(() => shrinks++)),
      ...writers.map((writer) =>
        repeat(async () => {
          await writer.step(client, writer.done + 1);
          writer.done++;
          if (++acknowledged >= goal) enough.resolve();
        }),
      ),
    ]);
    await Promise.race([enough.promise, load]);
    isKilled = true;
    expect(await daemon.stop("SIGKILL"), "the exit status of a process that a signal ended").toBeNull();
    await load;
    await daemon.start();

    for (const writer of writers) {
      const found = await writer.read(daemon.client);
      if (JSON.stringify(found) !== JSON.stringify(writer.after(writer.done))) writer.done++;
      expect(found, `round ${round}`).toEqual(writer.after(writer.done));
    }
    let checked = 0;
    for await (const { finding, lobCount } of daemon.client.upkeep.check()) {
      expect(finding, `round ${round}`).toBeUndefined();
      checked = lobCount;
    }
    expect(checked).toBeGreaterThanOrEqual(PAIR.length);
    if (round % 20 === 19)
      console.log(`${round + 1} kills, ${acknowledged} commits (${editor.done} of two LOBs), ${shrinks} shrinks`);
  }
  expect(await daemon.client.upkeep.shrink("files")).toMatchObject({ heldBytes: 0 });
  expect(await daemon.client.upkeep.measure("files")).toMatchObject({ reclaimableBytes: 0 });
}, 0);
