// Runs the workload under the sync recorder, up to its first failure, and adds each acknowledgement to the record.
import { appendFileSync } from "node:fs";
import { open, STEPS } from "./workload.mjs";

const note = (line) => appendFileSync(`${process.env.CRASH_RECORD}/log`, `${line}\n`);
try {
  const engine = await open(process.env.CRASH_ROOT);
  for (const step of STEPS) {
    await step.run(engine);
    note("acknowledged");
  }
} catch (error) {
  note(`failed ${error.code}`);
}
process.kill(process.pid, "SIGKILL");
