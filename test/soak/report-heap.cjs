// Preloaded into a daemon. On SIGUSR2, it collects garbage and logs what is still alive.
const { setFlagsFromString } = require("node:v8");
const { runInNewContext } = require("node:vm");
const { isMainThread } = require("node:worker_threads");

if (isMainThread) {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  process.on("SIGUSR2", () => {
    // Buffers are released by the collection after the one that finds them dead.
    collect();
    collect();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    process.stderr.write(`${JSON.stringify({ level: "info", msg: "heap", heapUsed, arrayBuffers })}\n`);
  });
}
