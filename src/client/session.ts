import { type ExtgateError, toExtgateError } from "../errors/index.js";
import { sessionMethods } from "../wire/session.js";
import { Requests } from "./requests.js";
import type { RequestOptions, Transport } from "./transport.js";

export interface SessionOptions extends RequestOptions {
  /** End the session after this long without a request. The daemon's own limit caps it. */
  readonly idleSeconds?: number;
}

/** Makes the same requests as a client, in one session. While it is open it keeps the process running. */
export class Session extends Requests {
  private constructor(
    private readonly outside: Transport,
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
    const hold = transport.download(sessionMethods.hold, { sessionId }, { signal: transport.closed });
    await hold.next();
    return new Session(transport, sessionId, hold.next().then(toExtgateError, toExtgateError));
  }

  /** Ends the session and whatever is running in it. Safe to repeat. */
  async close(options?: RequestOptions): Promise<void> {
    await this.outside.unary(sessionMethods.close, { sessionId: this.id }, options);
  }
}
