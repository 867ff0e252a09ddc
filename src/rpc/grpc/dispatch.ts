/**
 * Runs one RPC: authenticate, call the handler, send its answer or its error.
 * Invariant: no handler runs without a user, and none is left running unaware once its caller has gone.
 */

import type { ServerDuplexStream, sendUnaryData } from "@grpc/grpc-js";
import type { Logger } from "pino";
import { Cancellation, type Signal } from "../../base/cancellation.js";
import { SlotTable } from "../../base/slot-table.js";
import { endsStep, isTurnOver, pause } from "../../base/steps.js";
import type { Actor } from "../../catalog/access.js";
import { Errors, type ExtgateError, shuttingDown, toAbortError, toExtgateError } from "../../errors/index.js";
import type { ServerSession } from "../../session/session.js";
import type { Sessions } from "../../session/sessions.js";
import type { AnyMethod } from "../../wire/service.js";
import { SESSION_HEADER } from "../../wire/session.js";
import { shortenQueues, writeAll } from "../../wire/streams.js";
import type { RequestContext, Rpc } from "../handlers.js";
import { decodeLarge, malformed } from "../messages/large-requests.js";
import { SMALL_MESSAGE_BYTES } from "../messages/limits.js";
import { admitsAnyUser, enforceRule } from "../rules.js";
import type { Authenticator } from "./authenticate.js";
import { passageOf } from "./intercepted-call.js";
import { requestIdOf, trailersOfSuccess, withRequestId } from "./request-id.js";
import { statusOf } from "./status.js";

/** The four shapes of call differ only in which of these members they have. */
export type ServerCall = ServerDuplexStream<unknown, unknown> & { readonly request?: Buffer };

/** Handlers stop this long before the deadline, at most, so that their own account of it can still arrive. */
const DEADLINE_MARGIN_MS = 50;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function abortAtDeadline(call: ServerCall, controller: Cancellation): NodeJS.Timeout | undefined {
  const left = Number(call.getDeadline()) - Date.now();
  if (left > LONGEST_TIMER_MS) return undefined;
  const expire = (): void => controller.abort(new DOMException("the deadline passed", "TimeoutError"));
  return setTimeout(expire, Math.max(0, left - Math.min(DEADLINE_MARGIN_MS, left / 10)));
}

/** Gives a promise only for a large message. */
function decodeRequest(rpc: Rpc, call: ServerCall, bytes: Buffer, context: RequestContext, index: number): unknown {
  if (bytes.length > SMALL_MESSAGE_BYTES) {
    const { authorize } = rpc;
    return decodeLarge(bytes, rpc.method.path, {
      signal: context.signal,
      decode: rpc.decode,
      reserve: (more) => passageOf(call.metadata)?.messageGrows(more),
      authorize: authorize && ((routine) => authorize(routine, context, index)),
    });
  }
  try {
    return rpc.decode(bytes);
  } catch (caught) {
    throw malformed(caught);
  }
}

/** Unlike the stream's own iterator, this leaves the stream able to send a status, and stops waiting on abort. */
async function* readRequests(rpc: Rpc, call: ServerCall, context: RequestContext): AsyncIterable<unknown> {
  const { signal } = context;
  let index = 0;
  let wake = (): void => {};
  const onEvent = (): void => wake();
  call.on("readable", onEvent).on("end", onEvent);
  signal.addEventListener("abort", onEvent);
  for (;;) {
    if (signal.aborted) throw toAbortError(signal.reason);
    const message = call.read() as Buffer | null;
    if (message !== null) {
      yield decodeRequest(rpc, call, message, context, index++);
      passageOf(call.metadata)?.messageDone();
      if (endsStep() && isTurnOver()) await pause(signal);
    } else if (call.readableEnded) return;
    else await new Promise<void>((resolve) => (wake = resolve));
  }
}

/** Told of each RPC that has ended, with the name of its gRPC status. */
export type RpcObserver = (path: string, status: string, ms: number) => void;

/** A request under way, and its signal. */
class Request extends Cancellation {
  user: Actor | undefined;
  isOver = false;
}

