/**
 * Runs jobs on borrowed agents, in order.
 * Invariant: a row that was started is never run again; rows behind a crash move to a new agent.
 */
import type { Agent } from "../../agents/agent.js";
import { lostAgent } from "../../agents/endings.js";
import type { AgentSource } from "../../agents/source.js";
import { type TaskResult, UNSTARTED } from "../../agents/task.js";
import type { Signal } from "../../base/cancellation.js";
import { type ExtgateError, toAbortError } from "../../errors/index.js";
import type { Job } from "./job.js";
import { runsSql } from "./job-callbacks.js";

/** How many agents in a row may turn out dead or stale before a job is given up. A whole pool can be stale. */
const MOST_FALSE_STARTS = 260;
/** A routine whose recent calls took less than this may queue on an agent with other callers. */
const BRIEF_MS = 5;

/** Told of a job whose code could not be loaded, so that none of its rows ran. It may throw. */
export type OnLoadFailure = (job: Job, error: ExtgateError) => void;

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

/** Returns a promise only if the run left something to wait for. */
function conclude(job: Job, result: TaskResult, onRefusal: OnLoadFailure): Promise<void> | undefined {
  if (result.is === "lost") job.failRow(result.error);
  if (result.is === "refused") onRefusal(job, result.error);
  return job.callbacks?.end();
}

/** Says whether any job got anywhere. */
async function runOn(agent: Agent, jobs: readonly Job[], onRefusal: OnLoadFailure): Promise<boolean> {
  if (agent.isStaleFor((jobs[0] as Job).plan.program)) {
    await agent.stop();
    return false;
  }
  const moved = leadingRun(jobs, agent).map(async (job) => {
    const result = await runOne(agent, job);
    await conclude(job, result, onRefusal);
    return result.is !== "unstarted";
  });
  return (await Promise.all(moved)).includes(true);
}

/** Resolves when every row has its outcome, or its job has stopped. Rejects when no agent can be had, or on abort. */
export async function runJobs(
  agents: AgentSource,
  jobs: readonly Job[],
  signal: Signal,
  onRefusal: OnLoadFailure,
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

/** As `runJobs`, for a job of one row. One that is likely to be brief first tries an agent that it shares. */
export async function runJob(agents: AgentSource, job: Job, signal: Signal, onRefusal: OnLoadFailure): Promise<void> {
  const { plan, options } = job;
  const expectedMs = plan.meter?.recentMs ?? BRIEF_MS;
  if (expectedMs < BRIEF_MS && options.onOutput === undefined && !runsSql(plan)) {
    const run = (agent: Agent): Promise<TaskResult> =>
      agent.isStaleFor(plan.program) ? Promise.resolve(UNSTARTED) : agent.run(job.remaining(), signal);
    const ending = conclude(
      job,
      await agents.borrow(plan.program.runtime, options.agent, signal, run, expectedMs),
      onRefusal,
    );
    if (ending !== undefined) await ending;
  }
  if (!job.isDone) await runJobs(agents, [job], signal, onRefusal);
}
