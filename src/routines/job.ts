/** Rows to be run through one plan, and how far they have got. A single call is a job of one row. */

import type { Run } from "../agents/agent.js";
import type { Datum, DatumMap, DatumReader } from "../agents/protocol/datum.js";
import { errorFromMap, Outcome } from "../agents/protocol/frames.js";
import { ExtgateError } from "../errors/index.js";
import type { SqlValue } from "../values/value.js";
import type { Callbacks, CallLobs } from "./callbacks.js";
import type { CallPlan } from "./plan.js";

/** Takes the outcome of each row, in order. */
export interface Sink {
  /** `values` is in the order of the plan's outputs, and is reused for the next row. */
  succeed(values: readonly SqlValue[]): void;
  fail(error: ExtgateError): void;
}

export interface JobOptions {
  readonly agent: string;
  readonly stopOnError: boolean;
  readonly timeoutMs: number;
  /** Called with what the routine printed. */
  readonly onOutput?: (text: string) => void;
  readonly callbacks: Callbacks;
  /** For a call that takes or gives LOBs. */
  readonly lobs?: CallLobs;
}

export class Job {
  /** Called when more rows have their outcome. */
  onProgress: (() => void) | undefined;
  /** What a routine with no LOB parameters has made for itself, from its first LOB callback until its run ends. */
  scratch: Promise<CallLobs> | undefined;
  private next = 0;
  private failed = 0;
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
      answer: (ask) => this.answer(ask),
      origin: this.options.callbacks.origin,
      spent: (ms, rows) => meter?.time(ms, rows),
      take: (outcomes) => {
        const succeeded = this.next - this.failed;
        while (!outcomes.atEnd && !this.isDone) this.takeOutcome(outcomes);
        if (meter !== undefined) meter.calls += this.next - this.failed - succeeded;
        this.onProgress?.();
        return this.next - first;
      },
    };
  }

  failRow(error: ExtgateError): void {
    if (this.isDone) return;
    this.next++;
    this.failed++;
    this.plan.meter?.fail();
    this.isStopped = this.options.stopOnError;
    this.sink.fail(error);
    this.onProgress?.();
  }

  private async answer(ask: DatumMap): Promise<Datum> {
    const { routine } = this.plan;
    if (ask.op === "type.describe") {
      await this.options.callbacks.admitType(routine, String(ask.name));
      return this.plan.describeType(String(ask.name));
    }
    const { answer } = this.plan.program;
    if (answer !== undefined && !String(ask.op).startsWith("lob.")) return answer(ask);
    if (this.options.lobs !== undefined) return this.options.lobs.answer(ask, routine);
    this.scratch ??= this.options.callbacks.apart();
    return (await this.scratch).answer(ask, routine);
  }

  async dropScratch(): Promise<void> {
    const { scratch } = this;
    this.scratch = undefined;
    await (await scratch?.catch(() => undefined))?.undo();
  }

  private takeOutcome(outcomes: DatumReader): void {
    if (outcomes.u8() === Outcome.error) {
      this.failRow(errorFromMap(outcomes.map(), this.plan.routine.name));
      return;
    }
    const { values } = this;
    const { outputs } = this.plan;
    for (let index = 0; index < values.length; index++) values[index] = outcomes.datum() as SqlValue;
    try {
      for (let index = 0; index < values.length; index++)
        values[index] = outputs[index]?.convert(values[index] ?? null) ?? null;
    } catch (error) {
      if (!(error instanceof ExtgateError)) throw error;
      this.failRow(error);
      return;
    }
    this.next++;
    this.sink.succeed(values);
  }
}
