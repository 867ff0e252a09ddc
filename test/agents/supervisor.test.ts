import { pino } from "pino";
import { expect, onTestFinished, test } from "vitest";
import { Supervisor } from "../../src/agents/supervisor.js";
import { C_RUNTIME } from "../../src/languages/c/runtime.js";
import { failureOf } from "../support/daemon.js";
import { descendantsOf } from "../support/native.js";

function supervise(settings = {}) {
  const defaults = {
    environment: {},
    memoryMiB: 0,
    startSeconds: 60,
    spares: 0,
    poolSize: 1,
    idleSeconds: 60,
    queueLength: 1,
  };
  const supervisor = new Supervisor({ ...defaults, ...settings }, pino({ level: "silent" }));
  onTestFinished(async () => {
    await supervisor.close();
    expect(descendantsOf(process.pid)).toEqual([]);
  });
  return supervisor;
}

function counted(command) {
  const runtime = { name: "Test", starts: 0, command: async () => ++runtime.starts && command() };
  return runtime;
}

const shell = (script) => counted(() => ({ file: "/bin/sh", args: ["-c", script] }));

test.each([
  ["exits", shell("echo no memory; exit 3"), /exited with status 3/, "no memory"],
  ["talks nonsense", shell("printf '\\1\\0\\0\\0\\77' >&3; read line <&3"), /broke the protocol/, undefined],
  ["is missing", counted(() => ({ file: "/nonexistent", args: [] })), /could not be run \(ENOENT\)/, undefined],
])(
  "an agent that %s at its start is ORA-28575, and is not tried again at once",
  async (_, runtime, reason, details) => {
    const supervisor = supervise();
    const first = await failureOf(supervisor.take(runtime));
    expect(first).toMatchObject({ code: "ORA-28575", reason: expect.stringMatching(reason), details });
    expect((await failureOf(supervisor.take(runtime))).reason).toMatch(/the next attempt is in \d+ ms/);
    expect(runtime.starts).toBe(1);
  },
);

test("an agent that never says hello is given up", async () => {
  const error = await failureOf(supervise({ startSeconds: 0.05 }).take(shell("read line <&3")));
  expect(error).toMatchObject({ code: "ORA-28575", reason: expect.stringContaining("not ready within 0.05 s") });
});

test("a caller gets the spare, and no start of its own", async () => {
  const [supervisor, runtime] = [supervise({ spares: 1 }), counted(C_RUNTIME.command)];
  supervisor.warm(runtime);
  expect([(await supervisor.take(runtime)).alive, runtime.starts]).toEqual([true, 1]);
});
