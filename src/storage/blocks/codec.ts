/** The threads that hash, compress and verify blocks. Each starts only when those before it are busy. */
import { availableParallelism } from "node:os";
import { Thread } from "../thread.js";
import type { jobs } from "./codec-jobs.js";

type Jobs = typeof jobs;
type JobName = keyof Jobs;

export interface CodecRequest {
  readonly name: JobName;
  readonly job: Parameters<Jobs[JobName]>[0];
}

export type CodecReply = ReturnType<Jobs[JobName]>;

/** Each thread costs memory, and one event loop cannot feed more than this. */
const MAX_THREADS = 4;

export class Codec {
  private readonly threads = Array.from(
    { length: Math.min(availableParallelism(), MAX_THREADS) },
    () => new Thread<CodecRequest, CodecReply>("storage/blocks/codec-worker.js"),
  );

  get threadCount(): number {
    return this.threads.length;
  }

  /** Moves the job's buffers to a thread. Use those in the reply afterwards; on failure they are gone. */
  run<Name extends JobName>(name: Name, job: Parameters<Jobs[Name]>[0]): Promise<ReturnType<Jobs[Name]>> {
    const idlest = this.threads.reduce((best, thread) => (thread.load < best.load ? thread : best));
    return idlest.request({ name, job }, buffersOf(job)) as Promise<ReturnType<Jobs[Name]>>;
  }

  async close(): Promise<void> {
    await Promise.all(this.threads.map((thread) => thread.close()));
  }
}

/** The buffers that move with a job or its reply. */
export function buffersOf({ slab, output }: { slab: ArrayBuffer; output?: ArrayBuffer }): ArrayBuffer[] {
  return output === undefined ? [slab] : [slab, output];
}
