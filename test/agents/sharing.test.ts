// Runs of several callers queued on one real agent.
import path from "node:path";
import { pino } from "pino";
import { beforeAll, expect, onTestFinished, test } from "vitest";
import { Agent } from "../../src/agents/agent.js";
import { C_RUNTIME, integerPlan } from "../../src/languages/c/runtime.js";
import { DatumWriter } from "../../src/values/datum.js";
import { scratchFolder } from "../support/daemon.js";
import { compileLibrary } from "../support/native.js";
import { Fault } from "./unruly.js";

const library = path.join(scratchFolder(), "libunruly.so");
beforeAll(() => compileLibrary("test/agents/fixtures/unruly.c", library));

async function startAgent() {
  const settings = { environment: {}, memoryMiB: 0, startSeconds: 60 };
  const agent = await Agent.start(C_RUNTIME, settings, pino({ level: "silent" }), new AbortController().signal);
  onTestFinished(() => agent.stop(0));
  const programs = Object.fromEntries(
    ["count", "misbehave"].map((name) => [name, { runtime: C_RUNTIME, name, plan: integerPlan(library, name) }]),
  );
  /** Resolves with the result, the error's code, or "unstarted". */
  const call = async (symbol, n, signal = new AbortController().signal) => {
    let value;
    const program = programs[symbol];
    const take = (outcomes) => {
      if (!outcomes.atEnd && outcomes.u8() === 0) value = outcomes.datum();
      return Number(value !== undefined);
    };
    const rows = new DatumWriter().datum(n).bytes();
    const result = await agent.run({ program, rows, rowCount: 1, stopOnError: true, timeoutMs: 0, take }, signal);
    return value ?? result.error?.code ?? result.is;
  };
  return { agent, call };
}

test("runs behind a slow one come back unstarted, and giving the slow one up ends the agent", async () => {
  const { agent, call } = await startAgent();
  // Once they are quick, the agent holds their outcomes.
  for (let n = 0; n < 50; n++) await call("misbehave", n);
  const patience = new AbortController();
  const [before, slow, ...behind] = [1, Fault.hang, 2, 3].map((n) =>
    call("misbehave", n, n === Fault.hang ? patience.signal : undefined),
  );
  expect(await Promise.all([before, ...behind])).toEqual([2, "unstarted", "unstarted"]);
  expect([agent.alive, agent.isStalled]).toEqual([true, true]);
  patience.abort();
  expect([await slow, agent.alive]).toEqual(["ORA-01013", false]);
});

test("a run that is given up while it waits never runs, and costs nobody else a call", async () => {
  const { agent, call } = await startAgent();
  const patience = new AbortController();
  const calls = [call("count", 0), call("count", 0, patience.signal), call("count", 0)];
  patience.abort();
  const [first, ...later] = await Promise.all(calls);
  expect(later).toEqual(["unstarted", "unstarted"]);
  expect([await call("count", 0), agent.alive]).toEqual([first === "unstarted" ? 1 : 2, true]);
});

test("a crash fails its own run, and neither the one before nor the one behind", async () => {
  const { call } = await startAgent();
  for (let n = 0; n < 50; n++) await call("misbehave", n);
  const results = await Promise.all([1, Fault.segfault, 2].map((n) => call("misbehave", n)));
  expect(results).toEqual([2, "ORA-28576", "unstarted"]);
});
