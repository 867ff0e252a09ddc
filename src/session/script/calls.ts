/**
 * The statements of a script that use routines and bind variables.
 * Invariant: all of a script's calls run in one session, and a dry run makes none.
 */

import type { Pause } from "../../base/steps.js";
import { Errors, ExtgateError, isError } from "../../errors/index.js";
import type { Caller } from "../../routines/caller.js";
import { signatureOf } from "../../routines/planning/bind.js";
import type { Planner } from "../../routines/planning/planner.js";
import type { Viewer } from "../../routines/planning/viewer.js";
import type { Routines } from "../../routines/routines.js";
import type { Tables } from "../../routines/table/tables.js";
import type { TransactionStep } from "../../sql/ddl/transaction.js";
import type { CallBlock } from "../../sql/expressions/program.js";
import type { VariableUse } from "../../sql/expressions/tree.js";
import type { TransactionEnding } from "../../sql/sqlplus/command.js";
import type { ScriptStatement } from "../../sql/sqlplus/substitution.js";
import type { Source } from "../../sql/text/source.js";
import type { TypedValue } from "../../values/value.js";
import type { StatementReport } from "../../wire/sql.js";
import type { ServerSession } from "../session.js";
import type { Requester, Sessions } from "../sessions.js";
import { Evaluation, placed } from "./evaluation.js";
import { selectRows, tableCallOf } from "./tables.js";
import { Binds, checkResult, undeclared, Variable } from "./variables.js";

export interface CallHost {
  readonly planner: Planner;
  readonly routines: Routines;
  readonly tables: Tables;
  readonly sessions: Sessions;
}

/** What a statement did, or why it was skipped. */
export type Effect = Partial<StatementReport> & {
  readonly skippedBecause?: string;
  /** It is skipped only because this is a dry run. */
  readonly wouldRun?: boolean;
};

const NEVER_EXPIRES = 0;
const TRANSACTION_MESSAGES = {
  commit: "Commit complete.",
  rollback: "Rollback complete.",
  savepoint: "Savepoint created.",
};

export class ScriptCalls {
  private readonly binds = new Binds();
  private ownSession: ServerSession | undefined;
  private ownSchema: string | undefined;
  private hasCalled = false;

  constructor(
    private readonly host: CallHost,
    private readonly requester: Requester,
    private readonly dryRun: boolean,
    private readonly pause: Pause,
  ) {}

  get schema(): string {
    return this.ownSchema ?? this.requester.session?.schema ?? this.requester.user.name;
  }

  set schema(name: string) {
    if (this.requester.session === undefined || this.dryRun) this.ownSchema = name;
    else this.requester.session.schema = name;
  }

  private get viewer(): Viewer {
    return { actor: this.requester.user, schema: this.schema };
  }

  bind(name: string, value: TypedValue): void {
    const key = `:${name.replace(/^:/, "").toUpperCase()}`;
    const variable = new Variable(key, this.binds.get(key)?.declared);
    variable.value = variable.converted(value);
    this.binds.set([variable]);
  }

  async run(program: CallBlock, { source, span }: ScriptStatement, serverOutput: boolean | undefined): Promise<Effect> {
    if (this.dryRun && program.calls.length > 0) return { skippedBecause: "a dry run calls no routine" };
    const evaluation = new Evaluation(program, {
      source,
      serverOutput,
      binds: this.binds,
      pause: this.pause,
      resolve: (name) => this.host.planner.resolve(this.viewer, name),
      call: (request) => this.host.routines.call(this.caller(), request),
    });
    const obstacle = await evaluation.resolve();
    if (obstacle?.oracleName !== undefined)
      return { skippedBecause: `extgate does not have Oracle's ${obstacle.oracleName}` };
    if (obstacle?.error.code === Errors.noPrivilege.code) throw obstacle.error;
    // A block may well be there to call PL/SQL, which is not ours.
    if (obstacle !== undefined && span.form === "plsql") return { skippedBecause: obstacle.error.reason };
    if (obstacle !== undefined) throw obstacle.error;
    const plsql = span.form === "plsql" ? evaluation.whyNotCallable() : undefined;
    if (plsql !== undefined) return { skippedBecause: plsql };
    try {
      if (program.table !== undefined) {
        const { at } = program.table;
        const call = await tableCallOf(program.table, evaluation);
        return await selectRows(this.host.tables, this.caller(), call, this.pause).catch((error: unknown) => {
          // An install script may well end with a trial query on one of its own database's tables.
          if (isError(error, Errors.noCallbackDatabase) && program.table?.cursors)
            return { skippedBecause: `${error.reason}: start the daemon with --callback-database` };
          throw placed(error, source, at);
        });
      }
      const { row, binds } = await evaluation.run();
      const message = span.action === "VARIABLE" ? "" : row.length > 0 ? "1 row selected." : "Call completed.";
      return {
        message,
        output: evaluation.output,
        columns: program.columns.map(({ title }) => title),
        rows: row.length > 0 ? [row] : [],
        binds: Object.fromEntries(binds.map(({ name, value }) => [name.slice(1), value])),
      };
    } catch (thrown) {
      const caught = isError(thrown, Errors.limitExceeded) ? placed(thrown, source, span.at) : thrown;
      if (!isStatementFault(caught)) throw caught;
      return { error: caught, output: evaluation.output };
    }
  }

