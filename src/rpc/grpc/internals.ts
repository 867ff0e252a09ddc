/**
 * All that the daemon uses of grpc-js beyond its public interface. The tests in test/rpc and test/limits fail if a
 * release of grpc-js changes any of it.
 */
import type { Http2Server, ServerHttp2Stream } from "node:http2";
import type { Server, ServerInterceptingCallInterface } from "@grpc/grpc-js";

interface ServerInternals {
  readonly commonServerOptions: object;
  createHttp2Server(credentials: unknown): Http2Server;
}

interface CallInternals {
  readonly stream: ServerHttp2Stream;
  decompressMessage(framed: Buffer, encoding: string): Buffer | Promise<Buffer>;
}

/** Call before binding. Each HTTP/2 server is then made with `options`, and shown to `onServer` before it listens. */
export function configureHttp2(server: Server, options: object, onServer: (http2: Http2Server) => void): void {
  const internals = server as unknown as ServerInternals;
  Object.assign(internals.commonServerOptions, options);
  const create = internals.createHttp2Server.bind(server);
  internals.createHttp2Server = (credentials) => {
    const http2 = create(credentials);
    onServer(http2);
    return http2;
  };
}

/** `call` must be grpc-js's own, which only the first interceptor is given. */
export function internalsOf(call: ServerInterceptingCallInterface): CallInternals {
  return call as unknown as CallInternals;
}
