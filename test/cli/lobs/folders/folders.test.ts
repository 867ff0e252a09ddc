import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, sharedDaemon } from "../../../support/daemon.js";

const daemon = sharedDaemon();
const folder = scratchFolder();
const run = (line: string) => daemon.cli(line.split(" "), { cwd: folder });
const at = (name: string) => path.join(folder, name);
const failures = (stderr: string) => [...stderr.matchAll(/^failed (.*?): /gm)].map((match) => match[1]).sort();

test("a folder goes in and comes out equal, and what is no regular file is named", async () => {
  const files = new Map(
    Array.from({ length: 40 }, (_, index) => [`d${index % 3}/é ${index}`, randomBytes(index * 200)]),
  );
  files.set("a/b/large", randomBytes(1 << 20));
  for (const [name, bytes] of files) {
    fs.mkdirSync(path.dirname(at(`in/${name}`)), { recursive: true });
    fs.writeFileSync(at(`in/${name}`), bytes);
  }
  fs.symlinkSync(folder, at("in/link"));
  execFileSync("mkfifo", [at("in/fifo")]);
  const latin1 = Buffer.concat([Buffer.from(at("in/caf")), Buffer.of(0xe9)]);
  fs.writeFileSync(latin1, "x");
  const put = await run("lob put files/tree in --json");
  fs.rmSync(latin1);
  expect(put.status).toBe(1);
  expect(JSON.parse(put.stdout)).toMatchObject({ files: 41, failed: 3, finished: true });
  expect(failures(put.stderr)).toEqual(["in/caf\ufffd", "in/fifo", "in/link"]);

  await daemon.client.lobs.put("files/treetop", "beside the prefix");
  fs.mkdirSync(at("out/d0"), { recursive: true });
  fs.writeFileSync(at("out/d0/é 3"), "from an earlier run");
  expect(await run("lob get -r files/tree out")).toMatchObject({ status: 0, stderr: "" });
  for (const [name, bytes] of files) expect(fs.readFileSync(at(`out/${name}`)).equals(bytes)).toBe(true);
  expect(fs.readdirSync(at("out")).sort()).toEqual(["a", "d0", "d1", "d2"]);
});

test("no key writes outside the folder, through a link, or over a folder", async () => {
  fs.mkdirSync(at("box/out/taken"), { recursive: true });
  fs.writeFileSync(at("box/victim"), "intact");
  fs.writeFileSync(at("box/out/plain"), "intact");
  fs.symlinkSync(at("box"), at("box/out/up"));
  fs.symlinkSync(at("box/victim"), at("box/out/link"));
  const bad = ["../x", at("box/absolute"), "a/../../x", "up/x", "link", "taken", "plain/x", "slash/", "."];
  await Promise.all([...bad, "good"].map((key) => daemon.client.lobs.put(`files/odd/${key}`, "new")));
  const { status, stdout, stderr } = await run("lob get --recursive files/odd/ box/out");
  expect([status, stdout]).toEqual([1, "fetched 1 file (3 B); 9 failed\n"]);
  expect(failures(stderr)).toEqual(bad.map((key) => `files/odd/${key}`).sort());
  expect(fs.readdirSync(at("box")).sort()).toEqual(["out", "victim"]);
  expect(fs.readdirSync(at("box/out")).sort()).toEqual(["good", "link", "plain", "taken", "up"]);
  expect(fs.readFileSync(at("box/victim"), "utf8")).toBe("intact");
});
