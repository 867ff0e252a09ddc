// Another user, in a thread of its own, who calls all the time. Asked, it gives its longest wait since it was last asked.
import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { parentPort, workerData } from "node:worker_threads";
import { connect } from "../../../dist/client/index.js";

const client = await connect(workerData);
let [longest, isAsked] = [0, false];
parentPort.on("message", () => (isAsked = true));
for (;;) {
  const start = performance.now();
  assert.equal((await client.call("admin.calc_tax", [100])).result, 8);
  longest = Math.max(longest, performance.now() - start);
  if (isAsked) {
    parentPort.postMessage(longest);
    [longest, isAsked] = [0, false];
  }
  await delay(10);
}
