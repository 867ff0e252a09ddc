/**
 * Runs jobs on borrowed agents, in order.
 * Invariant: a row that was started is never run again; rows behind a crash move to a new agent.
 */
import type { Agent, TaskResult } from "../agents/agent.js";
import { lostAgent } from "../agents/endings.js";
import type { AgentSource } from "../agents/waiting.js";
import { type ExtgateError, toAbortError } from "../errors/index.js";
import type { Job } from "./job.js";

/** How many agents in a row may turn out dead or stale before a job is given up. A whole pool can be stale. */
const MOST_FALSE_STARTS = 260;

/** Told of a job whose code could not be loaded, so that none of its rows ran. It may throw. */
export type OnRefusal = (job: Job, error: ExtgateError) => void;

/** The jobs from the front that can be queued on `agent` together. */
function leadingRun(jobs: readonly Job[], agent: Agent): Job[] {
  const [first] = jobs as [Job];
  if (first.options.onOutput !== undefined) return [first];
  const end = jobs.findIndex(({ plan, options }) => {
    const isSameAgent = plan.program.runtime === agent.runtime && options.agent === first.options.agent;
    return !isSameAgent || options.onOutput !== undefined || agent.isStaleFor(plan.program);
  });
  return jobs.slice(0, end < 0 ? undefined : end);
}

async function runOne(agent: Agent, job: Job): Promise<TaskResult> {
  const { onOutput } = job.options;
  if (onOutput === undefined) return agent.run(job.remaining());
  const [result, text] = await agent.output.capture(() => agent.run(job.remaining()));
  onOutput(text);
  return result;
}

/** Says whether any job got anywhere. */
async function runOn(agent: Agent, jobs: readonly Job[], onRefusal: OnRefusal): Promise<boolean> {
  if (agent.isStaleFor((jobs[0] as Job).plan.program)) {
    await agent.stop();
    return false;
  }
  const moved = leadingRun(jobs, agent).map(async (job) => {
    const result = await runOne(agent, job);
    if (result.is === "lost") job.failRow(result.error);
    if (result.is === "refused") onRefusal(job, result.error);
    if (job.settling !== undefined) await job.settle();
    if (job.scratch !== undefined) await job.dropScratch();
    return result.is !== "unstarted";
  });
  return (await Promise.all(moved)).includes(true);
}

/** Resolves when every row has its outcome, or its job has stopped. Rejects when no agent can be had, or on abort. */
export async function runJobs(
  agents: AgentSource,
  jobs: readonly Job[],
  signal: AbortSignal,
  onRefusal: OnRefusal,
): Promise<void> {
  let falseStarts = 0;
  for (let left = jobs.filter((job) => !job.isDone); left[0] !== undefined; left = left.filter((job) => !job.isDone)) {
    if (signal.aborted) throw toAbortError(signal.reason);
    const { plan, options } = left[0];
    const moved = await agents.borrow(plan.program.runtime, options.agent, signal, (agent) =>
      agent.during(signal, () => runOn(agent, left, onRefusal)),
    );
    falseStarts = moved ? 0 : falseStarts + 1;
    if (falseStarts > MOST_FALSE_STARTS) throw lostAgent(plan.routine.name, "kept ending before it began the call");
  }
}
