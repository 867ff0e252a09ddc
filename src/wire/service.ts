/** Typed descriptions of RPCs, shared by the daemon and the client. A test holds them to the .proto files. */
import { asBuffer } from "../values/bytes.js";

/** The largest message in either direction. Anything bigger travels as a stream. */
export const MAX_MESSAGE_BYTES = 64 << 20;
/** The HTTP/2 window of a stream, which is also what a slow reader can have buffered. */
export const STREAM_WINDOW_BYTES = 8 << 20;

/** A generated message class: it writes `Fields` and reads `Message`. */
export interface MessageCodec<Fields, Message> {
  encode(fields: Fields): { finish(shared: true): Uint8Array };
  decode(bytes: Uint8Array): Message;
}

export type RpcShape = "unary" | "download" | "upload" | "duplex";

/** Also a grpc-js MethodDefinition. */
export interface RpcMethod<Shape extends RpcShape, RequestFields, Request, ResponseFields, Response> {
  readonly shape: Shape;
  readonly path: string;
  readonly requestStream: boolean;
  readonly responseStream: boolean;
  /** Its streamed messages are large, so few of them should wait in a queue. */
  readonly isBulky?: boolean;
  requestSerialize(fields: RequestFields): Buffer;
  requestDeserialize(bytes: Buffer): Request;
  responseSerialize(fields: ResponseFields): Buffer;
  responseDeserialize(bytes: Buffer): Response;
}

export type AnyMethod = RpcMethod<RpcShape, never, unknown, never, unknown>;

const LARGE_MESSAGE_BYTES = 4 << 10;
/** The Buffers that a message's bytes pass through: its source, encoding and frame; or the socket's, and the joined one. */
const Copies = { sent: 3, received: 2 } as const;
let onGarbage: ((bytes: number) => void) | undefined;

/** Tells `listener` of the dead Buffers that each large message of this process leaves. */
export function observeGarbage(listener: (bytes: number) => void): void {
  onGarbage = listener;
}

/** For Buffers that are no messages, and as short-lived. */
export function noteGarbage(bytes: number): void {
  onGarbage?.(bytes);
}

function observed(message: Buffer, copies: number): Buffer {
  if (message.length >= LARGE_MESSAGE_BYTES) onGarbage?.(message.length * copies);
  return message;
}

export function bulky<Rpc extends AnyMethod>(rpc: Rpc): Rpc {
  return { ...rpc, isBulky: true };
}

/** `name` is "Service/Method", without the package. */
export function method<Shape extends RpcShape, RequestFields, Request, ResponseFields, Response>(
  name: string,
  shape: Shape,
  request: MessageCodec<RequestFields, Request>,
  response: MessageCodec<ResponseFields, Response>,
): RpcMethod<Shape, RequestFields, Request, ResponseFields, Response> {
  return {
    shape,
    path: `/extgate.v1.${name}`,
    requestStream: shape === "upload" || shape === "duplex",
    responseStream: shape === "download" || shape === "duplex",
    requestSerialize: (fields) => observed(asBuffer(request.encode(fields).finish(true)), Copies.sent),
    requestDeserialize: (bytes) => request.decode(observed(bytes, Copies.received)),
    responseSerialize: (fields) => observed(asBuffer(response.encode(fields).finish(true)), Copies.sent),
    responseDeserialize: (bytes) => response.decode(observed(bytes, Copies.received)),
  };
}
