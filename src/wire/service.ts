/** Typed descriptions of RPCs, shared by the daemon and the client. A test holds them to the .proto files. */
import { asBuffer } from "../values/bytes.js";

/** The largest message in either direction. Anything bigger travels as a stream. */
export const MAX_MESSAGE_BYTES = 64 << 20;
/** The HTTP/2 window of a stream, which is also what a slow reader can have buffered. */
export const STREAM_WINDOW_BYTES = 8 << 20;

/** A generated message class: it writes `Fields` and reads `Message`. */
export interface Codec<Fields, Message> {
  encode(fields: Fields): { finish(shared: true): Uint8Array };
  decode(bytes: Uint8Array): Message;
}

export type Streaming = "unary" | "download" | "upload" | "duplex";

/** Also a grpc-js MethodDefinition. */
export interface Method<Shape extends Streaming, RequestFields, Request, ResponseFields, Response> {
  readonly shape: Shape;
  readonly path: string;
  readonly requestStream: boolean;
  readonly responseStream: boolean;
  requestSerialize(fields: RequestFields): Buffer;
  requestDeserialize(bytes: Buffer): Request;
  responseSerialize(fields: ResponseFields): Buffer;
  responseDeserialize(bytes: Buffer): Response;
}

export type AnyMethod = Method<Streaming, never, unknown, never, unknown>;

/** `name` is "Service/Method", without the package. */
export function method<Shape extends Streaming, RequestFields, Request, ResponseFields, Response>(
  name: string,
  shape: Shape,
  request: Codec<RequestFields, Request>,
  response: Codec<ResponseFields, Response>,
): Method<Shape, RequestFields, Request, ResponseFields, Response> {
  return {
    shape,
    path: `/extgate.v1.${name}`,
    requestStream: shape === "upload" || shape === "duplex",
    responseStream: shape === "download" || shape === "duplex",
    requestSerialize: (fields) => asBuffer(request.encode(fields).finish(true)),
    requestDeserialize: (bytes) => request.decode(bytes),
    responseSerialize: (fields) => asBuffer(response.encode(fields).finish(true)),
    responseDeserialize: (bytes) => response.decode(bytes),
  };
}
