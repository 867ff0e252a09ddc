// Cuts the power after each sync of the workload in turn. Only what had been synced by then is on the disk.
import { copyFileSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import path from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { scratchDirectory } from "../storage/scratch.js";
import { ROOT, scratchFolder } from "../support/daemon.js";
import { compileLibrary, run } from "../support/native.js";
import { expectRecovered, IS_SOAK, sample } from "./support.js";
import { open, STEPS } from "./workload.mjs";

const recorder = path.join(scratchFolder(), "sync-recorder.so");
beforeAll(() => compileLibrary("test/crash/sync-recorder.c", recorder));

/** The moments of a run: for each sync, what is durable from then on, and what was acknowledged before the next. */
async function recordRun(failingSync = 0) {
  const [root, record] = [scratchDirectory(), scratchDirectory()];
  const env = {
    LD_PRELOAD: recorder,
    UV_USE_IO_URING: "0",
    CRASH_ROOT: root,
    CRASH_RECORD: record,
    CRASH_FAIL: `${failingSync}`,
  };
  const ended = await run(process.execPath, [path.join(ROOT, "test/crash/recorded-run.mjs")], { env }).catch(
    (error) => error,
  );
  expect(ended.signal, ended.stderr).toBe("SIGKILL");
  const moments = [{ contents: new Map(), synced: [], all: [], acknowledged: 0 }];
  let names = [];
  let struck = 0;
  let failure: string | undefined;
  for (const line of readFileSync(path.join(record, "log"), "utf8").trim().split("\n")) {
    const [kind, ...fields] = line.split(" ");
    const last = moments.at(-1);
    if (kind === "name") names.push({ parent: fields[0], inode: fields[1], type: fields[2], name: fields[3] });
    else if (kind === "acknowledged") last.acknowledged++;
    else if (kind === "struck") struck++;
    else if (kind === "failed") failure = fields[0];
    else {
      const [inode, type, step] = fields;
      const next = { ...last, contents: new Map(last.contents), all: names };
      const isInside = ({ parent }) => parent === inode;
      if (type === "file") next.contents.set(inode, path.join(record, step));
      else next.synced = [...last.synced.filter((name) => !isInside(name)), ...names.filter(isInside)];
      moments.push(next);
      names = [];
    }
  }
  expect(struck, `failures of sync ${failingSync}`).toBe(failingSync === 0 ? 0 : 1);
  return { moments, failure, root: `${statSync(root).ino}` };
}

function restore(folder, inode, names, contents) {
  for (const entry of names.filter(({ parent }) => parent === inode)) {
    const target = path.join(folder, entry.name);
    if (entry.type === "folder") {
      mkdirSync(target);
      restore(target, entry.inode, names, contents);
    } else if (contents.has(entry.inode)) copyFileSync(contents.get(entry.inode), target);
    else writeFileSync(target, "");
  }
}

/** A file system may also keep changes to folders that nobody synced: `names` is "synced" or "all". */
async function expectSurvives(root, moment, names, label) {
  const directory = scratchDirectory();
  restore(directory, root, moment[names], moment.contents);
  const { storage, close } = await open(directory);
  await expectRecovered(storage, directory, moment.acknowledged, `${label}, with ${names} names`).finally(close);
  rmSync(directory, { recursive: true });
  mkdirSync(directory);
}

test("a power cut after any sync loses nothing that was acknowledged", async () => {
  const { moments, failure, root } = await recordRun();
  expect([failure, moments.at(-1).acknowledged]).toEqual([undefined, STEPS.length]);
  const cuts = [...moments.entries()].flatMap((cut) => [
    [...cut, "synced"],
    [...cut, "all"],
  ]);
  // The sample has both kinds of cut, and the moments just after acknowledgements, where a missing sync shows.
  const acknowledging = cuts.filter(([index, { acknowledged }]) => acknowledged > moments[index - 1]?.acknowledged);
  expect(acknowledging.length).toBeGreaterThan(STEPS.length);
  for (const [index, moment, names] of new Set([...sample(cuts, 5), ...sample(acknowledging, 6)])) {
    await expectSurvives(root, moment, names, `after sync ${index} of ${moments.length - 1}`);
  }
}, 0);

test("a sync that fails is never acknowledged, even if the power goes next", async () => {
  const count = IS_SOAK ? (await recordRun()).moments.length - 1 : 0;
  for (const sync of IS_SOAK ? Array.from({ length: count }, (_, index) => index + 1) : [11, 30]) {
    const { moments, failure, root } = await recordRun(sync);
    // SQLite rightly goes on after some, such as that of a checkpoint whose log is still there.
    expect([undefined, Errors.syncFailed.code, Errors.storageFailed.code]).toContain(failure);
    await expectSurvives(root, moments.at(-1), "synced", `sync ${sync} failed`);
  }
}, 0);
