/**
 * gRPC calls as promises and async iterables.
 * Invariant: every way out (the end, an error, an abort, a `break`) ends the call and releases its listeners.
 */
import { setMaxListeners } from "node:events";
import type { Writable } from "node:stream";
import { Client, Metadata, type ServiceError } from "@grpc/grpc-js";
import { Errors, ExtgateError, toAbortError } from "../errors/index.js";
import { decodeError, ERROR_TRAILER, statusOfNumber } from "../wire/error.js";
import { pb } from "../wire/pb.js";
import { MAX_MESSAGE_BYTES, type Method, STREAM_WINDOW_BYTES, type Streaming } from "../wire/service.js";
import { writeAll } from "../wire/streams.js";
import type { Endpoint } from "./endpoint.js";
import type { Source } from "./outbox.js";
import { channelSecurity, explainHandshake, type Tls } from "./tls.js";

export interface RequestOptions {
  /** Cancels the request, which then fails with ORA-01013, or with EXT-00011 for `AbortSignal.timeout`. */
  readonly signal?: AbortSignal;
}

type Rpc<Shape extends Streaming, Request, Response> = Method<Shape, Request, unknown, never, Response>;

/** Ties a call to the caller's signal and to its request stream, and remembers why this side ended it. */
class Watch {
  private readonly over = new AbortController();
  private failure: { readonly reason: unknown } | undefined;

  constructor(
    private readonly call: { cancel(): void },
    private readonly signal: AbortSignal | undefined,
  ) {
    signal?.addEventListener("abort", this.onAbort);
  }

  private readonly onAbort = (): void => this.fail(toAbortError(this.signal?.reason));

  /** Sends `requests` in the background. If they fail, so does the call, with their error. */
  feed<T>(stream: Writable, requests: Source<T>): void {
    writeAll(stream, requests, this.over.signal).then(
      () => stream.end(),
      (reason: unknown) => this.fail(reason),
    );
    stream.once("status", () => this.over.abort());
  }

  reasonOr(fallback: unknown): unknown {
    return this.failure === undefined ? fallback : this.failure.reason;
  }

  release(): void {
    this.signal?.removeEventListener("abort", this.onAbort);
  }

  private fail(reason: unknown): void {
    if (this.over.signal.aborted) return;
    this.failure ??= { reason };
    this.call.cancel();
  }
}

export class Transport {
  private constructor(
    private readonly channel: Client,
    private readonly address: string,
    private readonly headers: Metadata,
    private readonly closing: AbortController,
    private readonly tls: Tls | undefined,
  ) {}

  /** Aborts on `close`, for streams that would otherwise never end. */
  get closed(): AbortSignal {
    return this.closing.signal;
  }

  /** The same connection, sending one more header. */
  withHeader(name: string, value: string): Transport {
    const headers = this.headers.clone();
    headers.set(name, value);
    return new Transport(this.channel, this.address, headers, this.closing, this.tls);
  }

  static open({ address, token, tls }: Endpoint): Transport {
    const [security, securityOptions] = channelSecurity(address, tls);
    // Without a scheme, a host that is called "unix" or "dns" would be taken for one.
    const channel = new Client(address.startsWith("unix:") ? address : `dns:${address}`, security, {
      ...securityOptions,
      "grpc.max_receive_message_length": -1,
      "grpc.max_send_message_length": MAX_MESSAGE_BYTES,
      "grpc-node.flow_control_window": STREAM_WINDOW_BYTES,
      // A call must never run twice, and the retry buffer would keep a copy of every upload.
      "grpc.enable_retries": 0,
      "grpc.enable_channelz": 0,
      "grpc.enable_http_proxy": 0,
      "grpc.use_local_subchannel_pool": 1,
      "grpc.service_config_disable_resolution": 1,
      "grpc.initial_reconnect_backoff_ms": 100,
      "grpc.max_reconnect_backoff_ms": 2000,
    });
    const headers = new Metadata();
    headers.set("authorization", `Bearer ${token}`);
    const closing = new AbortController();
    setMaxListeners(0, closing.signal);
    return new Transport(channel, address, headers, closing, tls);
  }

