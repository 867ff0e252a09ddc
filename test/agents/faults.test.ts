import path from "node:path";
import { describe, expect, test } from "vitest";
import { failureOf } from "../support/daemon.js";
import { signalPipe } from "../support/native.js";
import { Fault, unrulyDaemon } from "./unruly.js";

describe("a routine that goes wrong", () => {
  const { daemon, folder } = unrulyDaemon({ config: { agents: { memoryMiB: 150 } } });
  const call = async (name, ...args) => (await daemon.client.call(name, args)).result;

  test.each([
    ["segfault", "ORA-28576", /SIGSEGV \(a segmentation fault\)/],
    ["abort", "ORA-28576", /SIGABRT \(abort\)/],
    ["exit", "ORA-28576", /exited with status 7/],
    ["quietExit", "ORA-28576", /exited with status 0/],
    ["recursion", "ORA-28576", /SIGSEGV/],
    ["closeAll", "ORA-28576", /lost the agent/],
    ["leak", "EXT-01002", /ran out of memory: its agent passed 150 MiB/],
  ])("%s fails that call alone, naming the routine and the cause", async (fault, code, cause) => {
    const error = await failureOf(call("misbehave", Fault[fault]));
    expect(error).toMatchObject({
      code,
      reason: expect.stringMatching(cause),
      remedy: expect.stringMatching(/next call/),
    });
    expect(error.reason).toContain("MISBEHAVE");
    expect(await call("misbehave", 21)).toBe(42);
  });

  test("memory under agents.memoryMiB is the routine's to use", async () => {
    expect(await call("occupy", 100)).toBe(100);
  });

  test("a crash comes with the routine's last output and its stack", async () => {
    const { details } = await failureOf(call("misbehave", Fault.lastWords));
    expect(details).toMatch(/^about to go\n.*libunruly\.so\(misbehave\+/s);
  });

  test("a time limit ends a hang", async () => {
    const error = await failureOf(daemon.client.call("misbehave", [Fault.hang], { timeoutMs: 50 }));
    expect(error).toMatchObject({ code: "EXT-01001", status: "DEADLINE_EXCEEDED" });
    expect(error.reason).toBe("MISBEHAVE timed out: it passed its deadline of 0.05 s");
    expect(await call("misbehave", 1)).toBe(2);
  });

  test("cancelling ends the agent and all that it forked, while other calls go on", async () => {
    const pipe = await signalPipe(path.join(folder, "cancel"));
    const controller = new AbortController();
    const hanging = failureOf(daemon.client.call("hang", [pipe.file], { signal: controller.signal }));
    await pipe.next();
    pipe.letGo();
    expect(await call("misbehave", 4)).toBe(8);
    controller.abort();
    expect((await hanging).code).toBe("ORA-01013");
    await pipe.closed;
  });

  test("calls around a crash all get their answers", async () => {
    const inputs = Array.from({ length: 60 }, (_, index) => (index % 20 === 7 ? Fault.segfault : index));
    const outcomes = await Promise.all(inputs.map((n) => call("misbehave", n).catch((error) => error.code)));
    expect(outcomes).toEqual(inputs.map((n) => (n < 0 ? "ORA-28576" : 2 * n)));
  });

  test("a forked child that returns too does not answer", async () => {
    for (const n of [1, 2, 3, 4]) expect(await call("fork_and_return", n)).toBe(n);
  });

  test("a flood of output is drained, and little of it is logged", async () => {
    expect(await call("flood", 64)).toBe(64);
    await daemon.logged((entry) => entry.routine === "FLOOD" && entry.level === "warn");
    const logged = daemon.log.reduce((sum, entry) => sum + String(entry.output ?? "").length, 0);
    expect(logged).toBeLessThan(8 << 20);
  });

  test.each([32768 + 1, 40_000, 1 << 20])(
    "writing %i bytes into an OUT string is caught, and the agent lives",
    async (bytes) => {
      const agent = await call("agent_pid");
      const error = await failureOf(call("fill", bytes));
      expect(error).toMatchObject({
        code: "EXT-01003",
        reason: expect.stringMatching(/FILL: .* parameter TEXT, which holds 32767/),
      });
      expect((await daemon.client.call("fill", [32767])).out.TEXT).toHaveLength(32767);
      expect(await call("agent_pid")).toBe(agent);
    },
  );

  test("a full buffer with no NUL, and an overrun beyond all slack, fail too", async () => {
    expect((await failureOf(call("fill", 32768))).code).toBe("ORA-06502");
    const error = await failureOf(call("fill", 64 << 20));
    expect(error).toMatchObject({ code: "ORA-28576", details: expect.stringContaining("past the end") });
  });
});
