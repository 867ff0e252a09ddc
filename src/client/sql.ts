/** Scripts. Invariant: a part is sent only after the one before it has been answered in full. */
import { PassThrough } from "node:stream";
import { Errors, ExtgateError } from "../errors/index.js";
import type { pb } from "../wire/pb.js";
import { decodeResult, type StatementResult, sqlMethods } from "../wire/sql.js";
import type { RequestOptions, Transport } from "./transport.js";

export interface ScriptOptions extends RequestOptions {
  /** Check each statement as if the earlier ones had been applied, and change nothing. */
  readonly dryRun?: boolean;
}

export interface PartOptions {
  /** Where the text starts in the user's file. These only label the positions in results and errors. */
  readonly file?: string;
  readonly line?: number;
  readonly column?: number;
  /** Go on after a statement fails, and leave its error in its result. By default the first error is thrown. */
  readonly continueOnError?: boolean;
  /** Told of each statement as it ends, a failed one included. */
  readonly onResult?: (result: StatementResult) => void;
}

export type SqlOptions = ScriptOptions & PartOptions;

/** A script that is sent in parts. Close it when done. */
export class Script {
  private readonly requests = new PassThrough({ objectMode: true });
  private readonly responses: AsyncGenerator<pb.StreamScriptResponse>;
  private readonly closing = new AbortController();
  private lastPart: Promise<unknown> = Promise.resolve();

  constructor(
    transport: Transport,
    private readonly options: ScriptOptions = {},
  ) {
    const signal = AbortSignal.any([this.closing.signal, ...(options.signal ? [options.signal] : [])]);
    this.responses = transport.duplex(sqlMethods.streamScript, this.requests, { signal });
  }

  /** Runs whole statements, after any parts that are still running. */
  run(text: string, options: PartOptions = {}): Promise<StatementResult[]> {
    const results = this.lastPart.then(() => this.exchange(text, options));
    this.lastPart = results.catch(() => undefined);
    return results;
  }

  /** Cancels a part that is still running. Safe to repeat. */
  close(): void {
    this.closing.abort();
    this.requests.end();
  }

  private async exchange(text: string, options: PartOptions): Promise<StatementResult[]> {
    const { file, line, column, continueOnError, onResult } = options;
    if (this.requests.writable) {
      this.requests.write({ text, origin: { file, line, column }, continueOnError, dryRun: this.options.dryRun });
    }
    const results: StatementResult[] = [];
    try {
      for (let response = await this.receive(); !response.partEnd; response = await this.receive()) {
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
    return await script.run(text, options);
  } finally {
    script.close();
  }
}
