/**
 * Runs one RPC: authenticate, call the handler, send its answer or its error.
 * Invariant: no handler runs without a user, and none is left running unaware once its caller has gone.
 */

import { setMaxListeners } from "node:events";
import type { ServerDuplexStream, sendUnaryData } from "@grpc/grpc-js";
import type { Logger } from "pino";
import { Errors, type ExtgateError, shuttingDown, toAbortError, toExtgateError } from "../errors/index.js";
import type { Sessions } from "../session/sessions.js";
import type { AnyMethod } from "../wire/service.js";
import { SESSION_HEADER } from "../wire/session.js";
import { writeAll } from "../wire/streams.js";
import type { Authenticate } from "./authenticate.js";
import { messageDone } from "./gate.js";
import type { AnyHandler } from "./handlers.js";
import { requestIdOf, withRequestId } from "./request-id.js";
import { enforceRule } from "./rules.js";
import { statusOf } from "./status.js";

/** The four shapes of call differ only in which of these members they have. */
export type ServerCall = ServerDuplexStream<unknown, unknown> & { readonly request?: unknown };

/** Handlers stop this long before the deadline, at most, so that their own account of it can still arrive. */
const DEADLINE_MARGIN_MS = 50;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

function abortAtDeadline(call: ServerCall, controller: AbortController): NodeJS.Timeout | undefined {
  const left = Number(call.getDeadline()) - Date.now();
  if (left > LONGEST_TIMER_MS) return undefined;
  const expire = (): void => controller.abort(new DOMException("the deadline passed", "TimeoutError"));
  return setTimeout(expire, Math.max(0, left - Math.min(DEADLINE_MARGIN_MS, left / 10)));
}

/** Unlike the stream's own iterator, this leaves the stream able to send a status, and stops waiting on abort. */
async function* readRequests(call: ServerCall, signal: AbortSignal): AsyncIterable<unknown> {
  let wake = (): void => {};
  const onEvent = (): void => wake();
  call.on("readable", onEvent).on("end", onEvent);
  signal.addEventListener("abort", onEvent);
  for (;;) {
    if (signal.aborted) throw toAbortError(signal.reason);
    const message: unknown = call.read();
    if (message !== null) {
      yield message;
      messageDone(call.metadata);
    } else if (call.readableEnded) return;
    else await new Promise<void>((resolve) => (wake = resolve));
  }
}

/** Told of each RPC that has ended, with the name of its gRPC status. */
export type RpcObserver = (path: string, status: string, ms: number) => void;

export class Dispatcher {
  observer: RpcObserver | undefined;
  private readonly running = new Map<AbortController, Promise<void>>();
  private readonly draining = new AbortController();

  constructor(
    private readonly authenticate: Authenticate,
    private readonly sessions: Sessions,
    private readonly log: Logger,
  ) {
    setMaxListeners(0, this.draining.signal);
  }

  dispatch(method: AnyMethod, handler: AnyHandler, call: ServerCall, reply?: sendUnaryData<unknown>): void {
    const requestId = requestIdOf(call.metadata);
    const start = performance.now();
    let outcome = "OK";
    const controller = new AbortController();
    const timer = abortAtDeadline(call, controller);
    // grpc-js also says "cancelled" after a normal end, when there is nothing left to abort.
    const cancel = (): void => controller.abort();
    call.on("cancelled", cancel);
    const done = this.answer(method, handler, call, controller, requestId, reply)
      .catch((caught: unknown) => {
        const error = this.report(method, caught, controller.signal, requestId);
        const status = statusOf(error);
        withRequestId(requestId, status.metadata);
        outcome = error.status;
        if (reply !== undefined) reply(status);
        else if (!call.destroyed) call.emit("error", status);
        controller.abort();
      })
      .finally(() => {
        clearTimeout(timer);
        call.off("cancelled", cancel);
        this.running.delete(controller);
        const ms = performance.now() - start;
        this.observer?.(method.path, outcome, ms);
        this.log.debug({ requestId, rpc: method.path, status: outcome, ms }, "request");
      });
    this.running.set(controller, done);
  }

  /** Resolves when every handler has returned. Those that only wait for their clients are told to. */
  async drain(): Promise<void> {
    this.draining.abort(shuttingDown());
    while (this.running.size > 0) await Promise.all(this.running.values());
  }

  abortAll(): void {
    for (const controller of this.running.keys()) controller.abort(shuttingDown());
  }

  private async answer(
    method: AnyMethod,
    handler: AnyHandler,
    call: ServerCall,
    controller: AbortController,
    requestId: string,
    reply?: sendUnaryData<unknown>,
  ): Promise<void> {
    const user = await this.authenticate(call.metadata);
    await enforceRule(method.path, user);
    user.ended.throwIfAborted();
    const [id] = call.metadata.get(SESSION_HEADER);
    const session =
      id === undefined
        ? undefined
        : (this.sessions.find(user, String(id)) ?? (await this.sessions.refuse(user, String(id))));
    const leave = session?.enter(controller);
    const evict = (): void => controller.abort(user.ended.reason);
    user.ended.addEventListener("abort", evict);
    try {
      const { signal } = controller;
      const context = { user, session, signal, requestId, draining: this.draining.signal };
      const result = handler(method.requestStream ? readRequests(call, signal) : call.request, context);
      if (reply !== undefined) return reply(null, await result, withRequestId(requestId));
      await writeAll(call, result as AsyncIterable<unknown>, signal);
      call.end(withRequestId(requestId));
    } finally {
      user.ended.removeEventListener("abort", evict);
      leave?.();
    }
  }

  private report(method: AnyMethod, caught: unknown, signal: AbortSignal, requestId: string): ExtgateError {
    const error = signal.aborted && caught === signal.reason ? toAbortError(caught) : toExtgateError(caught);
    const entry = { requestId, rpc: method.path, code: error.code, err: error.cause };
    const isOurs = error.code === Errors.internal.code || error.status === "DATA_LOSS";
    this.log[isOurs ? "error" : "debug"](entry, error.reason);
    return isOurs ? error.amend({ remedy: `${error.remedy} Its request id in the log is ${requestId}.` }) : error;
  }
}
