import { type ExtgateError, toExtgateError } from "../errors/index.js";
import { sessionMethods } from "../wire/session.js";
import { Requests } from "./requests.js";
import type { RequestOptions, Transport } from "./transport/transport.js";

export interface SessionOptions extends RequestOptions {
  /** End the session after this long without a request. The daemon's own limit caps it. */
  readonly idleSeconds?: number;
}

/** Makes the same requests as a client, in one session. While it is open it keeps the process running. */
export class Session extends Requests {
  private constructor(
    private readonly outside: Transport,
    private readonly holding: AbortController,
    readonly id: string,
    /** Resolves, with the reason, when the session has ended. Never rejects. */
    readonly ended: Promise<ExtgateError>,
  ) {
    super(outside.inSession(id));
  }

  /** @internal */
  static async open(anywhere: Transport, { idleSeconds, signal }: SessionOptions): Promise<Session> {
    const transport = await anywhere.pinned({ signal });
    const { sessionId } = await transport.unary(sessionMethods.open, { idleSeconds }, { signal });
    const holding = new AbortController();
    const letGo = (): void => holding.abort();
    if (transport.closed.aborted) letGo();
    transport.closed.addEventListener("abort", letGo);
    const begin = async (onHoldingChannel: boolean): Promise<AsyncIterator<unknown>> => {
      const hold = transport.download(sessionMethods.hold, { sessionId }, { signal: holding.signal }, onHoldingChannel);
      await hold.next();
      return hold;
    };
    // A second connection may be refused, or a load balancer may lead it to another daemon.
    const held = begin(true).catch(() => begin(false));
    const ended = held
      .then((hold) => hold.next())
      .then(toExtgateError, toExtgateError)
      .finally(() => transport.closed.removeEventListener("abort", letGo));
    await held;
    return new Session(transport, holding, sessionId, ended);
  }

  /** Ends the session and whatever is running in it, even if the request fails, as in an outage. Safe to repeat. */
  async close(options?: RequestOptions): Promise<void> {
    try {
      await this.outside.unary(sessionMethods.close, { sessionId: this.id }, options);
    } catch (caught) {
      // The daemon closes a session that is no longer held, so its locks do not stay.
      this.holding.abort();
      throw caught;
    }
  }
}
