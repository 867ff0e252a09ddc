/** Presents a grpc-js call to the request runner: reads its headers and messages, and sends its answers and status. */
import { Metadata, type ServerDuplexStream, type sendUnaryData } from "@grpc/grpc-js";
import { endsStep, isTurnOver, pause } from "../../base/steps.js";
import { type ExtgateError, toAbortError } from "../../errors/index.js";
import type { Authenticator, Credentials } from "../../requests/authentication.js";
import type { RequestContext } from "../../requests/context.js";
import type { IncomingRequest } from "../../requests/runner.js";
import { REQUEST_ID_HEADER } from "../../wire/operations.js";
import { SESSION_HEADER } from "../../wire/session.js";
import { shortenQueues, writeAll } from "../../wire/streams.js";
import type { Rpc } from "../handlers.js";
import { decodeLarge, malformed } from "../messages/large-requests.js";
import { SMALL_MESSAGE_BYTES } from "../messages/limits.js";
import { credentialsOf, headerOf } from "./headers.js";
import { interceptedCallOf } from "./intercepted-call.js";
import { statusOf } from "./status.js";

/** The four shapes of call differ only in which of these members they have. */
export type ServerCall = ServerDuplexStream<unknown, unknown> & { readonly request?: Buffer };

/** Gives a promise only for a large message. */
function decodeRequest(rpc: Rpc, call: ServerCall, bytes: Buffer, context: RequestContext, index: number): unknown {
  if (bytes.length > SMALL_MESSAGE_BYTES) {
    const { authorize } = rpc;
    return decodeLarge(bytes, rpc.method.path, {
      signal: context.signal,
      decode: rpc.decode,
      reserve: (more) => interceptedCallOf(call.metadata)?.messageGrows(more),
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
      interceptedCallOf(call.metadata)?.messageDone();
      if (endsStep() && isTurnOver()) await pause(signal);
    } else if (call.readableEnded) return;
    else await new Promise<void>((resolve) => (wake = resolve));
  }
}

export class GrpcRequest implements IncomingRequest {
  readonly operation: string;
  readonly credentials: Credentials;
  readonly sessionId: string | undefined;
  readonly proposedId: string | undefined;
  readonly deadline: number;

  /** There is no `reply` where the answer is a stream. */
  constructor(
    private readonly rpc: Rpc,
    private readonly call: ServerCall,
    private readonly reply: sendUnaryData<unknown> | undefined,
    authenticator: Authenticator,
  ) {
    this.operation = rpc.method.path;
    this.credentials = credentialsOf(call.metadata, authenticator);
    this.sessionId = headerOf(call.metadata, SESSION_HEADER);
    this.proposedId = headerOf(call.metadata, REQUEST_ID_HEADER);
    this.deadline = Number(call.getDeadline());
  }

  /** grpc-js also says "cancelled" after a normal end. */
  onCancel(listener: () => void): void {
    this.call.on("cancelled", listener);
  }

  keep(bytes: number): void {
    interceptedCallOf(this.call.metadata)?.keep(bytes);
  }

  handle(context: RequestContext): Promise<unknown> {
    const { rpc, call } = this;
    if (rpc.method.isBulky) shortenQueues(call);
    const request = rpc.method.requestStream
      ? readRequests(rpc, call, context)
      : decodeRequest(rpc, call, call.request as Buffer, context, 0);
    if (request instanceof Promise) return request.then((decoded) => this.answer(decoded, context));
    return this.answer(request, context);
  }

  /** After a success, only a caller who takes an interest in ids pays for the trailer. */
  succeed(result: unknown, requestId: string): void {
    const trailers = this.proposedId === undefined ? undefined : new Metadata();
    trailers?.set(REQUEST_ID_HEADER, requestId);
    if (this.reply !== undefined) this.reply(null, result, trailers);
    else this.call.end(trailers);
  }

  fail(error: ExtgateError, requestId: string): void {
    const status = statusOf(error);
    status.metadata.set(REQUEST_ID_HEADER, requestId);
    if (this.reply !== undefined) this.reply(status);
    else if (!this.call.destroyed) this.call.emit("error", status);
  }

  private answer(request: unknown, context: RequestContext): Promise<unknown> {
    const result = this.rpc.handler(request, context);
    if (this.reply !== undefined) return result as Promise<unknown>;
    return writeAll(this.call, result as AsyncIterable<unknown>, context.signal);
  }
}
