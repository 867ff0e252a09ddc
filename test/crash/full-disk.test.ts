import { spawnSync } from "node:child_process";
import path from "node:path";
import { expect, test } from "vitest";
import { Errors } from "../../src/errors/index.js";
import { MAIN, ROOT, scratchFolder } from "../support/daemon.js";
import { run } from "../support/native.js";

const disk = scratchFolder();
/** Runs the command that follows with a tmpfs on `disk` that only it sees. Some containers forbid this. */
const ON_SMALL_DISK = ["-rm", "sh", "-c", 'mount -t tmpfs -o size=16m tmpfs "$0" && exec "$@"', disk];
const canMount = spawnSync("unshare", [...ON_SMALL_DISK, "true"]).status === 0;

test.runIf(canMount)("a full disk gives a clear error and loses nothing, and removing LOBs makes room", async () => {
  const script = path.join(ROOT, "test/crash/full-disk-run.mjs");
  const { stdout } = await run("unshare", [...ON_SMALL_DISK, process.execPath, script, disk, MAIN]);
  const full = { code: Errors.diskFull.code, remedy: expect.stringContaining("extgate shrink") };
  expect(JSON.parse(stdout)).toEqual({
    errors: [full, full],
    isReserveUsed: true,
    faults: [],
    unacknowledged: 0,
    refusal: expect.stringMatching(/EXT-05000.*the disk is full/),
  });
});