  private caller(): Caller {
    this.hasCalled = true;
    const caller = this.host.sessions.callerOf({ ...this.requester, session: this.session() }, "content");
    return { ...caller, schema: this.schema };
  }

  print(uses: readonly VariableUse[], source: Source): Effect {
    const variables = this.find(uses, source);
    if (variables.length === 0) return { skippedBecause: "no bind variable is declared" };
    checkResult(variables.map(({ value }) => value));
    return { columns: variables.map(({ name }) => name.slice(1)), rows: [variables.map(({ value }) => value)] };
  }

  list(uses: readonly VariableUse[], source: Source): Effect {
    return {
      output: this.find(uses, source)
        .map(({ name, typeName }) => `VARIABLE ${name.slice(1)} ${typeName}\n`)
        .join(""),
    };
  }

  async describe(name: string, { source, span }: ScriptStatement): Promise<Effect> {
    if (this.dryRun) return { skippedBecause: "a dry run publishes nothing to describe" };
    try {
      const { object, overloads } = await this.host.planner.describe(this.viewer, name);
      const heading = object?.type === "TYPE" ? `TYPE ${name} ${object.summary}\n` : "";
      return {
        output:
          heading +
          overloads
            .map(({ routine, prototype, location }) => `${signatureOf(routine)}\n  ${prototype || location}\n`)
            .join(""),
      };
    } catch (caught) {
      // It may be a table, whose CREATE was skipped.
      if (isError(caught, Errors.noSuchObject)) return { skippedBecause: caught.reason };
      throw placed(caught, source, span.at);
    }
  }

  async control(step: TransactionStep, { source, span }: ScriptStatement): Promise<Effect> {
    if (this.dryRun) return { skippedBecause: "a dry run has no transaction" };
    const { transaction } = this.session();
    const { signal } = this.requester;
    try {
      if (step.kind === "commit") await transaction.commit(signal);
      else if (step.kind === "rollback") await transaction.rollback(signal, step.savepoint);
      // Cloned, because the name is a slice that would keep all of the script in memory.
      else await transaction.savepoint(signal, structuredClone(step.savepoint));
    } catch (caught) {
      throw placed(caught, source, span.at);
    }
    return { message: TRANSACTION_MESSAGES[step.kind] };
  }

  async commitOwnSession(): Promise<void> {
    await this.ownSession?.transaction.commit(this.requester.signal);
  }

  /** Commits what the script's calls have written, if it has made any. */
  async commitCalls({ source, span }: ScriptStatement): Promise<void> {
    if (!this.hasCalled) return;
    await this.endTransaction("COMMIT").catch((caught: unknown) => Promise.reject(placed(caught, source, span.at)));
    this.hasCalled = false;
  }

  /** As EXIT and WHENEVER ask. It acts on the caller's session too. */
  async endTransaction(ending: TransactionEnding): Promise<void> {
    const session = this.dryRun ? undefined : (this.requester.session ?? this.ownSession);
    const { signal } = this.requester;
    await (ending === "COMMIT" ? session?.transaction.commit(signal) : session?.transaction.rollback(signal));
  }

  async close(): Promise<void> {
    await this.ownSession?.close();
  }

  private find(uses: readonly VariableUse[], source: Source): Variable[] {
    if (uses.length === 0) return this.binds.all();
    return uses.map(({ name, at }) => {
      const variable = this.binds.get(name);
      if (variable === undefined) throw placed(undeclared(name), source, at);
      return variable;
    });
  }

  private session(): ServerSession {
    if (this.requester.session !== undefined) return this.requester.session;
    this.ownSession ??= this.host.sessions.open(this.requester.user, NEVER_EXPIRES);
    return this.ownSession;
  }
}

export function isStatementFault(caught: unknown): caught is ExtgateError {
  return caught instanceof ExtgateError && caught.position !== undefined;
}
