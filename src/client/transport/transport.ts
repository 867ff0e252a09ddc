/**
 * gRPC calls as promises and async iterables.
 * Invariant: every way out (the end, an error, an abort, a `break`) ends the call and releases its listeners.
 */
import { setMaxListeners } from "node:events";
import type { Writable } from "node:stream";
import { Metadata, type ServiceError } from "@grpc/grpc-js";
import { Errors, ExtgateError, toAbortError } from "../../errors/index.js";
import type { RpcMethod, RpcShape } from "../../wire/service.js";
import { SESSION_HEADER } from "../../wire/session.js";
import { shortenQueues, writeAll } from "../../wire/streams.js";
import type { GrpcChannel } from "./channels.js";
import { Daemons } from "./daemons.js";
import { type Endpoint, splitAddresses } from "./endpoint.js";
import { Link } from "./link.js";
import type { ItemSource } from "./outbox.js";

export interface RequestOptions {
  /** Cancels the request, which then fails with ORA-01013, or with EXT-00011 for `AbortSignal.timeout`. */
  readonly signal?: AbortSignal;
}

type Rpc<Shape extends RpcShape, Request, Response> = RpcMethod<Shape, Request, unknown, never, Response>;

/** Ties a call to the caller's signal and to its request stream, and remembers why this side ended it. */
class Watch {
  private readonly over = new AbortController();
  private failure: { readonly reason: unknown } | undefined;

  constructor(
    private readonly link: Link,
    private readonly call: { cancel(): void },
    private readonly signal: AbortSignal | undefined,
    private readonly channel: GrpcChannel = link.channels.begin(),
  ) {
    signal?.addEventListener("abort", this.onAbort);
  }

  private readonly onAbort = (): void => this.fail(toAbortError(this.signal?.reason));

  /** Sends `requests` in the background. If they fail, so does the call, with their error. */
  feed<T>(stream: Writable, requests: ItemSource<T>): void {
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
    this.link.channels.end(this.channel);
  }

  cancel(): void {
    this.link.channels.cancelled(this.channel);
    this.call.cancel();
  }

  private fail(reason: unknown): void {
    if (this.over.signal.aborted) return;
    this.failure ??= { reason };
    this.cancel();
  }
}

/** Gives the daemon for the next request. */
type Route = () => Link | Promise<Link>;

export class Transport {
  private constructor(
    private readonly daemons: Daemons,
    private readonly route: Route,
    private readonly headers: Metadata,
    private readonly closing: AbortController,
  ) {}

  /** Aborts on `close`, for streams that would otherwise never end. */
  get closed(): AbortSignal {
    return this.closing.signal;
  }

  /** `address` may be several, with commas between. */
  static open({ address, token, tls }: Endpoint): Transport {
    const headers = new Metadata();
    headers.set("authorization", `Bearer ${token}`);
    const daemons = new Daemons(
      splitAddresses(address).map((each) => new Link(each, tls)),
      headers,
    );
    const closing = new AbortController();
    setMaxListeners(0, closing.signal);
    return new Transport(daemons, () => daemons.any(), headers, closing);
  }

  /** Sends every request in the session, to the daemon that has it. Unless this is pinned, the first finds that out. */
  inSession(id: string): Transport {
    const headers = this.headers.clone();
    headers.set(SESSION_HEADER, id);
    const { daemons } = this;
    let home: Promise<Link> | undefined;
    const findHome: Route = () => {
      home ??= daemons.homeOf(headers).catch((caught: unknown) => {
        home = undefined;
        throw caught;
      });
      return home;
    };
    return new Transport(daemons, this.isSpread ? findHome : this.route, headers, this.closing);
  }

  /** Sends every request to the daemon that would have had the next. */
  async pinned({ signal }: RequestOptions = {}): Promise<Transport> {
    return this.to(await this.next(signal));
  }

  /** One for each daemon that requests may go to. */
  each(): Transport[] {
    return this.isSpread ? this.daemons.links.map((link) => this.to(link)) : [this];
  }

  /** Whether both are pinned to the same daemon. */
  isPinnedLike(other: Transport): boolean {
    return this.route() === other.route();
  }

