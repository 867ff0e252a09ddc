/** The program of a codec thread. */
import { serveRequests } from "../thread.js";
import { buffersOf, type CodecReply, type CodecRequest } from "./codec.js";
import { closeJobs, jobs } from "./codec-jobs.js";
import { giveWayToRequests } from "./priority.js";

giveWayToRequests();
serveRequests<CodecRequest, CodecReply>(({ name, job }) => jobs[name](job as never), {
  transferOf: buffersOf,
  onClose: closeJobs,
});
