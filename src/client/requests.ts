import { routineMethods } from "../wire/routine.js";
import type { StatementResult } from "../wire/sql.js";
import {
  type Arguments,
  type CallOptions,
  type CallResult,
  decodeDescription,
  decodeResult,
  encodeCall,
  type ObjectDescription,
  type RoutineDescription,
} from "./calls.js";
import { JavaClient } from "./java.js";
import { Lobs } from "./lobs.js";
import { runSql, Script, type ScriptOptions, type SqlOptions } from "./sql.js";
import type { RequestOptions, Transport } from "./transport.js";

/** What a client and a session can both ask for. Every failure is an `ExtgateError`. */
export class Requests {
  readonly java: JavaClient;
  readonly lobs: Lobs;

  protected constructor(protected readonly transport: Transport) {
    this.java = new JavaClient(transport);
    this.lobs = new Lobs(transport);
  }

  /** Calls a function or procedure. It is never retried for you, as it may have had effects. */
  async call(routine: string, args: Arguments = [], options: CallOptions = {}): Promise<CallResult> {
    return decodeResult(
      await this.transport.unary(routineMethods.call, encodeCall(routine, args, options), options),
      options,
    );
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

  /** Opens a script that is sent in parts, such as several files in one dry run. */
  openScript(options: ScriptOptions = {}): Script {
    return new Script(this.transport, options);
  }
}
