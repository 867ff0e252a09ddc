/** The gRPC server: listening, health, reflection, and a shutdown that drains. */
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
import type { Logger } from "pino";
import type { Signal } from "../../base/cancellation.js";
import type { Access } from "../../catalog/access.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { Sessions } from "../../session/sessions.js";
import type { Service } from "../handlers.js";
import { Authenticator } from "./authenticate.js";
import { Dispatcher, type RpcObserver, type ServerCall } from "./dispatch.js";
import { Gate, type GateSettings } from "./interceptor.js";
import { addReflection } from "./reflection.js";
import { widenWindows } from "./window.js";

/** How long the last statuses get to reach their callers before the connections are cut. */
const FAREWELL_MS = 1000;
/** The part of `limits.silentSeconds` that passes between pings. A client has the rest to answer one. */
const PING_SHARE = 1 / 6;

export class RpcServer {
  private readonly server: Server;
  private readonly gate: Gate;
  private readonly health = new HealthImplementation({ "": "SERVING" });
  private readonly healthNames = new Set([""]);
  private readonly dispatcher: Dispatcher;
  private state: "SERVING" | "NOT_SERVING" | "CLOSED" = "SERVING";

  constructor(services: readonly Service[], access: Access, sessions: Sessions, limits: GateSettings, log: Logger) {
    if (process.env.GRPC_VERBOSITY === undefined) setLogVerbosity(logVerbosity.NONE);
    const authenticator = new Authenticator(access);
    this.gate = new Gate(limits, authenticator);
    this.server = new Server({
      "grpc.max_receive_message_length": limits.messageMiB * 2 ** 20,
      "grpc.enable_channelz": 0,
      // Pings find a client that has stopped, or vanished without closing its connection, and end its streams.
      "grpc.keepalive_time_ms": Math.floor(limits.silentSeconds * 1000 * PING_SHARE),
      "grpc.keepalive_timeout_ms": Math.floor(limits.silentSeconds * 1000 * (1 - PING_SHARE)),
      interceptors: [this.gate.interceptor],
    });
    this.dispatcher = new Dispatcher(authenticator, sessions, log);
    for (const rpc of services.flat()) {
      const { method } = rpc;
      const run = (call: ServerCall, reply?: sendUnaryData<unknown>): void =>
        void this.dispatcher.dispatch(rpc, call, reply);
      this.server.addService({ method: method as unknown as MethodDefinition<unknown, unknown> }, { method: run });
      this.healthNames.add(method.path.split("/")[1] ?? "");
    }
    for (const name of this.healthNames) this.health.setStatus(name, "SERVING");
    this.health.addToServer(this.server);
    addReflection(this.server, authenticator);
    widenWindows(this.server, (http2) => this.gate.watch(http2));
  }

  observe(observer: RpcObserver | undefined): void {
    this.dispatcher.observer = observer;
  }

  /** What health checks are told. Requests are taken either way. */
  setServing(isServing: boolean): void {
    const state = isServing ? "SERVING" : "NOT_SERVING";
    if (this.state === state || this.state === "CLOSED") return;
    this.state = state;
    for (const name of this.healthNames) this.health.setStatus(name, state);
  }

  /** Resolves with the port that was bound. */
  listen(address: string, credentials = ServerCredentials.createInsecure()): Promise<number> {
    return new Promise((resolve, reject) => {
      this.server.bindAsync(address, credentials, (cause, port) => {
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
    const endAll = (): void => this.dispatcher.abortAll();
    if (patience.aborted) endAll();
    patience.addEventListener("abort", endAll);
    await this.dispatcher.drain();
    await Promise.race([closed, delay(FAREWELL_MS, undefined, { ref: false })]);
    this.server.forceShutdown();
    this.gate.close();
    endAll();
    await this.dispatcher.drain();
  }
}
