// Runs of many rows, against the JVM agent itself.
import pino from "pino";
import { afterAll, expect, test } from "vitest";
import { Supervisor } from "../../../src/agents/supervisor.js";
import { planOf } from "../../../src/languages/java/plan.js";
import { createJavaRuntime } from "../../../src/languages/java/runtime.js";
import { DatumWriter } from "../../../src/values/datum.js";
import { builtInType } from "../../../src/values/types/sql-type.js";

const agents = {
  environment: {},
  memoryMiB: 0,
  startSeconds: 60,
  spares: 0,
  poolSize: 1,
  idleSeconds: 1,
  queueLength: 1,
};
const runtime = createJavaRuntime({ javaOptions: [], agents });
const supervisor = new Supervisor(agents, pino({ level: "silent" }));
afterAll(() => supervisor.close());

const SOURCE = `public class Rows {
  public static int half(int n) {
    if (n < 0) System.exit(-n);
    if (n % 2 == 1) throw new ArithmeticException();
    return n / 2;
  }
}`;

async function start() {
  const agent = await supervisor.take(runtime);
  const request = { op: "compile", sources: [{ fileName: "Rows.java", text: SOURCE }] };
  const { sources } = await agent.request("compile", request, new AbortController().signal, async () => []);
  const type = builtInType("PLS_INTEGER");
  const spec = { parameters: [{ name: "N", mode: "IN", type }], returns: type };
  const plan = { ...planOf(spec, "Rows.half(int)", []), schema: "S", revision: 1 };
  const answer = async () => ({ bytes: sources[0].classes[0].bytes, digest: "d", revision: 1 });
  const program = { runtime, name: "HALF", plan, answer };
  return async (values, stopOnError = false) => {
    const rows = values.reduce((writer, value) => writer.datum(value), new DatumWriter()).bytes();
    const outcomes = [];
    const take = (reader) => {
      while (!reader.atEnd) outcomes.push(reader.u8() === 0 ? reader.datum() : reader.map().code);
      return outcomes.length;
    };
    return {
      ...(await agent.run({ program, rows, rowCount: values.length, stopOnError, timeoutMs: 0, take })),
      outcomes,
    };
  };
}

test("each row has its own outcome, and an exit loses none of those before it", async () => {
  const run = await start();
  const [mixed, stopped] = await Promise.all([run([2, 3, null, 2 ** 40, 8]), run([2, 3, 4], true)]);
  expect(mixed.outcomes).toEqual([1, "ORA-29532", "ORA-01405", "ORA-06502", 4]);
  expect(stopped.outcomes).toEqual([1, "ORA-29532"]);

  // Enough rows for some to have been sent, and some to be in the journal.
  const halves = Array.from({ length: 60_000 }, (_, index) => index);
  const [lost, queued] = await Promise.all([run([...halves.map((half) => 2 * half), -7, 2]), run([2])]);
  expect(lost.outcomes.join()).toBe(halves.join());
  expect(lost.error.message).toBe("ORA-29515: HALF: exit called from Java code with status 7");
  expect(queued.is).toBe("unstarted");
});