  private get isSpread(): boolean {
    return this.daemons.links.length > 1 && this.headers.get(SESSION_HEADER).length === 0;
  }

  private to(link: Link): Transport {
    return new Transport(new Daemons([link], this.headers), () => link, this.headers, this.closing);
  }

  private next(signal: AbortSignal | undefined): Link | Promise<Link> {
    if (signal?.aborted) throw toAbortError(signal.reason);
    if (this.closed.aborted)
      throw new ExtgateError(Errors.badRequest, "this client has been closed", { remedy: "Connect again." });
    const link = this.route();
    if (link instanceof Link || signal === undefined) return link;
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(toAbortError(signal.reason));
      signal.addEventListener("abort", abort);
      link.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
    });
  }

  unary<Q, R>(rpc: Rpc<"unary", Q, R>, request: NoInfer<Q>, { signal }: RequestOptions = {}): Promise<R> {
    return this.response(signal, (link, done) => {
      const { path, requestSerialize, responseDeserialize } = rpc;
      const call = link.channel.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        request,
        this.headers,
        done,
      );
      return new Watch(link, call, signal);
    });
  }

  upload<Q, R>(
    rpc: Rpc<"upload", Q, R>,
    requests: ItemSource<NoInfer<Q>>,
    { signal }: RequestOptions = {},
  ): Promise<R> {
    return this.response(signal, (link, done) => {
      const { path, requestSerialize, responseDeserialize } = rpc;
      const call = link.channel.makeClientStreamRequest(
        path,
        requestSerialize,
        responseDeserialize,
        this.headers,
        done,
      );
      if (rpc.isBulky) shortenQueues(call);
      const watch = new Watch(link, call, signal);
      watch.feed(call, requests);
      return watch;
    });
  }

  async *download<Q, R>(
    rpc: Rpc<"download", Q, R>,
    request: NoInfer<Q>,
    options: RequestOptions = {},
    onHoldingChannel = false,
  ): AsyncGenerator<R> {
    const found = this.next(options.signal);
    const link = found instanceof Link ? found : await found;
    if (options.signal?.aborted) throw toAbortError(options.signal.reason);
    const { path, requestSerialize, responseDeserialize } = rpc;
    const channel = link.channels.begin(onHoldingChannel);
    const call = channel.client.makeServerStreamRequest(
      path,
      requestSerialize,
      responseDeserialize,
      request,
      this.headers,
    );
    yield* this.responses<R>(link, call, new Watch(link, call, options.signal, channel));
  }

  async *duplex<Q, R>(
    rpc: Rpc<"duplex", Q, R>,
    requests: ItemSource<NoInfer<Q>>,
    options: RequestOptions = {},
  ): AsyncGenerator<R> {
    const found = this.next(options.signal);
    const link = found instanceof Link ? found : await found;
    if (options.signal?.aborted) throw toAbortError(options.signal.reason);
    const call = link.channel.makeBidiStreamRequest(
      rpc.path,
      rpc.requestSerialize,
      rpc.responseDeserialize,
      this.headers,
    );
    const watch = new Watch(link, call, options.signal);
    watch.feed(call, requests);
    yield* this.responses<R>(link, call, watch);
  }

  close(): void {
    this.closing.abort();
    this.daemons.close();
  }

  private async response<R>(
    signal: AbortSignal | undefined,
    start: (link: Link, done: (error: ServiceError | null, response?: R) => void) => Watch,
  ): Promise<R> {
    const found = this.next(signal);
    const link = found instanceof Link ? found : await found;
    return new Promise((resolve, reject) => {
      if (signal?.aborted) throw toAbortError(signal.reason);
      const watch = start(link, (error, response) => {
        watch.release();
        if (error === null) resolve(response as R);
        else reject(watch.reasonOr(link.explain(error)));
      });
    });
  }

  /** Yields every message that came before a failure, which the stream's own iterator would drop. */
  private async *responses<R>(link: Link, call: NodeJS.ReadableStream, watch: Watch): AsyncGenerator<R> {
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
      if (error !== undefined) throw link.explain(error);
    } finally {
      if (!ended) watch.cancel();
      watch.release();
    }
  }
}
