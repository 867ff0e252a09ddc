// What a caller waits for when its call needs a new agent, and a spare is ready.
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { median, secondsOf } from "../support/bench.mjs";
import { startTaxDaemon } from "../support/tax.mjs";

const WARM_CALLS = 200;
/** So that the daemon and the client are past their own start. */
const EARLIER_CALLS = 3000;
const POLL_MS = 50;

async function timedCall(caller, routine) {
  let result;
  const seconds = await secondsOf(async () => ({ result } = await caller.call(routine, [100])));
  assert.equal(result, 8);
  return 1000 * seconds;
}

async function warmCall(caller, routine, count = WARM_CALLS) {
  const times = [];
  while (times.length < count) times.push(await timedCall(caller, routine));
  return median(times);
}

async function untilSpare(client, runtime) {
  for (;;) {
    await delay(POLL_MS);
    const rows = await client.operations.list("agents");
    if (rows.some((agent) => agent.language.toUpperCase() === runtime.toUpperCase() && agent.state === "SPARE"))
      return delay(POLL_MS);
  }
}

export async function run(bench) {
  const { client } = await startTaxDaemon(bench);
  await client.sql(
    "CREATE PROCEDURE java_exit (status BINARY_INTEGER) AS LANGUAGE JAVA NAME 'java.lang.System.exit(int)';",
  );
  for (const [runtime, routine, crash, code] of [
    ["C", "calc_tax", ["crash"], "ORA-28576"],
    ["Java", "java_tax", ["java_exit", [1]], "ORA-29515"],
  ]) {
    await warmCall(client, routine, EARLIER_CALLS);
    const contenders = {
      "warm, one after another": () => warmCall(client, routine),
      "warm, after the same pause": async () => {
        await untilSpare(client, runtime);
        return timedCall(client, routine);
      },
      "first of a new session": async () => {
        await untilSpare(client, runtime);
        const session = await client.openSession();
        return timedCall(session, routine).finally(() => session.close());
      },
      "first after a crash": async () => {
        await untilSpare(client, runtime);
        await assert.rejects(client.call(...crash), { code });
        return timedCall(client, routine);
      },
    };
    const times = await bench.compare(`A call in ${runtime}`, "ms", contenders, {
      rounds: bench.quick ? 3 : 11,
      warmUps: 1,
    });
    for (const first of ["first of a new session", "first after a crash"])
      bench.ratio(`${first} to a warm call`, times[first] / times["warm, one after another"], { atMost: 10 });
  }
}
