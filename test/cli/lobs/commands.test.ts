import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import path from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { MIB } from "../../lob/support.js";
import { MAIN, scratchFolder, sharedDaemon } from "../../support/daemon.js";
import { digest, noise } from "../../support/data.js";

const daemon = sharedDaemon();
const folder = scratchFolder();
const run = (line: string, input?: Buffer) => daemon.cli(line.split(" "), { cwd: folder, input });
const at = (name: string) => path.join(folder, name);
const drafts = () => fs.readdirSync(folder).filter((name) => name.endsWith(".part"));
const CONTENT = noise(MIB + 7, "cli");

beforeAll(async () => {
  await daemon.client.lobs.put("files/digits", "0123456789");
});

describe("put and get", () => {
  test("through files, with no progress bar off a terminal", async () => {
    fs.writeFileSync(at("in"), CONTENT);
    const stdout = "stored FILES/a/b.bin (1.0 MiB)\n";
    expect(await run("lob put files/a/b.bin in")).toMatchObject({ status: 0, stdout, stderr: "" });
    expect(await run("lob get files/a/b.bin out")).toMatchObject({ status: 0, stdout: "", stderr: "" });
    expect(digest(fs.readFileSync(at("out")))).toBe(digest(CONTENT));
  });

  test("through pipes", async () => {
    const stored = await run("lob put files/piped - --json", CONTENT);
    expect(JSON.parse(stored.stdout)).toMatchObject({ store: "FILES", key: "piped", length: CONTENT.length });
    expect(digest((await run("lob get files/piped")).bytes)).toBe(digest(CONTENT));
    expect((await run("lob get files/digits - --offset 2 --amount 3")).stdout).toBe("123");
  });

  test("a put of a missing file leaves the old value", async () => {
    const stderr = expect.stringContaining("EXT-00009: cannot read absent: ");
    expect(await run("lob put files/digits absent")).toMatchObject({ status: 1, stderr });
    expect(String(await daemon.client.lobs.get("files/digits"))).toBe("0123456789");
  });

  test("a put that is refused does not wait for its input", async () => {
    const child = spawn(process.execPath, [MAIN, "--data", daemon.data, "lob", "put", "nowhere/key", "-"]);
    expect(await once(child, "exit")).toEqual([1, null]);
  });

  test.for(["lob get files/digits --offset 0", "lob put digits in", "lob put files/caf\ufffd in"])(
    "`%s` is wrong usage",
    async (line) => {
      expect(await run(line)).toMatchObject({ status: 2, stdout: "" });
    },
  );
});

describe("get to a file", () => {
  test("replaces the file behind a link, and keeps its mode", async () => {
    fs.writeFileSync(at("private"), "a longer old content", { mode: 0o640 });
    fs.symlinkSync("private", at("link"));
    await run("lob get files/digits link");
    expect(fs.readFileSync(at("private"), "utf8")).toBe("0123456789");
    expect(fs.statSync(at("private")).mode & 0o777).toBe(0o640);
    expect(fs.readlinkSync(at("link"))).toBe("private");
  });

  test("writes into a FIFO instead of replacing it", async () => {
    execFileSync("mkfifo", [at("fifo")]);
    const [read] = await Promise.all([fs.promises.readFile(at("fifo"), "utf8"), run("lob get files/digits fifo")]);
    expect(read).toBe("0123456789");
  });

  test("leaves the old file when the read fails", async () => {
    fs.writeFileSync(at("good"), "good");
    expect(await run("lob get files/absent good")).toMatchObject({
      status: 1,
      stderr: expect.stringContaining("EXT-04001"),
    });
    expect(fs.readFileSync(at("good"), "utf8")).toBe("good");
    expect(drafts()).toEqual([]);
  });

  test("leaves the old file, and nothing else, after Ctrl-C in the middle", async () => {
    fs.writeFileSync(at("good"), "good");
    await daemon.client.lobs.put("files/long", Array(48).fill(CONTENT));
    const child = spawn(process.execPath, [MAIN, "--data", daemon.data, "lob", "get", "files/long", at("good")]);
    const exited = once(child, "exit");
    const watcher = fs.watch(folder);
    while (!drafts().some((name) => fs.statSync(at(name)).size > 0)) await once(watcher, "change");
    watcher.close();
    child.kill("SIGINT");
    expect(await exited).toEqual([null, "SIGINT"]);
    expect(fs.readFileSync(at("good"), "utf8")).toBe("good");
    expect(drafts()).toEqual([]);
  });
});

describe("ls, stat, rm and space", () => {
  test("tables show keys as text, and --json gives them exactly", async () => {
    const keys = ["shown/\x1b[2J", "shown/b"];
    for (const key of keys) await daemon.client.lobs.put({ store: "files", key }, "12345");
    const table = (await run("lob ls files/shown/")).stdout;
    expect(table).toMatch(/^ +LENGTH {2}MODIFIED +KEY\n +5 {2}\S+Z {2}shown\/\\u001b\[2J\n +5 {2}\S+Z {2}shown\/b\n$/);
    const lines = (await run("lob ls files/shown/ --json")).stdout.trimEnd().split("\n");
    expect(lines.map((line) => JSON.parse(line).key)).toEqual(keys);
    expect((await run("lob ls")).stdout).toMatch(/^FILES +BLOB +YES +MEDIUM +NONE$/m);
    expect((await run("lob stat files/shown/b")).stdout).toMatch(/^FILES\/shown\/b +BLOB +5 /m);
  });

  test("rm goes on past a missing LOB, and fails unless forced", async () => {
    await daemon.client.lobs.put("files/doomed", "x");
    const stderr = expect.stringContaining('has no LOB "absent"');
    expect(await run("lob rm files/absent files/doomed")).toMatchObject({ status: 1, stderr });
    const stdout = '{"store":"files","key":"doomed","removed":false}\n';
    expect(await run("lob rm -f files/doomed --json")).toMatchObject({ status: 0, stdout });
  });

  test("space", async () => {
    expect(JSON.parse((await run("space files --quick --json")).stdout)).toEqual(
      await daemon.client.lobs.space("files"),
    );
    expect((await run("space files")).stdout).toMatch(
      /^STORE +LOBS +LOGICAL +DEDUPLICATED +STORED +RECLAIMABLE +SAVED\nFILES +\d+ /,
    );
  });
});
