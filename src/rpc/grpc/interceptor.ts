/** Puts each HTTP/2 connection and each call through admission, before grpc-js reads a message. */
import type { Http2Server, Http2Session } from "node:http2";
import type { ServerInterceptor } from "@grpc/grpc-js";
import { SlotTable } from "../../base/slot-table.js";
import type { RequestRunner } from "../../requests/runner.js";
import { Cancellations } from "./cancellations.js";
import { InterceptedCall, type InterceptorState } from "./intercepted-call.js";

/** No event tells of bytes that HTTP/2 has taken for a stream that is not being read, so they are counted this often. */
const SWEEP_MS = 100;

export class AdmissionInterceptor implements InterceptorState {
  readonly cancellations = new WeakMap<Http2Session, Cancellations>();
  readonly admitted = new SlotTable<InterceptedCall>();
  private readonly sweeper = setInterval(() => this.sweep(), SWEEP_MS).unref();

  constructor(readonly runner: RequestRunner) {}

  watch(server: Http2Server): void {
    const { admission } = this.runner;
    server.maxConnections = admission.mostSockets;
    server.on("session", (connection) => {
      this.cancellations.set(connection, new Cancellations(connection, admission));
      admission.addConnection(connection);
    });
  }

  /** Must be the server's first interceptor. */
  readonly intercept: ServerInterceptor = (method, call) => new InterceptedCall(call, method, this);

  close(): void {
    clearInterval(this.sweeper);
  }

  private sweep(): void {
    for (const call of this.admitted.members()) call.countUnread();
  }
}
