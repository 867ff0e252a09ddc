/**
 * Chooses the daemon for a request, among several.
 * Invariant: only pings are sent to find one. The request itself is sent once, so it never runs twice.
 */
import { connectivityState, type Metadata } from "@grpc/grpc-js";
import { Errors, type ExtgateError, isError } from "../../errors/index.js";
import { sessionMethods } from "../../wire/session.js";
import type { Link } from "./link.js";

/** An answer is asked for again after this long, and no longer counts after twice as long. */
const FRESH_MS = 500;
const PING_MS = 10_000;

export class Daemons {
  private readonly pings = new Map<Link, Promise<Link>>();
  private readonly askedAt = new Map<Link, number>();
  private readonly running = new Set<{ cancel(): void }>();
  private turn = Math.floor(Math.random() * 2 ** 16);

  constructor(
    readonly links: readonly Link[],
    private readonly headers: Metadata,
  ) {}

  /** Those that have just answered take turns. If none has, the first to answer gets the request. */
  any(): Link | Promise<Link> {
    const { links } = this;
    if (links.length === 1) return links[0] as Link;
    const now = performance.now();
    const live = links.filter(
      (link) =>
        now - link.answeredAt < 2 * FRESH_MS &&
        link.channel.getChannel().getConnectivityState(false) === connectivityState.READY,
    );
    if (live.length === 0) return firstOf(links.map((link) => this.probe(link)));
    for (const link of links) if (now - (this.askedAt.get(link) ?? -Infinity) >= FRESH_MS) void this.probe(link);
    return live[this.turn++ % live.length] as Link;
  }

  /** The daemon that has the session which `headers` name. Fails with the best account of why none has. */
  homeOf(headers: Metadata): Promise<Link> {
    return firstOf(this.links.map((link) => this.ping(link, headers)));
  }

  close(): void {
    for (const call of this.running) call.cancel();
    for (const { channels } of this.links) channels.close();
  }

  /** One at a time for each daemon. */
  private probe(link: Link): Promise<Link> {
    const known = this.pings.get(link);
    if (known !== undefined) return known;
    this.askedAt.set(link, performance.now());
    const ping = this.ping(link, this.headers);
    this.pings.set(link, ping);
    const forget = (): void => void this.pings.delete(link);
    ping.then(forget, forget);
    return ping;
  }

  private ping(link: Link, headers: Metadata): Promise<Link> {
    const { path, requestSerialize, responseDeserialize } = sessionMethods.ping;
    return new Promise((resolve, reject) => {
      const options = { deadline: Date.now() + PING_MS };
      const call = link.channel.makeUnaryRequest(
        path,
        requestSerialize,
        responseDeserialize,
        {},
        headers,
        options,
        (error) => {
          this.running.delete(call);
          link.channels.end(channel);
          if (error !== null) return reject(link.explain(error));
          link.answeredAt = performance.now();
          resolve(link);
        },
      );
      const channel = link.channels.begin();
      this.running.add(call);
    });
  }
}

/** Of the errors of several daemons, one that is about the request says most, and one that points elsewhere least. */
function mostTelling(errors: readonly unknown[]): unknown {
  const isAway = (error: unknown): boolean => isError(error, Errors.wrongDaemon);
  const lost = errors.filter((error): error is ExtgateError => isError(error, Errors.unreachable));
  const telling = errors.find((error) => !isAway(error) && !isError(error, Errors.unreachable));
  return telling ?? lost[0]?.amend({ reason: lost.map(({ reason }) => reason).join("; ") }) ?? errors[0];
}

export function firstOf<Result>(attempts: readonly Promise<Result>[]): Promise<Result> {
  return Promise.any(attempts).catch(({ errors }: AggregateError) => Promise.reject(mostTelling(errors)));
}
