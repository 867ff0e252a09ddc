import type { RewriteStatus } from "../values/lob.js";
import { routineMethods } from "../wire/routine.js";
import { decodeRewrite, secureFileMethods } from "../wire/securefile.js";
import { sessionMethods } from "../wire/session.js";
import type { StatementResult } from "../wire/sql.js";
import { AccessClient } from "./admin/access.js";
import { OperationsClient } from "./admin/operations.js";
import { UpkeepClient } from "./admin/upkeep.js";
import { WalletClient } from "./admin/wallet.js";
import { DbmsLob } from "./lobs/dbms-lob.js";
import { Lobs } from "./lobs/lobs.js";
import { Locators } from "./lobs/locators.js";
import {
  type BatchOptions,
  type BatchPart,
  type BatchResult,
  type Columns,
  joinParts,
  streamBatch,
} from "./routines/batch.js";
import {
  type Arguments,
  type CallOptions,
  type CallResult,
  decodeDescription,
  decodeResult,
  encodeCall,
  type ObjectDescription,
  type RoutineDescription,
} from "./routines/calls.js";
import { JavaClient } from "./routines/java.js";
import { type CallOutcome, type PipelinedCall, pipeline } from "./routines/pipeline.js";
import { type ResultCacheStatistics, resultCacheOf, TableClient } from "./routines/tables.js";
import { runSql, Script, type ScriptOptions, type SqlOptions } from "./sql.js";
import type { ItemSource } from "./transport/outbox.js";
import type { RequestOptions, Transport } from "./transport/transport.js";

/** What a client and a session can both ask for. Every failure is an `ExtgateError`. */
export class Requests {
  /** Tokens and the audit log. */
  readonly access: AccessClient;
  readonly java: JavaClient;
  readonly lobs: Lobs;
  readonly dbmsLob: DbmsLob;
  readonly locators: Locators;
  /** Measures, shrinks and checks stores. */
  readonly upkeep: UpkeepClient;
  /** The dictionary, killing a session, export and diagnosis. */
  readonly operations: OperationsClient;
  readonly wallet: WalletClient;
  /** Runs table functions and aggregates. */
  readonly tables: TableClient;

  protected constructor(protected readonly transport: Transport) {
    this.access = new AccessClient(transport);
    this.wallet = new WalletClient(transport);
    this.tables = new TableClient(transport);
    this.java = new JavaClient(transport);
    this.operations = new OperationsClient(transport);
    this.upkeep = new UpkeepClient(transport);
    this.lobs = new Lobs(transport);
    this.dbmsLob = new DbmsLob(transport);
    this.locators = new Locators(transport);
  }

  /** Calls a function or procedure. It is never retried for you, as it may have had effects. */
  async call(routine: string, args: Arguments = [], options: CallOptions = {}): Promise<CallResult> {
    return decodeResult(
      await this.transport.unary(routineMethods.call, encodeCall(routine, args, options), options),
      options,
    );
  }

  /** Makes calls in order on one stream, and yields the result or error of each. `calls` may wait for earlier outcomes. */
  pipeline(calls: ItemSource<PipelinedCall>, options: RequestOptions = {}): AsyncGenerator<CallOutcome> {
    return pipeline(this.transport, calls, options);
  }

  /** Calls a routine for each row of `columns`. Rows that fail are in `errors`; it throws only if the whole batch fails. */
  batch(routine: string, columns: Columns, options: BatchOptions = {}): Promise<BatchResult> {
    return joinParts(this.streamBatch(routine, [columns], options));
  }

  /** A batch of any length in bounded memory. Outcomes come in order, in parts of no set size. */
  streamBatch(routine: string, parts: ItemSource<Columns>, options: BatchOptions = {}): AsyncGenerator<BatchPart> {
    return streamBatch(this.transport, routine, parts, options);
  }

  /** This user's hits, misses and bytes in the cache of RESULT_CACHE functions. */
  resultCache(options?: RequestOptions): Promise<ResultCacheStatistics> {
    return resultCacheOf(this.transport, options);
  }

  /** One description for each overload. */
  async describe(routine: string, options?: RequestOptions): Promise<RoutineDescription[]> {
    return (await this.transport.unary(routineMethods.describe, { routine }, options)).overloads.map(decodeDescription);
  }

  /** Also takes a package, for its members, or a library, for the routines that use it. */
  async describeObject(name: string, options?: RequestOptions): Promise<ObjectDescription> {
    const { object, overloads } = await this.transport.unary(routineMethods.describe, { routine: name }, options);
    const { type = "", schema = "", name: own = "", summary = "" } = object ?? {};
    return {
      object: object ? { type, schema, name: own, summary } : undefined,
      routines: overloads.map(decodeDescription),
    };
  }

  /** Runs a script. Each statement is applied whole or not at all; the first that fails throws and ends the run. */
  sql(text: string, options: SqlOptions = {}): Promise<StatementResult[]> {
    return runSql(this.transport, text, options);
  }

  /** In a session: makes its changes to LOBs visible and durable, all at once, and releases its locks. */
  async commit(options?: RequestOptions): Promise<void> {
    await this.transport.unary(sessionMethods.commit, {}, options);
  }

  /** In a session: undoes the transaction or, given a savepoint's name, what came after that. */
  async rollback(savepoint?: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(sessionMethods.rollback, { savepoint }, options);
  }

  /** In a session: names the present point of the transaction. `name` is a SQL name. */
  async savepoint(name: string, options?: RequestOptions): Promise<void> {
    await this.transport.unary(sessionMethods.savepoint, { name }, options);
  }

  /** The stores whose LOBs are still being rewritten after a change of options. */
  async rewrites(options?: RequestOptions): Promise<RewriteStatus[]> {
    return (await this.transport.unary(secureFileMethods.listRewrites, {}, options)).rewrites.map(decodeRewrite);
  }

  /** Opens a script that is sent in parts, such as several files in one dry run. */
  openScript(options: ScriptOptions = {}): Script {
    return new Script(this.transport, options);
  }
}
