/**
 * Runs one routine over columns of arguments, a slice of rows at a time.
 * Invariant: every row that ran has its outcome yielded, and with `stopOnError` no row runs after one has failed.
 */

import { setImmediate } from "node:timers/promises";
import { packRows, SCALAR_BYTES } from "../../agents/protocol/packed.js";
import { runSteps } from "../../base/steps.js";
import { ExtgateError, toAbortError } from "../../errors/index.js";
import { type Column, PackedColumn, typedValueAt } from "../../values/column.js";
import { effortOf, LARGE_EFFORT } from "../../values/composites/effort.js";
import { takesAll } from "../../values/types/convert.js";
import { MAX_SCALAR_BYTES } from "../../values/types/sql-type.js";
import type { SqlValue } from "../../values/value.js";
import type { Caller } from "../caller.js";
import { buildJob, JOB_BYTES, RowEncoder } from "../jobs/build.js";
import { runJobs } from "../jobs/execute.js";
import type { Job } from "../jobs/job.js";
import { runsSql } from "../jobs/job-callbacks.js";
import { mayGiveLarge } from "../jobs/large-values.js";
import type { Routine } from "../language.js";
import { type Argument, type Binding, bind, dependsOnValues, measureLarge } from "../planning/bind.js";
import type { CallPlan, PlanInput } from "../planning/plan.js";
import type { Planner } from "../planning/planner.js";
import { BatchResults, type FailedRow, type OutcomeColumns } from "./batch-results.js";
import { callWithLarge, callWithLobs, hasLargeArguments, outcomeOf } from "./call.js";

export interface BatchRules {
  readonly name: string;
  readonly stopOnError: boolean;
  /** For each row. */
  readonly timeoutMs: number;
}

export interface BatchRows {
  readonly rowCount: number;
  /** Positional columns, then named ones. */
  readonly columns: readonly { readonly name?: string; readonly column: Column }[];
}

interface ColumnArgument extends Argument {
  readonly column: Column;
}

/** Consecutive rows that share a plan and an agent. */
interface Slice {
  readonly rowCount: number;
  readonly results: BatchResults;
  readonly job?: Job;
}

const FIRST_SLICE_ROWS = 64;
const MOST_SLICE_ROWS = 32_768;
/** Slices are sized to take about this long, so that other requests are served and results flow steadily. */
const SLICE_MS = 20;
/** What the outputs of one slice may come to, if every one is as long as it can be. */
const MOST_OUTPUT_BYTES = 32 << 20;

function argumentsAt({ columns }: BatchRows, row: number): ColumnArgument[] {
  return columns.map(({ name, column }) => ({ ...typedValueAt(column, row), name, column }));
}

/** The end of the rows from `first` whose objects and collections are quick to convert together. There is at least one. */
function endOfEffort({ columns }: BatchRows, first: number, end: number): number {
  let effort = 0;
  for (let row = first; row < end; row++) {
    let own = 0;
    for (const { column } of columns) own += effortOf(column.valueAt(row));
    effort += own;
    if (row > first && (own >= LARGE_EFFORT || effort > 16 * LARGE_EFFORT)) return row;
  }
  return end;
}

/** The column of each input, if all can go to the agent as they are. */
function packedInputs({ inputs }: CallPlan, { args }: Binding<ColumnArgument>): PackedColumn[] | undefined {
  const columns: PackedColumn[] = [];
  for (const { index, parameter } of inputs) {
    const column = args[index]?.column;
    if (!(column instanceof PackedColumn) || column.hasNulls || !takesAll(parameter.type, column.kind))
      return undefined;
    columns.push(column);
  }
  return columns;
}

function orError<T>(work: () => T): T | ExtgateError {
  try {
    return work();
  } catch (error) {
    if (error instanceof ExtgateError) return error;
    throw error;
  }
}

export class Batch {
  /** Set once a row has failed under `stopOnError`. */
  isStopped = false;
  /** Kept to the end, so that the batch stays with one version of a library whose file changes. */
  private readonly plans = new Map<Routine, CallPlan>();
  private sliceRows = FIRST_SLICE_ROWS;
  /** For one packed slice after another. An agent has read the whole of a run before it answers any of it. */
  private scratch: { readonly width: number; readonly starts: Uint32Array; readonly rows: Buffer } | undefined;

  constructor(
    private readonly planner: Planner,
    private readonly caller: Caller,
    private readonly overloads: readonly Routine[],
    private readonly options: BatchRules,
  ) {}

  /** Throws what is no row's own fault: columns that fit no parameters, code that does not load, no agent. */
  async *run(rows: BatchRows): AsyncGenerator<OutcomeColumns> {
    const { agents, signal } = this.caller;
    for (let first = 0; first < rows.rowCount && !this.isStopped; ) {
      if (signal.aborted) throw toAbortError(signal.reason);
      const began = performance.now();
      const { rowCount, results, job } = await this.cut(rows, first);
      try {
        if (job !== undefined) await runJobs(agents, [job], signal, this.refuse);
        else await setImmediate();
      } catch (error) {
        yield* results.finish();
        throw error;
      }
      const fitting = Math.ceil((rowCount * SLICE_MS) / (performance.now() - began));
      this.sliceRows = Math.min(fitting, 4 * this.sliceRows, MOST_SLICE_ROWS);
      this.isStopped = this.options.stopOnError && results.hasFailed;
      first += rowCount;
      yield* results.finish();
    }
  }

