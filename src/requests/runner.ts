/**
 * Runs requests, whichever transport brought them. A transport first gets a permit from `admission`, and then calls `run`,
 * which authenticates, enforces the operation's rule, finds the session, calls the handler, and logs and counts the outcome.
 * A refused token or right goes to the audit log.
 * Invariant: no handler runs without a user, and none is left running unaware once its caller has gone.
 */
import type { Logger } from "pino";
import { Cancellation, type Signal } from "../base/cancellation.js";
import { SlotTable } from "../base/slot-table.js";
import type { Access, Actor } from "../catalog/access.js";
import { Errors, type ExtgateError, shuttingDown, toAbortError, toExtgateError } from "../errors/index.js";
import type { ServerSession } from "../session/session.js";
import type { Sessions } from "../session/sessions.js";
import { AdmissionControl, type AdmissionLimits } from "./admission.js";
import { Authenticator, type Credentials } from "./authentication.js";
import type { RequestContext } from "./context.js";
import { requestIdFor } from "./request-id.js";
import { admitsAnyUser, enforceRule } from "./rules.js";

/** A transport's side of one admitted request. */
export interface IncomingRequest {
  /** Its name in `RULES`, the log and the metrics. */
  readonly operation: string;
  readonly credentials: Credentials;
  readonly sessionId: string | undefined;
  /** The request id that the caller proposes. */
  readonly proposedId: string | undefined;
  /** In Unix milliseconds; Infinity for none. */
  readonly deadline: number;
  /** Calls `listener` when the caller cancels or vanishes. A call after the request's end does no harm. */
  onCancel(listener: () => void): void;
  /** Counts bytes on the request's permit, or throws. */
  keep(bytes: number): void;
  /** Reads the request and runs its handler. A streamed answer is sent before this resolves. */
  handle(context: RequestContext): Promise<unknown>;
  /** Ends the request with what `handle` resolved with. */
  succeed(result: unknown, requestId: string): void;
  /** Must not throw. */
  fail(error: ExtgateError, requestId: string): void;
}

/** Told of each request that has ended, with "OK" or its error's status. */
export type RequestObserver = (operation: string, status: string, ms: number) => void;

/** Handlers stop this long before the deadline, at most, so that their own account of it can still arrive. */
const DEADLINE_MARGIN_MS = 50;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function abortAtDeadline(deadline: number, controller: Cancellation): NodeJS.Timeout | undefined {
  const left = deadline - Date.now();
  if (left > LONGEST_TIMER_MS) return undefined;
  const expire = (): void => controller.abort(new DOMException("the deadline passed", "TimeoutError"));
  return setTimeout(expire, Math.max(0, left - Math.min(DEADLINE_MARGIN_MS, left / 10)));
}

/** A request under way, and its signal. */
class Running extends Cancellation {
  user: Actor | undefined;
  isOver = false;
}

export class RequestRunner {
  readonly authenticator: Authenticator;
  readonly admission: AdmissionControl;
  private readonly running = new SlotTable<Running>();
  private readonly watchedUsers = new WeakSet<Actor>();
  private readonly draining = new Cancellation();
  private readonly drainers: (() => void)[] = [];

  constructor(
    access: Access,
    private readonly sessions: Sessions,
    limits: AdmissionLimits,
    private readonly log: Logger,
    private readonly observer?: RequestObserver,
  ) {
    this.authenticator = new Authenticator(access);
    this.admission = new AdmissionControl(limits);
  }

  /** Never rejects. The usual request waits for nothing but its handler. */
  async run(request: IncomingRequest): Promise<void> {
    const { operation, credentials, sessionId } = request;
    const requestId = requestIdFor(request.proposedId);
    const start = performance.now();
    const signal = new Running();
    const timer = abortAtDeadline(request.deadline, signal);
    let outcome = "OK";
    let session: ServerSession | undefined;
    const place = this.running.enter(signal);
    let placeInSession = 0;
    request.onCancel(() => void (signal.isOver || signal.abort()));
    try {
      const user = credentials.known() ?? (await credentials.verify());
      if (!admitsAnyUser(operation)) await enforceRule(operation, user);
      this.endWithUser(signal, user);
      if (sessionId !== undefined)
        session = this.sessions.find(user, sessionId) ?? (await this.sessions.refuse(user, sessionId));
      placeInSession = session?.enter(signal) ?? 0;
      const keep = (bytes: number): void => request.keep(bytes);
      const result = await request.handle({ user, session, signal, requestId, draining: this.draining, keep });
      request.succeed(result, requestId);
    } catch (caught) {
      const error = this.report(operation, caught, signal, requestId);
      outcome = error.status;
      request.fail(error, requestId);
      signal.abort();
    } finally {
      clearTimeout(timer);
      signal.isOver = true;
      session?.leave(placeInSession);
      this.running.leave(place);
      const ms = performance.now() - start;
      this.observer?.(operation, outcome, ms);
      this.log.debug({ requestId, rpc: operation, status: outcome, ms }, "request");
      if (this.running.size === 0) while (this.drainers.length > 0) this.drainers.pop()?.();
    }
  }

  /**
   * Resolves when every handler has returned. Those that only wait for their clients are told to at once, and the rest are
   * aborted when `patience` is. May be repeated.
   */
  async drain(patience: Signal): Promise<void> {
    const abortAll = (): void => {
      for (const request of this.running.members()) request.abort(shuttingDown());
    };
    if (patience.aborted) abortAll();
    patience.addEventListener("abort", abortAll);
    this.draining.abort(shuttingDown());
    while (this.running.size > 0) await new Promise<void>((resolve) => this.drainers.push(resolve));
  }

  /** Throws if the user has ended already. */
  private endWithUser(request: Running, user: Actor): void {
    const { ended } = user;
    ended.throwIfAborted();
    request.user = user;
    if (this.watchedUsers.has(user)) return;
    this.watchedUsers.add(user);
    ended.addEventListener("abort", () => {
      for (const other of this.running.members()) if (other.user === user) other.abort(ended.reason);
    });
  }

  private report(operation: string, caught: unknown, signal: Signal, requestId: string): ExtgateError {
    const error = signal.aborted && caught === signal.reason ? toAbortError(caught) : toExtgateError(caught);
    const entry = { requestId, rpc: operation, code: error.code, err: error.cause };
    const isOurs = error.code === Errors.internal.code || error.status === "DATA_LOSS";
    this.log[isOurs ? "error" : "debug"](entry, error.reason);
    return isOurs ? error.amend({ remedy: `${error.remedy} Its request id in the log is ${requestId}.` }) : error;
  }
}