export class Dispatcher {
  observer: RpcObserver | undefined;
  private readonly running = new SlotTable<Request>();
  private readonly watchedUsers = new WeakSet<Actor>();
  private readonly draining = new Cancellation();
  private readonly drainers: (() => void)[] = [];

  constructor(
    private readonly authenticator: Authenticator,
    private readonly sessions: Sessions,
    private readonly log: Logger,
  ) {}

  /** Never rejects. The usual request waits for nothing but its handler. */
  async dispatch(rpc: Rpc, call: ServerCall, reply?: sendUnaryData<unknown>): Promise<void> {
    const { method, handler } = rpc;
    const { metadata } = call;
    const requestId = requestIdOf(metadata);
    const start = performance.now();
    const signal = new Request();
    const timer = abortAtDeadline(call, signal);
    let outcome = "OK";
    let session: ServerSession | undefined;
    const place = this.running.enter(signal);
    let placeInSession = 0;
    // grpc-js also says "cancelled" after a normal end, when there is nothing left to abort.
    call.on("cancelled", () => void (signal.isOver || signal.abort()));
    try {
      const user = this.authenticator.known(metadata) ?? (await this.authenticator.authenticate(metadata));
      if (!admitsAnyUser(method.path)) await enforceRule(method.path, user);
      this.endWithUser(signal, user);
      const [id] = metadata.get(SESSION_HEADER);
      if (id !== undefined)
        session = this.sessions.find(user, String(id)) ?? (await this.sessions.refuse(user, String(id)));
      placeInSession = session?.enter(signal) ?? 0;
      const context = {
        user,
        session,
        signal,
        requestId,
        draining: this.draining,
        keep: (bytes: number) => passageOf(metadata)?.keep(bytes),
      };
      if (method.isBulky) shortenQueues(call);
      const request = method.requestStream
        ? readRequests(rpc, call, context)
        : decodeRequest(rpc, call, call.request as Buffer, context, 0);
      const result = handler(request instanceof Promise ? await request : request, context);
      if (reply !== undefined) reply(null, await result, trailersOfSuccess(metadata, requestId));
      else {
        await writeAll(call, result as AsyncIterable<unknown>, signal);
        call.end(trailersOfSuccess(metadata, requestId));
      }
    } catch (caught) {
      const error = this.report(method, caught, signal, requestId);
      const status = statusOf(error);
      withRequestId(requestId, status.metadata);
      outcome = error.status;
      if (reply !== undefined) reply(status);
      else if (!call.destroyed) call.emit("error", status);
      signal.abort();
    } finally {
      clearTimeout(timer);
      signal.isOver = true;
      session?.leave(placeInSession);
      this.running.leave(place);
      const ms = performance.now() - start;
      this.observer?.(method.path, outcome, ms);
      this.log.debug({ requestId, rpc: method.path, status: outcome, ms }, "request");
      if (this.running.size === 0) while (this.drainers.length > 0) this.drainers.pop()?.();
    }
  }

  /** Resolves when every handler has returned. Those that only wait for their clients are told to. */
  async drain(): Promise<void> {
    this.draining.abort(shuttingDown());
    while (this.running.size > 0) await new Promise<void>((resolve) => this.drainers.push(resolve));
  }

  abortAll(): void {
    for (const request of this.running.members()) request.abort(shuttingDown());
  }

  /** Throws if the user has ended already. */
  private endWithUser(request: Request, user: Actor): void {
    const { ended } = user;
    ended.throwIfAborted();
    request.user = user;
    if (this.watchedUsers.has(user)) return;
    this.watchedUsers.add(user);
    ended.addEventListener("abort", () => {
      for (const other of this.running.members()) if (other.user === user) other.abort(ended.reason);
    });
  }

  private report(method: AnyMethod, caught: unknown, signal: Signal, requestId: string): ExtgateError {
    const error = signal.aborted && caught === signal.reason ? toAbortError(caught) : toExtgateError(caught);
    const entry = { requestId, rpc: method.path, code: error.code, err: error.cause };
    const isOurs = error.code === Errors.internal.code || error.status === "DATA_LOSS";
    this.log[isOurs ? "error" : "debug"](entry, error.reason);
    return isOurs ? error.amend({ remedy: `${error.remedy} Its request id in the log is ${requestId}.` }) : error;
  }
}
