import { spawnSync } from "node:child_process";
import { chmodSync, copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { constants } from "node:os";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { chooseConfinement } from "../../src/daemon/confinement.js";
import { loadSettings } from "../../src/daemon/settings.js";
import { failureOf, ROOT, scratchFolder, TestDaemon } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";

const REAPER = path.join(ROOT, "dist/native/extgate-reaper");
const NOBODY = 65534;
const folder = scratchFolder();
const at = (name) => path.join(folder, name);
for (const name of ["home/data", "work", "spare"]) mkdirSync(at(name), { recursive: true });
writeFileSync(at("home/password"), "a password", { mode: 0o600 });
writeFileSync(at("spare/secret"), "a secret");

const probe = (...options) => spawnSync(REAPER, ["--probe", ...options], { encoding: "utf8" });
const hasMounts = probe("--mounts", "--hide", at("spare")).status === 0;
const landlock = Number(probe("--landlock-files").stdout) || 0;
const isRoot = process.getuid() === 0;

describe.skipIf(!hasMounts && !landlock)("a daemon's agents (needs mount namespaces or Landlock)", () => {
  const config = { walletPasswordFile: at("home/password"), agents: { confinement: "required", hide: [at("spare")] } };
  const daemon = new TestDaemon(at("home/data"), { args: ["--allow-library", at("work")], config });
  const call = async (name, ...args) => (await daemon.client.call(name, args)).result;
  beforeAll(async () => {
    await compileLibrary("test/daemon/confined.c", at("work/confined.so"));
    await daemon.start();
    const publish = (name, parameters) =>
      `CREATE FUNCTION ${name}(${parameters}) RETURN PLS_INTEGER AS LANGUAGE C LIBRARY l NAME "${name}";`;
    await daemon.client.sql(
      [
        `CREATE LIBRARY l AS '${at("work/confined.so")}';`,
        publish("try_read", "p VARCHAR2"),
        publish("try_write", "p VARCHAR2"),
        publish("try_rename", "a VARCHAR2, b VARCHAR2"),
        publish("try_signal", "pid PLS_INTEGER"),
      ].join("\n"),
    );
  });
  afterAll(() => daemon.stop());

  test("the log says what is in force", async () => {
    const { confinement, hidden } = await daemon.logged((entry) => entry.confinement);
    expect(confinement).toMatchObject({ files: hasMounts ? "mounts" : "landlock", signals: landlock >= 6 });
    expect(hidden).toEqual(["home/data", "home/data.json", "home/password", "spare"].map(at));
  });

  test.each(["home/data/admin.token", "home/data/metadata.db", "home/data.json", "home/password", "spare/secret"])(
    "cannot read, write or move %s",
    async (name) => {
      expect(readFileSync(at(name)).length).toBeGreaterThan(0);
      expect(await call("try_read", at(name))).not.toBe(0);
      expect(await call("try_write", at(name))).not.toBe(0);
      expect(await call("try_rename", at(name), at("work/moved"))).not.toBe(0);
    },
  );

  test("cannot move the data directory, or a folder above it, from under its cover", async () => {
    for (const name of ["home/data", "home"]) expect(await call("try_rename", at(name), at("moved"))).not.toBe(0);
  });

  test("cannot look into the daemon through /proc", async () => {
    for (const name of ["environ", "mem", `root${at("home/data/admin.token")}`])
      expect(await call("try_read", `/proc/${daemon.pid}/${name}`)).toBe(constants.errno.EACCES);
  });

  test.skipIf(landlock < 6)("cannot signal the daemon (needs Landlock 6)", async () => {
    expect(await call("try_signal", daemon.pid)).toBe(constants.errno.EPERM);
  });

  test("use files elsewhere", async () => {
    expect(await call("try_write", at("work/made"))).toBe(0);
    expect(await call("try_read", at("work/made"))).toBe(0);
  });

  test.skipIf(!hasMounts)("create and move files beside the data directory (needs mount namespaces)", async () => {
    expect(await call("try_write", at("home/beside"))).toBe(0);
    expect(await call("try_rename", at("home/beside"), at("work/beside"))).toBe(0);
  });
});

describe("the reaper's other ways", () => {
  /** What a shell script prints, when it is run as an agent with `spare` hidden. */
  function asAgent(options, script, { reaper = REAPER, ...how } = {}) {
    const args = [String(process.pid), "0", ...options, "--hide", at("spare"), "/bin/sh", "-c", script];
    const stdio = ["ignore", "pipe", "ignore", "pipe", "pipe", "pipe"];
    return spawnSync(reaper, args, { cwd: folder, encoding: "utf8", stdio, ...how }).stdout;
  }

  test.skipIf(!landlock)("Landlock alone hides files, and refuses new ones above them (needs Landlock)", () => {
    const script = "exec 2>&-; cat spare/secret || echo hidden; echo ok >work/new; cat work/new; touch top || echo no";
    expect(asAgent(["--landlock-files"], script)).toBe("hidden\nok\nno\n");
  });

  test.skipIf(!hasMounts)("a working directory in a hidden folder is left (needs mount namespaces)", () => {
    expect(asAgent(["--mounts"], "pwd -P", { cwd: at("spare") })).toBe("/\n");
  });

  test.skipIf(!isRoot)("agents run as another user, with no groups or capabilities (needs root)", () => {
    const printed = asAgent(["--user", "65534:65534"], "id -u; id -G; grep CapPrm /proc/self/status");
    expect(printed).toMatch(/^65534\n65534\nCapPrm:\s+0+\n$/);
  });

  test.skipIf(!isRoot)("an unprivileged daemon hides files too (needs root, and user namespaces)", ({ skip }) => {
    chmodSync(folder, 0o755);
    copyFileSync(REAPER, at("work/reaper"));
    const how = { reaper: at("work/reaper"), uid: NOBODY, gid: NOBODY };
    skip(spawnSync("unshare", ["-Urm", "true"], how).status !== 0);
    const script = "exec 2>&-; id -u; cat spare/secret || echo hidden";
    expect(asAgent([], script, how)).toBe("65534\na secret");
    expect(asAgent(["--mounts"], script, how)).toBe("65534\nhidden\n");
  });
});

describe("the settings", () => {
  async function choose(agents) {
    const settings = await loadSettings({});
    return chooseConfinement(at("home/data"), { ...settings, agents: { ...settings.agents, ...agents } });
  }

  test("off confines nothing", async () => {
    expect(await choose({ confinement: "off" })).toMatchObject({ files: "none", landlock: 0, reaperOptions: [] });
  });

  test("a user who does not exist stops the start", async () => {
    const { reason } = await failureOf(choose({ user: "no-such-user" }));
    expect(reason).toMatch(/^agents cannot run as no-such-user: cannot find the user/);
  });
});
