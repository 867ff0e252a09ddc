/**
 * Builds every job: of a single call, of a pipeline, of a batch and of a scan. Arguments travel as rows and not as
 * columns, because outcomes are finished row by row, and only in that form can the journal keep them through a crash.
 * Invariant: the rows of one job share a plan, an agent and a time limit.
 */

import { type Datum, DatumWriter } from "../../values/datum.js";
import type { SqlValue } from "../../values/value.js";
import { agentOf, type CallPlan } from "../planning/plan.js";
import { Job, type JobOptions, type Sink } from "./job.js";

/** A job takes no more rows once it has this many bytes of them. */
export const JOB_BYTES = 1 << 20;

/** What all the jobs of one request share. A `Caller` is one. */
export type JobContext = Pick<JobOptions, "callbacks" | "signal">;

/** How the rows of one job run. */
export type JobRules = Omit<JobOptions, keyof JobContext | "agent">;

export interface EncodedRows {
  readonly bytes: Buffer;
  /** The offset in `bytes` of each row. */
  readonly starts: ArrayLike<number>;
  /** The agent that their arguments name. Without it, they run in the plan's. */
  readonly agent?: string;
}

export function buildJob(context: JobContext, rules: JobRules, plan: CallPlan, rows: EncodedRows, sink: Sink): Job {
  return new Job(plan, rows.bytes, rows.starts, sink, {
    agent: rows.agent ?? agentOf(plan, []),
    stopOnError: rules.stopOnError,
    timeoutMs: rules.timeoutMs,
    onOutput: rules.onOutput,
    lobs: rules.lobs,
    sql: rules.sql,
    cursors: rules.cursors,
    callbacks: context.callbacks,
    signal: context.signal,
  });
}

function writeRow(out: DatumWriter, inputs: readonly SqlValue[]): DatumWriter {
  for (let index = 0; index < inputs.length; index++) out.datum(inputs[index] as Datum);
  return out;
}

export const ONE_ROW = [0];
/** For the row of one call after another. */
const scratchRow = new DatumWriter(1024);

/** The row of a single call, from its converted inputs. */
export function encodeRow(plan: CallPlan, inputs: readonly SqlValue[]): EncodedRows {
  return { bytes: writeRow(scratchRow, inputs).take(), starts: ONE_ROW, agent: agentOf(plan, inputs) };
}

/** Gathers consecutive calls of one plan into the rows of one job. */
export class RowEncoder {
  private readonly out: DatumWriter;
  private readonly starts: number[] = [];
  private agent: string | undefined;

  constructor(
    private readonly plan: CallPlan,
    expectedBytes?: number,
  ) {
    this.out = new DatumWriter(expectedBytes && Math.min(expectedBytes, JOB_BYTES));
  }

  get length(): number {
    return this.starts.length;
  }

  /** Adds a row of converted inputs and says so, unless the job is full or the row names another agent. The first is always added. */
  add(inputs: readonly SqlValue[]): boolean {
    const { plan, out } = this;
    this.agent ??= agentOf(plan, inputs);
    if (out.length >= JOB_BYTES || (plan.agentInput !== undefined && agentOf(plan, inputs) !== this.agent))
      return false;
    this.starts.push(out.length);
    writeRow(out, inputs);
    return true;
  }

  finish(): EncodedRows {
    return { bytes: this.out.bytes(), starts: this.starts, agent: this.agent };
  }
}
