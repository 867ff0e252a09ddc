/**
 * Answers what the rows of one job ask of the daemon, and ends what that began.
 * Invariant: a row that ran SQL has its outcome only once that work has been kept or undone.
 */

import { route } from "../../agents/protocol/callbacks.js";
import { ExtgateError, toAbortError, toExtgateError } from "../../errors/index.js";
import type { LobOperations } from "../../lob/callbacks/operations.js";
import type { Datum, DatumMap } from "../../values/datum.js";
import type { SqlValue } from "../../values/value.js";
import type { Callbacks, CallLobs, CallSql, RefCursors } from "../callbacks.js";
import type { CallPlan } from "../planning/plan.js";
import { ROUTINE_CALLBACKS, type RunningCall } from "./callback-table.js";

export type RowOutcome = readonly SqlValue[] | ExtgateError;

export interface CallbackOptions {
  readonly callbacks: Callbacks;
  /** For a call that takes or gives LOBs. */
  readonly lobs?: CallLobs;
  /** For a call of a scan, whose query ends it. */
  readonly sql?: CallSql;
  /** For a call of a scan: its REF CURSOR arguments. */
  readonly cursors?: RefCursors;
}

interface Asker {
  readonly plan: CallPlan;
  readonly options: CallbackOptions;
  readonly isDone: boolean;
  deliver(outcome: RowOutcome): void;
}

const plansWithSql = new WeakSet<CallPlan>();
/** The end of each request's latest row that ran SQL. The next one must see what that committed. */
const settlingFor = new WeakMap<Callbacks, Promise<void>>();

/** Whether a call of the plan has been seen to run SQL. */
export function runsSql(plan: CallPlan): boolean {
  return plansWithSql.has(plan);
}

export class JobCallbacks {
  /** What a routine with no LOB parameters has made for itself, from its first LOB callback until its run ends. */
  scratch: Promise<CallLobs> | undefined;
  /** Outcomes that have come, and wait in `settling`. */
  held = 0;
  /** Present once a row has run SQL, or has had a large outcome. Resolves when every outcome that has come so far has been delivered. */
  private settling: Promise<void> | undefined;
  /** That of the row that is running. */
  private sql: CallSql | undefined;

  constructor(private readonly job: Asker) {}

  /** Whether outcomes have to go through `hold`. */
  get isHolding(): boolean {
    return this.settling !== undefined;
  }

  /** Whether `hold` has anything to wait for. */
  get isSettled(): boolean {
    return this.held === 0 && this.sql === undefined;
  }

  answer(ask: DatumMap, catchUp: () => void): Promise<Datum> {
    const { plan, options } = this.job;
    const call: RunningCall = {
      plan,
      callbacks: options.callbacks,
      cursors: options.cursors,
      withLobs: (work) => this.withLobs(work),
      sql: () => {
        // SQL belongs to the row that is running, so the rows before that one must be known to have ended.
        catchUp();
        return this.sqlOfRow();
      },
    };
    return route(ROUTINE_CALLBACKS, call, ask, plan.program.answer);
  }

  /**
   * Ends the running row's SQL, in order, and then delivers the outcome. A commit that fails is the row's failure.
   * An outcome that is still to be converted is given as a function, which must not reject.
   */
  hold(given: RowOutcome | (() => Promise<RowOutcome>)): void {
    const { sql, job } = this;
    this.sql = undefined;
    this.held++;
    const settle = async (): Promise<void> => {
      const outcome = typeof given === "function" ? await given() : given;
      const isKept = !job.isDone && !(outcome instanceof ExtgateError);
      const failure = await (isKept ? sql?.keep() : sql?.undo())?.then(() => undefined, toExtgateError);
      this.held--;
      job.deliver(
        isKept && failure ? failure.amend({ reason: `${job.plan.routine.name}: ${failure.reason}` }) : outcome,
      );
    };
    this.settling = (this.settling ?? settlingFor.get(job.options.callbacks) ?? Promise.resolve()).then(settle);
    settlingFor.set(job.options.callbacks, this.settling);
  }

  /** Resolves when every outcome that has come so far has been delivered. */
  async settled(): Promise<void> {
    await this.settling;
  }

  /** After each run. */
  async end(): Promise<void> {
    await this.settling;
    // A thread of the routine may have asked when its last row had ended.
    await this.sql?.undo();
    const { scratch } = this;
    [this.sql, this.scratch] = [undefined, undefined];
    await (await scratch?.catch(() => undefined))?.undo();
  }

  private async sqlOfRow(): Promise<CallSql> {
    const { plan, options } = this.job;
    plansWithSql.add(plan);
    let sql = options.sql ?? options.lobs?.sql();
    if (sql === undefined) {
      this.settling ??= settlingFor.get(options.callbacks) ?? Promise.resolve();
      this.sql ??= options.callbacks.sqlOfCall();
      sql = this.sql;
      await this.settling;
      // The agent ran on before the daemon found that an earlier row had failed.
      if (this.job.isDone) throw toAbortError(undefined);
    }
    return sql;
  }

  private async withLobs<Result>(work: (lobs: LobOperations) => Result | Promise<Result>): Promise<Result> {
    const { plan, options } = this.job;
    if (options.lobs !== undefined) return options.lobs.use(plan.routine, work);
    this.scratch ??= options.callbacks.apart();
    return (await this.scratch).use(plan.routine, work);
  }
}
