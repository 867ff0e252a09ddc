import { once } from "node:events";
import { existsSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { Fault, unrulyDaemon } from "../agents/unruly.js";
import { extgate, failureOf, scratchFolder, TestDaemon } from "../support/daemon.js";
import { descendantsOf, isRunning, run, signalPipe } from "../support/native.js";

describe("a running daemon", () => {
  const { daemon, folder } = unrulyDaemon();

  test("publishes its address and a private token", () => {
    expect(readFileSync(path.join(daemon.data, "address"), "utf8")).toMatch(/^127\.0\.0\.1:[1-9]\d*\n$/);
    expect(statSync(path.join(daemon.data, "admin.token")).mode & 0o777).toBe(0o600);
  });

  test("refuses a second daemon on its data directory, and is none the worse", async () => {
    const second = await extgate(["serve", "--data", daemon.data, "--listen", "127.0.0.1:0"]);
    expect(second).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`EXT-00007: another daemon (pid ${daemon.pid})`),
    });
    expect(await daemon.cli(["call", "misbehave", "2"])).toMatchObject({ status: 0, stdout: "4\n" });
  });

  test("on SIGTERM finishes the calls under way, and leaves no child; the catalog and token survive", async () => {
    const [pipe, gate] = [await signalPipe(path.join(folder, "drain")), path.join(folder, "gate")];
    await run("mkfifo", [gate]);
    const token = readFileSync(path.join(daemon.data, "admin.token"), "utf8");
    const call = daemon.client.call("wait_at", [pipe.file, gate]);
    const agent = Number(await pipe.next());
    const family = descendantsOf(daemon.pid);
    expect(family).toContain(agent);

    const stopped = daemon.stop();
    await daemon.logged((entry) => entry.msg === "stopping");
    await writeFile(gate, "");
    expect((await call).result).toBe(agent);
    expect(await stopped).toBe(0);
    expect(family.filter(isRunning)).toEqual([]);
    expect(existsSync(path.join(daemon.data, "address"))).toBe(false);

    await daemon.start();
    expect(readFileSync(path.join(daemon.data, "admin.token"), "utf8")).toBe(token);
    expect((await daemon.client.call("misbehave", [5])).result).toBe(10);
  });

  test("after kill -9 leaves no agent, even one stuck in a call with a detached child", async () => {
    const pipe = await signalPipe(path.join(folder, "kill"));
    const call = failureOf(daemon.client.call("hang", [pipe.file]));
    await pipe.next();
    pipe.letGo();
    await daemon.stop("SIGKILL");
    await pipe.closed;
    expect((await call).code).toBe("EXT-00004");
    daemon.options.config = { drainSeconds: 0 };
    await daemon.start();
  });

  test("ends a call that outlasts the drain, and tells its caller", async () => {
    const pipe = await signalPipe(path.join(folder, "outlast"));
    const call = failureOf(daemon.client.call("hang", [pipe.file]));
    const agent = Number(await pipe.next());
    expect(await daemon.stop()).toBe(0);
    expect(await call).toMatchObject({ code: "EXT-00005", reason: "HANG was ended: the daemon is stopping" });
    expect(isRunning(agent)).toBe(false);
  });

  test("makes a new admin token when the file is lost, and the old one stops working", async () => {
    const file = path.join(daemon.data, "admin.token");
    const old = readFileSync(file, "utf8");
    rmSync(file);
    daemon.options.config = { agents: { callSeconds: 2 } };
    await daemon.start();
    expect((await daemon.client.call("misbehave", [1])).result).toBe(2);
    const stale = await connect({ address: daemon.address, token: old });
    onTestFinished(() => stale.close());
    expect((await failureOf(stale.call("misbehave", [1]))).code).toBe("ORA-01017");
  });

  test("holds every call to agents.callSeconds, whatever the caller allows", async () => {
    expect((await daemon.client.call("misbehave", [3])).result).toBe(6);
    const error = await failureOf(daemon.client.call("misbehave", [Fault.hang], { timeoutMs: 600_000 }));
    expect(error).toMatchObject({ code: "EXT-01001", reason: expect.stringContaining("deadline of 2 s") });
    expect(error.remedy).toContain("agents.callSeconds");
  });
});

describe("starting", () => {
  const folder = scratchFolder();
  const serve = (...flags) => extgate(["serve", "--data", path.join(folder, "refused"), ...flags]);

  test("on a unix socket works, also over one that a killed daemon left", async () => {
    const daemon = new TestDaemon(path.join(folder, "unix"), { args: ["--listen", `unix:${folder}/socket`] });
    onTestFinished(async () => void (await daemon.stop()));
    await (await daemon.start()).restart("SIGKILL");
    expect(daemon.address).toBe(`unix:${folder}/socket`);
    expect((await failureOf(daemon.client.call("nothing"))).code).toBe("ORA-04043");
  });

  test("on an address in use says so", async () => {
    const taken = createServer().listen(0, "127.0.0.1");
    onTestFinished(() => void taken.close());
    await once(taken, "listening");
    const { status, stderr } = await serve("--listen", `127.0.0.1:${taken.address().port}`);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/EXT-00008: .*EADDRINUSE.*--listen/s)]);
  });

  test("with a wrong setting names it", async () => {
    const file = path.join(folder, "wrong.json");
    writeFileSync(file, `\ufeff${JSON.stringify({ agents: { poolSize: 0 }, colour: "red" })}`);
    const { status, stderr } = await serve("--config", file);
    expect([status, stderr]).toEqual([1, expect.stringMatching(/wrong\.json: agents\.poolSize: .*"colour"/s)]);
    expect(await serve("--listen", "localhost:99999")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("--listen: expected HOST:PORT"),
    });
  });
});
