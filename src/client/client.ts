import { Errors, ExtgateError } from "../errors/index.js";
import { sessionMethods } from "../wire/session.js";
import { Requests } from "./requests.js";
import { Session, type SessionOptions } from "./session.js";
import { firstOf } from "./transport/daemons.js";
import { type ConnectOptions, findEndpoint } from "./transport/endpoint.js";
import { type RequestOptions, Transport } from "./transport/transport.js";

/** A connection to a daemon, or to several of one data set. Its own requests run outside any session, unless `ConnectOptions` names one. */
export class ExtgateClient extends Requests {
  /** Finds the address and the token. The connection itself is made by the first request, and remade as needed. */
  static async connect(options: ConnectOptions = {}): Promise<ExtgateClient> {
    const { session } = options;
    if (session !== undefined && !/^[\w-]+$/.test(session)) {
      throw new ExtgateError(Errors.noSession, `${JSON.stringify(session)} is not the id of a session`, {
        remedy: "Give the id that was returned when the session was opened.",
      });
    }
    const transport = Transport.open(await findEndpoint(options));
    return new ExtgateClient(session === undefined ? transport : transport.inSession(session));
  }

  /** Opens a session, which has agents of its own. It ends when it is closed, left idle, or this client is lost. */
  openSession(options: SessionOptions = {}): Promise<Session> {
    return Session.open(this.transport, options);
  }

  /** Opens a session that outlives this client, until it is ended or left idle. Resolves with its id. */
  async startSession({ idleSeconds, signal }: SessionOptions = {}): Promise<string> {
    return (await this.transport.unary(sessionMethods.open, { idleSeconds }, { signal })).sessionId;
  }

  /** Ends a session by its id, and rolls back what it has not committed. Safe to repeat. */
  async endSession(sessionId: string, options?: RequestOptions): Promise<void> {
    const closings = this.transport.each().map((daemon) => daemon.unary(sessionMethods.close, { sessionId }, options));
    await firstOf(closings);
  }

  /** Ends this client's sessions. Other requests that are under way finish first. */
  close(): void {
    this.transport.close();
  }
}

export const connect = ExtgateClient.connect;
