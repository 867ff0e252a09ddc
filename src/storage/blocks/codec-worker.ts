/** The program of a codec thread. */
import { serveRequests } from "../thread.js";
import type { CodecReply, CodecRequest } from "./codec.js";
import { closeJobs, jobs } from "./codec-jobs.js";

serveRequests<CodecRequest, CodecReply>(({ name, job }) => jobs[name](job as never), {
  transferOf: (reply) => ("output" in reply ? [reply.slab, reply.output] : [reply.slab]),
  onClose: closeJobs,
});
