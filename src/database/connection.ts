/**
 * One connection, driven by PostgreSQL's extended protocol so that a statement and its savepoint take one round trip.
 * Invariant: when an exchange has ended, no cancel request for it is still on its way. Exchanges must not overlap.
 */
import { connect } from "node:net";
import { setTimeout as delay } from "node:timers/promises";
import type { Client, FieldDef, Submittable } from "pg";
import type { Signal } from "../base/cancellation.js";
import { Errors, ExtgateError, toAbortError } from "../errors/index.js";
import type { TextRow } from "./columns.js";
import { connectionLost, isServerError } from "./errors.js";
import type { PostgresParameter } from "./parameters.js";

/** The most that the binds of one statement, or one page of its rows, may hold. */
export const MOST_BYTES = 128 << 20;
const CANCEL_CODE = 80_877_102;
/** A request to cancel is lost if it overtakes its statement, so it is repeated. */
const CANCEL_PAUSE_MS = 200;
const CANCEL_PATIENCE_MS = 5000;

export type ProtocolStep =
  /** A statement of our own. */
  | string
  /** Without `text`, reads on in the portal. `rows` 0 is all of them. */
  | {
      readonly text?: string;
      readonly parameters?: readonly PostgresParameter[];
      readonly portal: string;
      readonly rows: number;
    }
  | { readonly close: string };

/** Of a step that runs something. */
export interface StepResult {
  fields?: readonly FieldDef[];
  readonly rows: TextRow[];
  bytes: number;
  /** As `UPDATE 3`. Absent while the portal has more rows. */
  tag?: string;
}

interface Progress {
  preludeLeft: number;
}

/** What `pg` gives a custom query. Its published types are out of date. */
interface Wire {
  readonly stream: { cork(): void; uncork(): void; destroy(): void };
  parse(message: { text: string; types: readonly number[] }): void;
  bind(message: { portal: string; values: readonly PostgresParameter["value"][] }): void;
  describe(message: { type: "P"; name: string }): void;
  execute(message: { portal: string; rows: number }): void;
  close(message: { type: "P"; name: string }): void;
  flush(): void;
  sync(): void;
}

function send(wire: Wire, steps: readonly ProtocolStep[]): void {
  let parsed: { text: string; types: string } | undefined;
  for (const given of steps) {
    const step = typeof given === "string" ? { text: given, portal: "", rows: 0 } : given;
    if ("close" in step) {
      wire.close({ type: "P", name: step.close });
      continue;
    }
    const { text, parameters = [], portal, rows } = step as Exclude<ProtocolStep, string | { close: string }>;
    if (text !== undefined) {
      const types = parameters.map(({ oid }) => oid);
      if (parsed?.text !== text || parsed.types !== types.join()) wire.parse({ text, types });
      parsed = { text, types: types.join() };
      wire.bind({ portal, values: parameters.map(({ value }) => value) });
      if (portal !== "") wire.describe({ type: "P", name: portal });
    }
    wire.execute({ portal, rows });
  }
}

export function tooLarge(what: string, remedy: string): ExtgateError {
  return new ExtgateError(Errors.limitExceeded, `${what} more than ${MOST_BYTES >> 20} MiB`, { remedy });
}

export class Connection {
  /** Set once the connection is gone. */
  lost: ExtgateError | undefined;

  /** It only ever serves `user`. If it `isPooled`, each transaction may have another of the server's sessions. */
  constructor(
    private readonly client: Client,
    readonly user: string,
    readonly isPooled: boolean,
  ) {
    client.on("error", (cause) => this.destroy(cause));
  }

