import { readdirSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { connect } from "../../src/client/index.js";
import { Fault, unrulyDaemon } from "../agents/unruly.js";
import { failureOf } from "../support/daemon.js";
import { descendantsOf, isRunning, run, signalPipe } from "../support/native.js";

const result = async (where, name, ...args) => (await where.call(name, args)).result;

async function openSession(client, options?) {
  const session = await client.openSession(options);
  onTestFinished(() => session.close());
  return session;
}

describe("sessions", () => {
  const { daemon, folder } = unrulyDaemon({
    env: { SECRET: "hidden" },
    config: { agents: { environment: { GREETING: "hello" }, poolSize: 2, queueLength: 2 }, sessions: { max: 3 } },
  });

  test("globals last for a session, and no other sees them", async () => {
    const [one, two] = [await openSession(daemon.client), await openSession(daemon.client)];
    const counts = [];
    for (const where of [one, one, two, one, daemon.client, two]) counts.push(await result(where, "count"));
    expect(counts).toEqual([1, 2, 1, 3, 1, 2]);
    expect((await failureOf(result(one, "misbehave", Fault.abort))).code).toBe("ORA-28576");
    expect([await result(one, "count"), await result(two, "count")]).toEqual([1, 3]);
  });

  test("an agent that ends between calls is not replaced in silence", async () => {
    const session = await openSession(daemon.client);
    process.kill(await result(session, "agent_pid"), "SIGKILL");
    await daemon.logged((entry) => /died of SIGKILL/.test(entry.msg));
    expect(await failureOf(result(session, "count"))).toMatchObject({
      code: "ORA-28576",
      reason: expect.stringContaining("between calls"),
    });
    expect(await result(session, "count")).toBe(1);
  });

  test("closing ends a running call and the agent", async () => {
    const [session, pipe] = [await daemon.client.openSession(), await signalPipe(path.join(folder, "close"))];
    const hanging = failureOf(result(session, "hang", pipe.file));
    const agent = Number(await pipe.next());
    await session.close();
    expect([isRunning(agent), (await hanging).code, (await session.ended).code]).toEqual([
      false,
      "ORA-01012",
      "ORA-01012",
    ]);
    await session.close();
  });

  test("a lost client's session is cleaned up", async () => {
    const [client, pipe] = [await connect({ data: daemon.data }), await signalPipe(path.join(folder, "lost"))];
    const hanging = failureOf(result(await client.openSession(), "hang", pipe.file));
    await pipe.next();
    pipe.letGo();
    client.close();
    await pipe.closed;
    expect((await hanging).reason).toContain("client went away");
  });

  test("an idle session expires, and says so", async () => {
    const session = await daemon.client.openSession({ idleSeconds: 0.5 });
    expect((await session.ended).reason).toContain("idle for 0.5 s");
    expect(await failureOf(result(session, "count"))).toMatchObject({
      code: "ORA-01012",
      reason: expect.stringContaining("expired"),
    });
  });

  test("their number is bounded", async () => {
    for (let open = 0; open < 3; open++) await openSession(daemon.client);
    expect(await failureOf(daemon.client.openSession())).toMatchObject({
      code: "ORA-00018",
      remedy: expect.stringContaining("sessions.max"),
    });
  });

  test("the pool and its queue are bounded, and queued calls get their turn", async () => {
    const pipe = await signalPipe(path.join(folder, "pool"));
    const gates = ["a", "b"].map((name) => path.join(folder, name));
    await run("mkfifo", gates);
    const blocked = gates.map((gate) => result(daemon.client, "wait_at", pipe.file, gate));
    const agents = [Number(await pipe.next()), Number(await pipe.next())];
    const queued = [1, 2, 3].map(() => result(daemon.client, "agent_pid").catch((error) => error));
    const refused = await Promise.race(queued);
    expect(refused).toMatchObject({ code: "EXT-00010", remedy: expect.stringContaining("agents.queueLength") });
    await Promise.all([...gates.map((gate) => writeFile(gate, "")), ...blocked]);
    expect((await Promise.all(queued)).filter((pid) => agents.includes(pid))).toHaveLength(2);
  });

  test("agents get configured variables and none of the daemon's", async () => {
    expect([
      await result(daemon.client, "variable", "GREETING"),
      await result(daemon.client, "variable", "SECRET"),
    ]).toEqual(["hello", null]);
  });

  test("what a routine prints goes to the log, and to the caller on request", async () => {
    await daemon.client.call("chatter", ["earlier"]);
    const { output } = await daemon.client.call("chatter", ["now"], { captureOutput: true });
    expect(output).toBe("out: now\nerr: now\nno newline");
    await daemon.logged((entry) => entry.routine === "CHATTER" && /out: earlier/.test(entry.output));
  });

  test("an open session does not hold up a stop", async () => {
    await daemon.stop();
    daemon.options.config = { drainSeconds: 3600 };
    await daemon.start();
    const session = await daemon.client.openSession();
    expect(await daemon.stop()).toBe(0);
    expect((await session.ended).code).toBe("EXT-00005");
  });
});

describe("1,000 mixed calls over 8 sessions", () => {
  const { daemon } = unrulyDaemon({ config: { agents: { spares: 0 } } });
  const descriptors = () => readdirSync(`/proc/${daemon.pid}/fd`).length;

  /** Calls whose answers depend on every earlier one, so a lost, repeated or misrouted call shows. */
  async function work(session, seed) {
    let [state, count, faults] = [seed, 0, 0];
    for (let step = 0; step < 125; step++) {
      state = (state * 48271) % 2147483647;
      const fault = [Fault.segfault, Fault.abort, Fault.exit, Fault.hang][state % 140];
      if (fault !== undefined) {
        const timeoutMs = fault === Fault.hang ? 30 : undefined;
        const { code } = await failureOf(session.call("misbehave", [fault], { timeoutMs }));
        expect(code).toBe(fault === Fault.hang ? "EXT-01001" : "ORA-28576");
        [count, faults] = [0, faults + 1];
      } else if (state % 2 === 0) expect(await result(session, "count")).toBe(++count);
      else expect(await result(session, "misbehave", state >> 2)).toBe(2 * (state >> 2));
    }
    await session.close();
    return faults;
  }

  test("every healthy call gets its answer, and no process or descriptor is left", { tags: ["slow"] }, async () => {
    // The first agent makes Node open descriptors that it keeps.
    const first = await daemon.client.openSession();
    await result(first, "count");
    await first.close();
    const before = descriptors();

    const faults = await Promise.all(
      [1, 2, 3, 4, 5, 6, 7, 8].map(async (seed) => work(await daemon.client.openSession(), seed)),
    );
    expect(faults.reduce((sum, one) => sum + one)).toBeGreaterThan(20);
    expect(descendantsOf(daemon.pid)).toEqual([]);
    expect(descriptors()).toBe(before);
  });
});