  private async cut(rows: BatchRows, first: number): Promise<Slice> {
    const { overloads } = this;
    const args = argumentsAt(rows, first);
    await runSteps(measureLarge(overloads, args), this.caller.signal);
    const binding = orError(() => bind(overloads, args, "inputs"));
    if (binding instanceof ExtgateError) {
      if (!dependsOnValues(overloads)) throw binding;
      return { rowCount: 1, results: new BatchResults([], 1, [{ row: 0, error: binding }], this.options.stopOnError) };
    }
    const plan = this.plans.get(binding.routine) ?? (await this.planner.plan(binding));
    this.plans.set(binding.routine, plan);
    if (plan.hasLobs || hasLargeArguments({ plan, args })) return this.runAlone(plan, binding);
    const most = Math.min(rows.rowCount, first + this.mostRows(plan));
    const end = plan.takesComposites || dependsOnValues(overloads) ? endOfEffort(rows, first, most) : most;
    const packed = dependsOnValues(overloads) ? undefined : packedInputs(plan, binding);
    if (packed !== undefined) return this.encodePacked(plan, packed, first, end);
    // Overloads are chosen by value, so each row chooses for itself, as a single call would.
    const isAlike = (row: number): boolean =>
      orError(() => bind(overloads, argumentsAt(rows, row), "inputs").routine) === binding.routine;
    return this.encode(plan, binding, first, end, dependsOnValues(overloads) ? isAlike : undefined);
  }

  /** A row with LOBs runs alone and at once, since its writes stand or fall with it. So does one with large values. */
  private async runAlone(plan: CallPlan, { args }: Binding<ColumnArgument>): Promise<Slice> {
    const { stopOnError, timeoutMs } = this.options;
    let refusal: ExtgateError | undefined;
    const outcome = await outcomeOf(
      this.caller,
      (plan.hasLobs ? callWithLobs : callWithLarge)(
        this.caller,
        { plan, args, timeoutMs, captureOutput: false },
        (job, error) => {
          refusal = error;
          this.refuse(job, error);
        },
      ),
    );
    if (refusal !== undefined) throw refusal;
    const results = new BatchResults(plan.outputs, 1, [], stopOnError);
    if (outcome instanceof ExtgateError) results.fail(outcome);
    else {
      const outputs = [...(outcome.result ? [outcome.result] : []), ...outcome.out.map(({ value }) => value)];
      results.succeed(outputs.map(({ value }) => value));
    }
    return { rowCount: 1, results };
  }

  private mostRows(plan: CallPlan): number {
    // An agent goes on to the next row before the daemon has seen the outputs of this one, or committed its SQL.
    if (this.options.stopOnError && (plan.mayRefuseOutputs || runsSql(plan))) return 1;
    if (mayGiveLarge(plan)) return 1;
    const sized = plan.outputs.filter(({ kind }) => ["text", "raw", "object", "collection"].includes(kind)).length;
    return Math.min(this.sliceRows, Math.ceil(MOST_OUTPUT_BYTES / (sized * MAX_SCALAR_BYTES)));
  }

  private encodePacked(plan: CallPlan, columns: readonly PackedColumn[], first: number, end: number): Slice {
    const width = columns.length * SCALAR_BYTES;
    const rowCount = Math.min(end - first, Math.ceil(JOB_BYTES / width));
    if (this.scratch?.width !== width || this.scratch.starts.length < rowCount) {
      const starts = new Uint32Array(rowCount).map((_, row) => row * width);
      this.scratch = { width, starts, rows: Buffer.allocUnsafe(rowCount * width) };
    }
    const bytes = packRows(columns, first, this.scratch.rows.subarray(0, rowCount * width));
    const results = new BatchResults(plan.outputs, rowCount, [], this.options.stopOnError);
    const starts = this.scratch.starts.subarray(0, rowCount);
    return { rowCount, results, job: buildJob(this.caller, this.options, plan, { bytes, starts }, results) };
  }

  private encode(
    plan: CallPlan,
    { args }: Binding<ColumnArgument>,
    first: number,
    end: number,
    isAlike: ((row: number) => boolean) | undefined,
  ): Slice {
    const { stopOnError } = this.options;
    const { inputs } = plan;
    const columns = inputs.map(({ index }) => args[index]?.column);
    const values: SqlValue[] = inputs.map(() => null);
    const rows = new RowEncoder(plan, SCALAR_BYTES * inputs.length * (end - first));
    const unsent: FailedRow[] = [];
    for (let row = first; row < end; row++) {
      if (isAlike !== undefined && row > first && !isAlike(row)) break;
      try {
        for (let index = 0; index < values.length; index++) {
          const { convert, parameter } = inputs[index] as PlanInput;
          const column = columns[index];
          values[index] = convert(column === undefined ? (parameter.default?.value ?? null) : column.valueAt(row));
        }
      } catch (error) {
        if (!(error instanceof ExtgateError)) throw error;
        unsent.push({ row: row - first, error });
        if (stopOnError) break;
        continue;
      }
      if (!rows.add(values)) break;
    }
    const rowCount = rows.length + unsent.length;
    const results = new BatchResults(plan.outputs, rowCount, unsent, stopOnError);
    if (rows.length === 0) return { rowCount, results };
    return { rowCount, results, job: buildJob(this.caller, this.options, plan, rows.finish(), results) };
  }

  private readonly refuse = (job: Job, error: ExtgateError): never => {
    this.planner.forget(job.plan);
    throw error;
  };
}