  /**
   * Rejects with the server's own error if a step fails, and then runs no later step. `signal` cancels the steps.
   * The `prelude` runs first and gives no results. It is never cancelled, and if it fails the connection is given up.
   */
  async exchange(
    steps: readonly ProtocolStep[],
    signal?: Signal,
    prelude: readonly ProtocolStep[] = [],
  ): Promise<StepResult[]> {
    if (this.lost !== undefined) throw this.lost;
    const progress = { preludeLeft: prelude.filter((step) => typeof step === "string").length };
    const running = this.submit(prelude, steps, progress);
    let cancelling: Promise<void> | undefined;
    const cancel = (): void => {
      cancelling = this.cancelUntil(running, progress);
    };
    signal?.addEventListener("abort", cancel);
    if (signal?.aborted) cancel();
    try {
      return await running;
    } catch (caught) {
      const isFatal = progress.preludeLeft > 0 || !isServerError(caught) || /^(57P0|08|25P03)/.test(caught.code ?? "");
      if (isFatal && !(caught instanceof ExtgateError)) this.destroy(caught);
      throw this.lost ?? (signal?.aborted ? toAbortError(signal.reason) : caught);
    } finally {
      signal?.removeEventListener("abort", cancel);
      await cancelling;
    }
  }

  /** The server rolls back what is open. */
  destroy(cause: unknown): void {
    this.lost ??= connectionLost(cause);
    this.client.connection.stream.destroy();
  }

  async close(): Promise<void> {
    if (this.lost !== undefined) return;
    this.lost = connectionLost("it was closed");
    await Promise.race([this.client.end(), delay(CANCEL_PAUSE_MS, undefined, { ref: false })]);
    this.destroy(undefined);
  }

  private submit(
    prelude: readonly ProtocolStep[],
    steps: readonly ProtocolStep[],
    progress: Progress,
  ): Promise<StepResult[]> {
    return new Promise((resolve, reject) => {
      const results: StepResult[] = [];
      let current: StepResult = { rows: [], bytes: 0 };
      let bytes = 0;
      const finish = (tag?: string): void => {
        if (progress.preludeLeft > 0) progress.preludeLeft--;
        else results.push({ ...current, tag });
        current = { rows: [], bytes: 0 };
      };
      const query = {
        submit: (wire: Wire) => {
          wire.stream.cork();
          send(wire, prelude);
          if (prelude.length > 0) wire.flush();
          send(wire, steps);
          wire.sync();
          wire.stream.uncork();
        },
        handleRowDescription: ({ fields }: { fields: FieldDef[] }) => {
          current.fields = fields;
        },
        handleDataRow: ({ fields, length }: { fields: TextRow; length: number }) => {
          bytes += length + 32 * fields.length;
          current.bytes += length;
          if (bytes <= MOST_BYTES) current.rows.push(fields);
        },
        handlePortalSuspended: () => finish(),
        handleCommandComplete: ({ text }: { text: string }) => finish(text),
        handleEmptyQuery: () => finish(""),
        handleError: reject,
        handleReadyForQuery: () =>
          bytes <= MOST_BYTES
            ? resolve(results)
            : reject(tooLarge("one page of rows holds", "Select large values in parts, with substr.")),
      };
      this.client.query(query as unknown as Submittable);
    });
  }

  private async cancelUntil(running: Promise<unknown>, progress: Progress): Promise<void> {
    const over = running.then(
      () => true,
      () => true,
    );
    const giveUp = setTimeout(() => this.destroy("a statement could not be cancelled"), CANCEL_PATIENCE_MS);
    do {
      if (progress.preludeLeft === 0) await this.requestCancel();
    } while (!(await Promise.race([over, delay(CANCEL_PAUSE_MS, false)])));
    clearTimeout(giveUp);
  }

  /** The server closes the socket once it has signalled the statement's process. */
  private requestCancel(): Promise<void> {
    const { host, port, processID, secretKey } = this.client as Client & Record<"processID" | "secretKey", number>;
    const request = Buffer.alloc(16);
    for (const [at, word] of [request.length, CANCEL_CODE, processID, secretKey].entries())
      request.writeInt32BE(word, 4 * at);
    return new Promise((resolve) => {
      const socket = host.startsWith("/") ? connect(`${host}/.s.PGSQL.${port}`) : connect(port, host);
      socket.setTimeout(CANCEL_PATIENCE_MS, () => socket.destroy());
      socket.on("error", () => undefined).on("close", () => resolve());
      socket.resume().write(request);
    });
  }
}
