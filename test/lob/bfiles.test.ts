import { execFileSync } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { createServer } from "node:net";
import path from "node:path";
import { buffer } from "node:stream/consumers";
import { Worker } from "node:worker_threads";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { failureOf, scratchFolder, TestDaemon } from "../support/daemon.js";
import { digest, noise } from "../support/data.js";
import { MIB, onceSettled } from "./support.js";

const root = scratchFolder();
const at = (name: string) => path.join(root, name);
const daemon = new TestDaemon(at("allowed/data"), {
  args: ["--allow-directory", at("allowed"), "--allow-directory", "/dev"],
});
const CONTENT = noise(MIB + 3, "bfile");

const read = (filename: string, directory = "DOCS") => daemon.client.lobs.get({ directory, filename });

const createDirectory = (name: string, folder: string) => daemon.client.sql(`CREATE DIRECTORY ${name} AS '${folder}';`);

function write(name: string, content: string | Buffer) {
  fs.mkdirSync(path.dirname(at(name)), { recursive: true });
  fs.writeFileSync(at(name), content);
}

function writeSparse(name: string, length: number) {
  write(name, "");
  fs.truncateSync(at(name), length);
}

/** The daemon's descriptors for the folder of DOCS and what lies below it. */
function heldFiles() {
  const targets = fs.readdirSync(`/proc/${daemon.pid}/fd`).map((fd) => {
    try {
      return fs.readlinkSync(`/proc/${daemon.pid}/fd/${fd}`);
    } catch {
      return "closed meanwhile";
    }
  });
  return targets.filter((target) => target.startsWith(at("allowed/docs")));
}

beforeAll(async () => {
  write("outside/file", "outside");
  write("allowed/docs/sub/deep/file.bin", CONTENT);
  write("allowed/docs/plain.txt", "plain");
  await daemon.start();
  await createDirectory("docs", at("allowed/docs"));
});
afterAll(() => daemon.stop());

describe("reading", () => {
  test("a file in a subfolder, whole and by range", async () => {
    const bfile = { directory: "DOCS", filename: "sub/deep/file.bin" };
    expect(digest(await daemon.client.lobs.get(bfile))).toBe(digest(CONTENT));
    expect(await daemon.client.lobs.get(bfile, { offset: MIB, amount: 100 })).toEqual(CONTENT.subarray(MIB - 1));
    expect(await daemon.client.lobs.stat(bfile)).toMatchObject({ kind: "BFILE", length: CONTENT.length });
    expect((await failureOf(daemon.client.lobs.get(bfile, { offset: 2 * MIB }))).code).toBe("ORA-01403");
  });

  test("a file above 4 GiB", async () => {
    const length = 5 * 2 ** 30;
    writeSparse("allowed/docs/huge", length);
    fs.appendFileSync(at("allowed/docs/huge"), "end");
    const bfile = { directory: "DOCS", filename: "huge" };
    expect((await daemon.client.lobs.stat(bfile)).length).toBe(length + 3);
    expect(String(await daemon.client.lobs.get(bfile, { offset: length }))).toBe("\0end");
  });

  test("a change to the file shows at once, and odd names are plain text", async () => {
    for (const content of ["first", ""]) {
      write("allowed/docs/a..b $HOME;é", content);
      expect(String(await read("./a..b $HOME;é"))).toBe(content);
    }
  });

  test("a file that shrinks meanwhile fails the read", async () => {
    writeSparse("allowed/docs/shrinking", 2 ** 30);
    const stream = daemon.client.lobs.createReadStream({ directory: "DOCS", filename: "shrinking" });
    await once(stream, "readable");
    fs.truncateSync(at("allowed/docs/shrinking"));
    expect((await failureOf(buffer(stream))).message).toMatch(/^ORA-22288: .*shrank/);
  });

  test("a reader that leaves has its file closed", async () => {
    writeSparse("allowed/docs/left", 2 ** 30);
    const stream = daemon.client.lobs.createReadStream({ directory: "DOCS", filename: "left" });
    await once(stream, "readable");
    expect(heldFiles()).toEqual([at("allowed/docs/left")]);
    stream.destroy();
    const stores = () => daemon.client.lobs.stores();
    expect(await onceSettled(() => heldFiles().length, stores)).toBe(0);
  });

  test("from the command line, where the DIRECTORY is a SQL name", async () => {
    const got = await daemon.cli(["lob", "get", "--bfile", "docs/plain.txt", "--offset", "2", "--amount", "3"]);
    expect(got).toMatchObject({ status: 0, stdout: "lai" });
    const described = await daemon.cli(["lob", "stat", "--bfile", "docs/plain.txt", "--json"]);
    expect(JSON.parse(described.stdout)).toMatchObject({ store: "DOCS", key: "plain.txt", kind: "BFILE", length: 5 });
  });
});

