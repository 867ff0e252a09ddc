/** Scripts. Invariant: a part is sent only after the one before it has been answered in full. */

import { PassThrough } from "node:stream";
import { Mutex } from "../base/semaphore.js";
import { Errors, ExtgateError } from "../errors/index.js";
import type { pb } from "../wire/pb.js";
import { decodeResult, mapValues, type StatementResult, sqlMethods } from "../wire/sql.js";
import { encodeValue } from "../wire/value.js";
import { type Input, typedValueOf } from "./routines/values.js";
import type { RequestOptions, Transport } from "./transport/transport.js";

export interface ScriptOptions extends RequestOptions {
  /** Check each statement as if the earlier ones had been applied, and change nothing. */
  readonly dryRun?: boolean;
}

export interface PartOptions {
  /** Outside a session: commit what the script has written, unless a failure stops this part. `sql` always does. */
  readonly commit?: boolean;
  /** Where the text starts in the user's file. These only label the positions in results and errors. */
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** Go on after a statement fails, and leave its error in its result. By default the first error is thrown. */
  readonly continueOnError?: boolean;
  /** Values for `:name`. Bind null to a variable that is only to receive a result. */
  readonly binds?: Readonly<Record<string, Input>>;
  /** Values for `&name`. They become SQL text, so pass untrusted text in `binds`. */
  readonly defines?: Readonly<Record<string, string>>;
  /** As SET DEFINE, with "" for OFF. By default, `&` is plain text until some variable is defined. */
  readonly substitutionMarker?: string;
  /** As SET SERVEROUTPUT. */
  readonly serverOutput?: boolean;
  /** Told of each statement as it ends, a failed one included. */
  readonly onResult?: (result: StatementResult) => void;
}

export type SqlOptions = ScriptOptions & PartOptions;

/** A script that is sent in parts. Close it when done. */
export class Script {
  private readonly requests = new PassThrough({ objectMode: true });
  private readonly responses: AsyncGenerator<pb.StreamScriptResponse>;
  private readonly closing = new AbortController();
  private readonly mutex = new Mutex();
  /** Asked for between parts, so that the end of the stream is noticed while it is idle. */
  private nextResponse: Promise<pb.StreamScriptResponse> | undefined;

  constructor(
    transport: Transport,
    private readonly options: ScriptOptions = {},
  ) {
    const signal = AbortSignal.any([this.closing.signal, ...(options.signal ? [options.signal] : [])]);
    this.responses = transport.duplex(sqlMethods.streamScript, this.requests, { signal });
  }

  /** True after `close`, and once the daemon has ended the script, as it does when it stops. */
  get isClosed(): boolean {
    return this.closing.signal.aborted;
  }

  /** Runs whole statements, after any parts that are still running. */
  run(text: string, options: PartOptions = {}): Promise<StatementResult[]> {
    return this.mutex.run(() => this.exchange(text, options));
  }

  /** Cancels a part that is still running. Safe to repeat. */
  close(): void {
    this.closing.abort();
    this.requests.end();
  }

  private async exchange(text: string, options: PartOptions): Promise<StatementResult[]> {
    const { file, line, column, continueOnError, onResult, defines, substitutionMarker, serverOutput } = options;
    const binds = mapValues(options.binds ?? {}, (input) => encodeValue(typedValueOf(input)));
    const inputs = { binds, defines, substitutionMarker, serverOutput };
    if (this.requests.writable) {
      this.requests.write({
        text,
        origin: { file, line, column },
        continueOnError,
        commit: options.commit,
        dryRun: this.options.dryRun,
        inputs,
      });
    }
    const results: StatementResult[] = [];
    try {
      const first = this.nextResponse ?? this.receive();
      this.nextResponse = undefined;
      for (let response = await first; !response.partEnd; response = await this.receive()) {
        if (!response.result) continue;
        const result = decodeResult(response.result);
        results.push(result);
        onResult?.(result);
      }
    } catch (caught) {
      // The rest of this part's answer must not be taken for the next part's.
      this.close();
      throw caught;
    }
    this.nextResponse = this.receive();
    this.nextResponse.catch(() => this.close());
    const error = continueOnError ? undefined : results.at(-1)?.error;
    if (error !== undefined) throw error;
    return results;
  }

  private async receive(): Promise<pb.StreamScriptResponse> {
    const next = await this.responses.next();
    if (!next.done) return next.value;
    throw new ExtgateError(Errors.badRequest, "the script has been closed", { remedy: "Open another one." });
  }
}

export async function runSql(transport: Transport, text: string, options: SqlOptions): Promise<StatementResult[]> {
  const script = new Script(transport, options);
  try {
    return await script.run(text, { ...options, commit: true });
  } finally {
    script.close();
  }
}
