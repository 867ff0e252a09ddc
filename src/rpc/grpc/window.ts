/**
 * The grpc-js server ignores `grpc-node.flow_control_window` and keeps HTTP/2's 64 KiB windows, which
 * halves the speed of uploads. Nor does it pass on a limit for resets.
 * This is the one place that reaches into its internals; a test watches it.
 */
import type { Http2Server } from "node:http2";
import type { Server } from "@grpc/grpc-js";
import { STREAM_WINDOW_BYTES } from "../../wire/service.js";
import { RESET_OPTIONS } from "./cancellations.js";

const CONNECTION_WINDOW_BYTES = 4 * STREAM_WINDOW_BYTES;

interface ServerInternals {
  readonly commonServerOptions: object;
  createHttp2Server(credentials: unknown): Http2Server;
}

/** Call before binding. `onServer` is shown each HTTP/2 server before it listens. */
export function widenWindows(server: Server, onServer?: (http2: Http2Server) => void): void {
  const internals = server as unknown as ServerInternals;
  Object.assign(internals.commonServerOptions, RESET_OPTIONS);
  const create = internals.createHttp2Server.bind(server);
  internals.createHttp2Server = (credentials) => {
    const http2 = create(credentials);
    http2.updateSettings({ initialWindowSize: STREAM_WINDOW_BYTES });
    http2.on("session", (session) => session.setLocalWindowSize(CONNECTION_WINDOW_BYTES));
    onServer?.(http2);
    return http2;
  };
}
