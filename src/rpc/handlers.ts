/** What a service is written against: plain async functions and iterables, with no gRPC in sight. */

import type { RequestContext } from "../requests/context.js";
import type { AnyMethod, RpcMethod } from "../wire/service.js";

export type { RequestContext };

/**
 * A request stream ends normally when the client half-closes. A connection that is cut can look the
 * same, so an RPC that commits what it was sent needs an explicit last message.
 */
export type Handler<M> =
  M extends RpcMethod<infer Shape, never, infer Request, infer Response, unknown>
    ? (
        request: Shape extends "upload" | "duplex" ? AsyncIterable<Request> : Request,
        context: RequestContext,
      ) => Shape extends "download" | "duplex" ? AsyncIterable<Response> : Promise<Response>
    : never;

export type AnyHandler = (request: unknown, context: RequestContext) => Promise<unknown> | AsyncIterable<unknown>;

export interface Rpc {
  /** Its requests stay bytes until the handler is ready for them. */
  readonly method: AnyMethod;
  decode(request: Buffer): unknown;
  readonly handler: AnyHandler;
  /** Rejects if the caller may not call a routine that a large request names. `index` counts the requests of a stream. */
  authorize?(routine: string, context: RequestContext, index: number): Promise<unknown>;
}

export type Service = readonly Rpc[];

/** Pairs each method of a service with its handler; the compiler sees to it that none is left out. */
export function implement<Methods extends Record<string, AnyMethod>>(
  methods: Methods,
  handlers: { [Name in keyof Methods]: Handler<Methods[Name]> },
  authorizers: { [Name in keyof Methods]?: Rpc["authorize"] } = {},
): Service {
  return Object.entries(methods).map(([name, method]) => ({
    method: { ...method, requestDeserialize: (bytes: Buffer) => bytes },
    decode: method.requestDeserialize,
    handler: handlers[name] as AnyHandler,
    authorize: authorizers[name],
  }));
}