describe("refusals", () => {
  const socket = createServer();
  beforeAll(async () => {
    fs.symlinkSync(at("outside/file"), at("allowed/docs/link-out"));
    fs.symlinkSync(at("outside"), at("allowed/docs/folder-out"));
    fs.symlinkSync("plain.txt", at("allowed/docs/link-in"));
    write("outside/linked", "outside");
    fs.linkSync(at("outside/linked"), at("allowed/docs/hard"));
    execFileSync("mkfifo", [at("allowed/docs/fifo")]);
    await once(socket.listen(at("allowed/docs/socket")), "listening");
  });
  afterAll(() => void socket.close());

  test.for([
    ["../../outside/file", "`..`"],
    ["sub/../plain.txt", "`..`"],
    [at("outside/file"), "absolute"],
    ["plain.txt\0", "NUL"],
    ["", "names no file"],
    ["plain.txt/", "names no file"],
    ["link-out", "symbolic link"],
    ["link-in", "symbolic link"],
    ["folder-out/file", '"folder-out" is a symbolic link'],
    ["hard", "hard link"],
    ["fifo", "FIFO"],
    ["fifo/below", "not a directory"],
    ["socket", "socket"],
    ["sub", "folder"],
    ["absent", "no such file"],
    ["x".repeat(300), "too long"],
  ])("name %# is ORA-22288", async ([filename, why]) => {
    expect(await failureOf(read(filename))).toMatchObject({ code: "ORA-22288", reason: expect.stringContaining(why) });
    expect(heldFiles()).toEqual([]);
  });

  test("a device", async () => {
    await createDirectory("devices", "/dev");
    expect((await failureOf(read("zero", "DEVICES"))).message).toMatch(/^ORA-22288: .*device/);
  });

  test("an unknown DIRECTORY is ORA-22285, with the stored spelling if there is one", async () => {
    expect((await failureOf(read("plain.txt", "NOWHERE"))).code).toBe("ORA-22285");
    const error = await failureOf(read("plain.txt", "docs"));
    expect(error).toMatchObject({ code: "ORA-22285", remedy: expect.stringContaining("Write DOCS") });
  });

  test("a DIRECTORY is judged by where it leads at each use", async () => {
    const pointAt = (target: string) => {
      fs.rmSync(at("allowed/current"), { force: true });
      fs.symlinkSync(at(target), at("allowed/current"));
    };
    pointAt("allowed/docs");
    await createDirectory("roving", at("allowed/current"));
    expect(String(await read("plain.txt", "ROVING"))).toBe("plain");

    pointAt("outside");
    const remedy = expect.stringContaining(`--allow-directory ${at("outside")}`);
    expect(await failureOf(read("file", "ROVING"))).toMatchObject({ code: "ORA-22286", remedy });

    for (const [target, filename] of [
      ["allowed", "data/address"],
      ["allowed/data", "address"],
      ["allowed/data/packs", "any"],
    ]) {
      pointAt(target);
      expect((await failureOf(read(filename, "ROVING"))).message).toMatch(/^ORA-22288: .*data directory/);
    }
  });

  test.for(["allowed/docs/raced", "allowed/docs"])("swapping %s for a link never leads outside", async (folder) => {
    write(`${folder}/file`, "inside");
    const filename = path.relative("allowed/docs", `${folder}/file`);
    fs.symlinkSync(at("outside"), at(`${folder}.link`));
    const stop = new Int32Array(new SharedArrayBuffer(4));
    const swap = `
      const { renameSync } = require("node:fs");
      const { folder, stop } = require("node:worker_threads").workerData;
      while (Atomics.load(stop, 0) === 0) {
        renameSync(folder, folder + ".real");
        renameSync(folder + ".link", folder);
        Atomics.wait(stop, 0, 0, Math.random());
        renameSync(folder, folder + ".link");
        renameSync(folder + ".real", folder);
        Atomics.wait(stop, 0, 0, 2 * Math.random());
      }`;
    const swapper = new Worker(swap, { eval: true, workerData: { folder: at(folder), stop } });
    const outcomes = new Set<string>();
    for (let round = 0; round < 150 || outcomes.size < 2; round++) {
      outcomes.add(await read(filename).then(String, (error) => error.code.replace(/ORA-2228[68]/, "refused")));
    }
    Atomics.store(stop, 0, 1);
    await once(swapper, "exit");
    expect([...outcomes].sort()).toEqual(["inside", "refused"]);
  });
});
