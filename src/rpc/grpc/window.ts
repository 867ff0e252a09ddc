/**
 * The grpc-js server ignores `grpc-node.flow_control_window` and keeps HTTP/2's 64 KiB windows, which halves the speed
 * of uploads. Nor does it pass on a limit for resets. So both are set on the HTTP/2 server itself.
 */
import type { Http2Server } from "node:http2";
import type { Server } from "@grpc/grpc-js";
import { STREAM_WINDOW_BYTES } from "../../wire/service.js";
import { RESET_OPTIONS } from "./cancellations.js";
import { configureHttp2 } from "./internals.js";

const CONNECTION_WINDOW_BYTES = 4 * STREAM_WINDOW_BYTES;

/** Call before binding. `onServer` is shown each HTTP/2 server before it listens. */
export function widenWindows(server: Server, onServer?: (http2: Http2Server) => void): void {
  configureHttp2(server, RESET_OPTIONS, (http2) => {
    http2.updateSettings({ initialWindowSize: STREAM_WINDOW_BYTES });
    http2.on("session", (session) => session.setLocalWindowSize(CONNECTION_WINDOW_BYTES));
    onServer?.(http2);
  });
}
