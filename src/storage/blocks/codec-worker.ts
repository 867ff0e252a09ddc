/** The program of a codec thread. */
import { getPriority, setPriority } from "node:os";
import { serveRequests } from "../thread.js";
import { buffersOf, type CodecReply, type CodecRequest } from "./codec.js";
import { closeJobs, jobs } from "./codec-jobs.js";

const NICENESS = 10;
const LOWEST_PRIORITY = 19;

// On Linux this sets the thread's priority alone, so that a small request does not wait for a core behind bulk work.
try {
  setPriority(Math.min(getPriority() + NICENESS, LOWEST_PRIORITY));
} catch {
  // A sandbox may forbid it, which only costs latency.
}

serveRequests<CodecRequest, CodecReply>(({ name, job }) => jobs[name](job as never), {
  transferOf: buffersOf,
  onClose: closeJobs,
});
