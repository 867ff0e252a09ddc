/**
 * The gRPC server: listening, health, reflection, and a shutdown that drains. This folder adapts grpc-js to the request
 * runner of src/requests, and nothing else in the daemon imports grpc-js.
 */
import { setTimeout as delay } from "node:timers/promises";
import {
  logVerbosity,
  type MethodDefinition,
  Server,
  ServerCredentials,
  type sendUnaryData,
  setLogVerbosity,
} from "@grpc/grpc-js";
import { HealthImplementation } from "grpc-health-check";
import type { Signal } from "../../base/cancellation.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { RequestRunner } from "../../requests/runner.js";
import type { Service } from "../handlers.js";
import { GrpcRequest, type ServerCall } from "./dispatch.js";
import { AdmissionInterceptor } from "./interceptor.js";
import { addReflection } from "./reflection.js";
import { widenWindows } from "./window.js";

/** How long the last statuses get to reach their callers before the connections are cut. */
const FAREWELL_MS = 1000;
/** The part of `limits.silentSeconds` that passes between pings. A client has the rest to answer one. */
const PING_SHARE = 1 / 6;

/** In PEM form. With `clientCa`, every client must show a certificate that it has signed. */
export interface TlsIdentity {
  readonly cert: Buffer;
  readonly key: Buffer;
  readonly clientCa: Buffer | undefined;
}

function serverCredentials(tls: TlsIdentity | undefined): ServerCredentials {
  if (tls === undefined) return ServerCredentials.createInsecure();
  const { cert, key, clientCa = null } = tls;
  return ServerCredentials.createSsl(clientCa, [{ cert_chain: cert, private_key: key }], clientCa !== null);
}

export class RpcServer {
  private readonly server: Server;
  private readonly interceptor: AdmissionInterceptor;
  private readonly health = new HealthImplementation({ "": "SERVING" });
  private readonly healthNames = new Set([""]);
  private state: "SERVING" | "NOT_SERVING" | "CLOSED" = "SERVING";

  constructor(
    services: readonly Service[],
    private readonly runner: RequestRunner,
    limits: { readonly messageMiB: number; readonly silentSeconds: number },
  ) {
    if (process.env.GRPC_VERBOSITY === undefined) setLogVerbosity(logVerbosity.NONE);
    const { authenticator } = runner;
    this.interceptor = new AdmissionInterceptor(runner);
    this.server = new Server({
      "grpc.max_receive_message_length": limits.messageMiB * 2 ** 20,
      "grpc.enable_channelz": 0,
      // Pings find a client that has stopped, or vanished without closing its connection, and end its streams.
      "grpc.keepalive_time_ms": Math.floor(limits.silentSeconds * 1000 * PING_SHARE),
      "grpc.keepalive_timeout_ms": Math.floor(limits.silentSeconds * 1000 * (1 - PING_SHARE)),
      interceptors: [this.interceptor.intercept],
    });
    for (const rpc of services.flat()) {
      const { method } = rpc;
      const run = (call: ServerCall, reply?: sendUnaryData<unknown>): void =>
        void runner.run(new GrpcRequest(rpc, call, reply, authenticator));
      this.server.addService({ method: method as unknown as MethodDefinition<unknown, unknown> }, { method: run });
      this.healthNames.add(method.path.split("/")[1] ?? "");
    }
    for (const name of this.healthNames) this.health.setStatus(name, "SERVING");
    this.health.addToServer(this.server);
    addReflection(this.server, authenticator);
    widenWindows(this.server, (http2) => this.interceptor.watch(http2));
  }

  /** What health checks are told. Requests are taken either way. */
  setServing(isServing: boolean): void {
    const state = isServing ? "SERVING" : "NOT_SERVING";
    if (this.state === state || this.state === "CLOSED") return;
    this.state = state;
    for (const name of this.healthNames) this.health.setStatus(name, state);
  }

  /** Resolves with the port that was bound. */
  listen(address: string, tls?: TlsIdentity): Promise<number> {
    return new Promise((resolve, reject) => {
      this.server.bindAsync(address, serverCredentials(tls), (cause, port) => {
        if (cause === null) return resolve(port);
        const why = /\[(.*)\]/.exec(cause.message)?.[1] ?? cause.message;
        const remedy = "Stop what is using that address, or pass another with --listen (port 0 picks a free one).";
        reject(new ExtgateError(Errors.cannotListen, `cannot listen on ${address}: ${why}`, { remedy, cause }));
      });
    });
  }

  /** Takes no new requests, lets running ones finish until `patience` aborts, then ends them. */
  async close(patience: Signal): Promise<void> {
    this.setServing(false);
    this.state = "CLOSED";
    const closed = new Promise<unknown>((resolve) => this.server.tryShutdown(resolve));
    await this.runner.drain(patience);
    await Promise.race([closed, delay(FAREWELL_MS, undefined, { ref: false })]);
    this.server.forceShutdown();
    this.interceptor.close();
    await this.runner.drain(AbortSignal.abort());
  }
}
