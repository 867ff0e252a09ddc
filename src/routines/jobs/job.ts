/** Rows to be run through one plan, and how far they have got. A single call is a job of one row. build.ts makes them. */

import { errorFromMap, Outcome } from "../../agents/protocol/frames.js";
import type { Run } from "../../agents/task.js";
import type { Signal } from "../../base/cancellation.js";
import { runSteps } from "../../base/steps.js";
import { ExtgateError, toExtgateError } from "../../errors/index.js";
import { type DatumReader, endOfDatum } from "../../values/datum.js";
import type { SqlValue } from "../../values/value.js";
import type { CallPlan } from "../planning/plan.js";
import { type CallbackOptions, JobCallbacks, type RowOutcome } from "./job-callbacks.js";
import {
  convertOutcome,
  LARGE_OUTCOME_BYTES,
  MOST_OUTCOME_BYTES,
  noteOutcome,
  outcomeTooLarge,
} from "./large-values.js";

/** Takes the outcome of each row, in order. */
export interface Sink {
  /** `values` is in the order of the plan's outputs, and is reused for the next row. */
  succeed(values: readonly SqlValue[]): void;
  fail(error: ExtgateError): void;
  /** Takes at once as many of the next `most` outcomes as need no converting, and returns how many. */
  takePacked?(outcomes: DatumReader, most: number): number;
}

export interface JobOptions extends CallbackOptions {
  readonly agent: string;
  readonly stopOnError: boolean;
  readonly timeoutMs: number;
  /** Stops the converting of a large outcome. */
  readonly signal?: Signal;
  /** Called with what the routine printed. */
  readonly onOutput?: (text: string) => void;
}

/** The large outcomes of one job wait in memory together. */
const MOST_JOB_BYTES = 2 * MOST_OUTCOME_BYTES;

export class Job {
  /** Called when more rows have their outcome. */
  onProgress: (() => void) | undefined;
  /** Absent until a row asks for something, as most never do. */
  callbacks: JobCallbacks | undefined;
  private next = 0;
  private largeBytes = 0;
  private isStopped = false;
  private readonly values: SqlValue[];

  /** `starts` has the offset in `rows` of each row. */
  constructor(
    readonly plan: CallPlan,
    private readonly rows: Buffer,
    private readonly starts: ArrayLike<number>,
    private readonly sink: Sink,
    readonly options: JobOptions,
  ) {
    this.values = plan.outputs.map(() => null);
  }

  get isDone(): boolean {
    return this.isStopped || this.next >= this.starts.length;
  }

  /** The rows that have no outcome yet. */
  remaining(): Run {
    const first = this.next;
    const { meter } = this.plan;
    return {
      program: this.plan.program,
      rows: first === 0 ? this.rows : this.rows.subarray(this.starts[first]),
      rowCount: this.starts.length - first,
      stopOnError: this.options.stopOnError,
      timeoutMs: this.options.timeoutMs,
      answer: (ask, catchUp) => this.openCallbacks().answer(ask, catchUp),
      origin: this.options.callbacks.origin,
      spent: (ms, rows) => meter?.time(ms, rows),
      take: (outcomes) => this.take(outcomes) - first,
    };
  }

  openCallbacks(): JobCallbacks {
    this.callbacks ??= new JobCallbacks(this);
    return this.callbacks;
  }

  failRow(error: ExtgateError): void {
    if (this.callbacks?.isSettled === false) this.callbacks.hold(error);
    else this.deliver(error);
  }

  /** Gives the next row its outcome, unless the job is done. */
  deliver(outcome: RowOutcome): void {
    if (this.isDone) return;
    this.next++;
    const { meter } = this.plan;
    if (outcome instanceof ExtgateError) {
      meter?.fail();
      this.isStopped = this.options.stopOnError;
      this.sink.fail(outcome);
    } else {
      if (meter !== undefined) meter.calls++;
      this.sink.succeed(outcome);
    }
    this.onProgress?.();
  }

  /** Returns how many rows' outcomes have come so far. */
  private take(outcomes: DatumReader): number {
    while (!outcomes.atEnd && !this.isDone && !this.callbacks?.isHolding) {
      const packed = this.sink.takePacked?.(outcomes, this.starts.length - this.next) ?? 0;
      this.next += packed;
      if (packed === 0 && !this.holdIfLarge(outcomes)) this.deliver(this.readOutcome(outcomes, this.values));
      else if (this.plan.meter !== undefined) this.plan.meter.calls += packed;
    }
    const { callbacks } = this;
    if (!callbacks?.isHolding) return this.next;
    while (!outcomes.atEnd) {
      if (!this.holdIfLarge(outcomes)) callbacks.hold(this.readOutcome(outcomes, [...this.values]));
    }
    return this.next + callbacks.held;
  }

  /** Takes the next outcome if it is to be converted in steps, and says whether it did. */
  private holdIfLarge(outcomes: DatumReader): boolean {
    const { plan } = this;
    if (!plan.givesComposites || outcomes.view.getUint8(outcomes.position) === Outcome.error) return false;
    const start = outcomes.position + 1;
    const bytes = plan.outputs.reduce((at) => endOfDatum(outcomes.view, at), start) - start;
    noteOutcome(plan, bytes);
    if (bytes <= LARGE_OUTCOME_BYTES) return false;
    outcomes.position = start;
    const datums = outcomes.rest().subarray(0, bytes);
    outcomes.position += bytes;
    this.largeBytes += bytes;
    const callbacks = this.openCallbacks();
    if (bytes > MOST_OUTCOME_BYTES) callbacks.hold(outcomeTooLarge(plan, `${MOST_OUTCOME_BYTES >> 20} MiB`));
    else if (this.largeBytes > MOST_JOB_BYTES)
      callbacks.hold(outcomeTooLarge(plan, `${MOST_JOB_BYTES >> 20} MiB, with the calls that ran beside it`));
    else callbacks.hold(() => runSteps(convertOutcome(plan, datums), this.options.signal).catch(toExtgateError));
    return true;
  }

  /** A success is `values`, filled in. */
  private readOutcome(outcomes: DatumReader, values: SqlValue[]): RowOutcome {
    if (outcomes.u8() === Outcome.error) return errorFromMap(outcomes.map(), this.plan.routine.name);
    const { outputs } = this.plan;
    for (let index = 0; index < values.length; index++) values[index] = outcomes.datum() as SqlValue;
    try {
      for (let index = 0; index < values.length; index++)
        values[index] = outputs[index]?.convert(values[index] ?? null) ?? null;
    } catch (error) {
      if (!(error instanceof ExtgateError)) throw error;
      return error;
    }
    return values;
  }
}
