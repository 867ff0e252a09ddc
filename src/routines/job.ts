/**
 * Rows to be run through one plan, and how far they have got. A single call is a job of one row.
 * Invariant: a row that ran SQL has its outcome only once that work has been kept or undone.
 */

import type { Run } from "../agents/agent.js";
import type { Datum, DatumMap, DatumReader } from "../agents/protocol/datum.js";
import { errorFromMap, Outcome } from "../agents/protocol/frames.js";
import { describeStatement } from "../database/asks.js";
import { ExtgateError, toAbortError, toExtgateError } from "../errors/index.js";
import type { SqlValue } from "../values/value.js";
import type { Callbacks, CallLobs, CallSql } from "./callbacks.js";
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
  /** For a call of a scan, whose query ends it. */
  readonly sql?: CallSql;
}

type RowOutcome = readonly SqlValue[] | ExtgateError;

const plansWithSql = new WeakSet<CallPlan>();
/** The end of each request's latest row that ran SQL. The next one must see what that committed. */
const settlingFor = new WeakMap<Callbacks, Promise<void>>();

/** Whether a call of the plan has been seen to run SQL. */
export function runsSql(plan: CallPlan): boolean {
  return plansWithSql.has(plan);
}

export class Job {
  /** Called when more rows have their outcome. */
  onProgress: (() => void) | undefined;
  /** What a routine with no LOB parameters has made for itself, from its first LOB callback until its run ends. */
  scratch: Promise<CallLobs> | undefined;
  /** Present once a row has run SQL. Resolves when every outcome that has come so far has reached the sink. */
  settling: Promise<void> | undefined;
  /** That of the row that is running. */
  private sql: CallSql | undefined;
  /** Outcomes that have come, and wait in `settling`. */
  private held = 0;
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
        if (this.settling !== undefined) {
          while (!outcomes.atEnd) this.hold(this.readOutcome(outcomes, [...this.values]));
          return this.next + this.held - first;
        }
        const succeeded = this.next - this.failed;
        while (!outcomes.atEnd && !this.isDone) this.deliver(this.readOutcome(outcomes, this.values));
        if (meter !== undefined) meter.calls += this.next - this.failed - succeeded;
        this.onProgress?.();
        return this.next - first;
      },
    };
  }

  failRow(error: ExtgateError): void {
    if (this.settling !== undefined && (this.held > 0 || this.sql !== undefined)) this.hold(error);
    else if (!this.isDone) this.deliver(error);
  }

  private deliver(outcome: RowOutcome): void {
    if (outcome instanceof ExtgateError) this.deliverError(outcome);
    else {
      this.next++;
      this.sink.succeed(outcome);
    }
  }

  /** Ends the running row's SQL, in its turn, and then delivers the outcome. A commit that fails is the row's failure. */
  private hold(outcome: RowOutcome): void {
    const { sql } = this;
    this.sql = undefined;
    this.held++;
    const settle = async (): Promise<void> => {
      const isKept = !this.isDone && !(outcome instanceof ExtgateError);
      const failure = await (isKept ? sql?.keep() : sql?.undo())?.then(() => undefined, toExtgateError);
      this.held--;
      if (this.isDone) return;
      const final =
        isKept && failure ? failure.amend({ reason: `${this.plan.routine.name}: ${failure.reason}` }) : outcome;
      this.deliver(final);
      if (this.plan.meter !== undefined && !(final instanceof ExtgateError)) this.plan.meter.calls++;
      this.onProgress?.();
    };
    this.settling = (this.settling as Promise<void>).then(settle);
    settlingFor.set(this.options.callbacks, this.settling);
  }

  private deliverError(error: ExtgateError): void {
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
    if (ask.op === "sql.parse") return describeStatement(ask);
    if (/^(sql|cursor)\./.test(String(ask.op))) return this.answerSql(ask);
    const { answer } = this.plan.program;
    return answer !== undefined && !String(ask.op).startsWith("lob.") ? answer(ask) : this.answerLob(ask);
  }

  private async answerSql(ask: DatumMap): Promise<Datum> {
    const { callbacks, lobs } = this.options;
    plansWithSql.add(this.plan);
    let sql = this.options.sql ?? lobs?.sql();
    if (sql === undefined) {
      this.settling ??= settlingFor.get(callbacks) ?? Promise.resolve();
      this.sql ??= callbacks.sqlOfCall();
      sql = this.sql;
      await this.settling;
      // The agent ran on before the daemon found that an earlier row had failed.
      if (this.isDone) throw toAbortError(undefined);
    }
    return sql.answer(ask, this.plan.routine, (lobAsk) => this.answerLob(lobAsk));
  }

  private async answerLob(ask: DatumMap): Promise<Datum> {
    const { routine } = this.plan;
    if (this.options.lobs !== undefined) return this.options.lobs.answer(ask, routine);
    this.scratch ??= this.options.callbacks.apart();
    return (await this.scratch).answer(ask, routine);
  }

  /** After a run in which a row ran SQL. */
  async settle(): Promise<void> {
    await this.settling;
    // A thread of the routine may have asked when its last row had ended.
    await this.sql?.undo();
    this.sql = undefined;
  }

  async dropScratch(): Promise<void> {
    const { scratch } = this;
    this.scratch = undefined;
    await (await scratch?.catch(() => undefined))?.undo();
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
