import { spawn } from "node:child_process";
import { once, setMaxListeners } from "node:events";
import { setImmediate } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { lobMethods } from "../../src/wire/lob.js";
import { sessionMethods } from "../../src/wire/session.js";
import { failureOf, ROOT, sharedDaemon } from "../support/daemon.js";
import { plainStub } from "../support/stub.js";

describe("many cancellations cost no session", () => {
  const daemon = sharedDaemon();
  const CANCELLATIONS = 1600;

  test("of the client, nor any request beside them", { tags: ["slow"] }, async () => {
    const session = await daemon.client.openSession();
    let cancelled = 0;
    const beside = (async () => {
      while (cancelled < CANCELLATIONS) await session.commit();
    })();
    while (cancelled < CANCELLATIONS) {
      const stop = new AbortController();
      void setImmediate().then(() => stop.abort());
      const { code } = await failureOf(daemon.client.lobs.stat("files/x", { signal: stop.signal }));
      if (code === "ORA-01013") cancelled++;
    }
    await beside;
    await session.commit();
    await session.close();
  });

  test("of the client, all at once", async () => {
    const session = await daemon.client.openSession();
    const stop = new AbortController();
    setMaxListeners(0, stop.signal);
    const failures = Array.from({ length: CANCELLATIONS }, () => failureOf(session.lobs.stat("files/x", stop)));
    await setImmediate();
    stop.abort();
    expect((await Promise.all(failures)).filter(({ code }) => code === "ORA-01013").length).toBeGreaterThan(1000);
    await session.commit();
    await session.close();
  });

  const stat = [lobMethods.statLob, [{ lob: { stored: { store: "files", key: "x" } } }]] as const;
  const ping = [sessionMethods.ping, [{}]] as const;
  /** Lets the daemon answer before this process reads again, so that the reset crosses the status. */
  const block = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 10);

  test.each([
    ["one by one", stat, 1, () => {}],
    ["many at once", stat, 100, () => {}],
    ["after their answers were sent", ping, 25, block],
  ] as const)("of a plain stub, %s", { tags: ["slow"] }, async (_, [method, requests], atOnce, beforeCancel) => {
    const stub = plainStub(daemon);
    const [{ sessionId }] = await stub.send(sessionMethods.open, [{}]);
    const hold = stub.start(sessionMethods.hold, [{ sessionId }]);
    await once(hold, "data");
    for (let cancelled = 0; cancelled < CANCELLATIONS; ) {
      const calls = Array.from({ length: atOnce }, () => stub.start(method, requests).resume());
      const codes = calls.map((call) => new Promise((resolve) => call.on("status", ({ code }) => resolve(code))));
      await setImmediate();
      await setImmediate();
      beforeCancel();
      for (const call of calls) call.cancel();
      cancelled += (await Promise.all(codes)).filter((code) => code === 1).length;
    }
    expect(await stub.send(sessionMethods.commit, [{}], sessionId)).toHaveLength(1);
    expect(hold.destroyed).toBe(false);
    hold.cancel();
  });
});

describe("a silent client", () => {
  const daemon = sharedDaemon({ config: { limits: { silentSeconds: 3 } } });

  test("keeps its session while it is only busy, and loses its locks once it is stopped", async () => {
    const program = `
      const { connect } = await import(${JSON.stringify(`${ROOT}/dist/client/index.js`)});
      const session = await (await connect({ data: process.argv[1] })).openSession();
      await session.lobs.put("files/held", Buffer.from("theirs"));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
      await session.lobs.put("files/held", Buffer.from("theirs again"));
      console.log("locked");
      console.log((await session.ended).status);
      process.exit();`;
    const child = spawn(process.execPath, ["--input-type=module", "-e", program, daemon.data], {
      stdio: ["ignore", "pipe", "inherit"],
    });
    onTestFinished(() => void child.kill("SIGKILL"));
    expect(String(await once(child.stdout, "data"))).toBe("locked\n");
    child.kill("SIGSTOP");
    // This waits for the lock.
    expect(await daemon.client.lobs.put("files/held", Buffer.from("mine"))).toMatchObject({ length: 4 });
    child.kill("SIGCONT");
    expect(String(await once(child.stdout, "data"))).toBe("UNAVAILABLE\n");
  });
});