  unary<Q, R>(rpc: Rpc<"unary", Q, R>, request: NoInfer<Q>, { signal }: RequestOptions = {}): Promise<R> {
    return this.response(signal, (done) => {
      const { path, requestSerialize, responseDeserialize } = rpc;
      const call = this.channel.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        this.headers,
        done,
      );
      return new Watch(call, signal);
    });
  }

  upload<Q, R>(rpc: Rpc<"upload", Q, R>, requests: Source<NoInfer<Q>>, { signal }: RequestOptions = {}): Promise<R> {
    return this.response(signal, (done) => {
      const { path, requestSerialize, responseDeserialize } = rpc;
      const call = this.channel.makeClientStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        this.headers,
        done,
      );
      const watch = new Watch(call, signal);
      watch.feed(call, requests);
      return watch;
    });
  }

  async *download<Q, R>(
    rpc: Rpc<"download", Q, R>,
    request: NoInfer<Q>,
    options: RequestOptions = {},
  ): AsyncGenerator<R> {
    if (options.signal?.aborted) throw toAbortError(options.signal.reason);
    const { path, requestSerialize, responseDeserialize } = rpc;
    const call = this.channel.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      this.headers,
    );
    yield* this.responses<R>(call, new Watch(call, options.signal));
  }

  async *duplex<Q, R>(
    rpc: Rpc<"duplex", Q, R>,
    requests: Source<NoInfer<Q>>,
    options: RequestOptions = {},
  ): AsyncGenerator<R> {
    if (options.signal?.aborted) throw toAbortError(options.signal.reason);
    const call = this.channel.makeBidiStreamRequest(
      rpc.path,
      rpc.requestSerialize,
      rpc.responseDeserialize,
      this.headers,
    );
    const watch = new Watch(call, options.signal);
    watch.feed(call, requests);
    yield* this.responses<R>(call, watch);
  }

  close(): void {
    this.closing.abort();
    this.channel.close();
  }

  private response<R>(
    signal: AbortSignal | undefined,
    start: (done: (error: ServiceError | null, response?: R) => void) => Watch,
  ): Promise<R> {
    return new Promise((resolve, reject) => {
      if (signal?.aborted) throw toAbortError(signal.reason);
      const watch = start((error, response) => {
        watch.release();
        if (error === null) resolve(response as R);
        else reject(watch.reasonOr(this.explain(error)));
      });
    });
  }

  /** Yields every message that came before a failure, which the stream's own iterator would drop. */
  private async *responses<R>(call: NodeJS.ReadableStream & { cancel(): void }, watch: Watch): AsyncGenerator<R> {
    let wake = (): void => {};
    let ended = false;
    let error: ServiceError | undefined;
    call.on("readable", () => wake());
    call.on("error", (failure: ServiceError) => (error = failure));
    call.on("status", () => {
      ended = true;
      wake();
    });
    try {
      for (;;) {
        const stopped = watch.reasonOr(undefined);
        if (stopped !== undefined) throw stopped;
        const message: unknown = call.read();
        if (message !== null) yield message as R;
        else if (ended) break;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
      if (error !== undefined) throw this.explain(error);
    } finally {
      watch.release();
      if (!ended) call.cancel();
    }
  }

  private explain(error: ServiceError): ExtgateError {
    const [trailer] = error.metadata.get(ERROR_TRAILER);
    if (Buffer.isBuffer(trailer)) return decodeError(pb.Error.decode(trailer));
    const make = (kind: typeof Errors.internal, reason: string, remedy: string): ExtgateError =>
      new ExtgateError(kind, reason, { remedy, details: error.details, cause: error });
    const handshake = explainHandshake(error.details, this.address, this.tls);
    if (handshake !== undefined) return make(Errors.unreachable, handshake.reason, handshake.remedy);
    switch (statusOfNumber(error.code)) {
      case "RESOURCE_EXHAUSTED":
        return make(Errors.limitExceeded, `a message is over ${MAX_MESSAGE_BYTES} bytes`, "Send less in each request.");
      case "UNIMPLEMENTED":
        return make(
          Errors.unsupported,
          `${this.address} does not know this request`,
          "Check the address, or upgrade the daemon.",
        );
      default:
        return make(
          Errors.unreachable,
          `the daemon at ${this.address} cannot be reached, or the connection was lost`,
          "Check that `extgate serve` is running there. A request that was under way may have taken effect.",
        );
    }
  }
}
