import { type ConnectOptions, findEndpoint } from "./endpoint.js";
import { Requests } from "./requests.js";
import { Session, type SessionOptions } from "./session.js";
import { Transport } from "./transport.js";

/** A connection to one daemon. Its own requests run outside any session. */
export class ExtgateClient extends Requests {
  /** Finds the address and the token. The connection itself is made by the first request, and remade as needed. */
  static async connect(options: ConnectOptions = {}): Promise<ExtgateClient> {
    return new ExtgateClient(Transport.open(await findEndpoint(options)));
  }

  /** Opens a session, which has agents of its own. It ends when it is closed, left idle, or this client is lost. */
  openSession(options: SessionOptions = {}): Promise<Session> {
    return Session.open(this.transport, options);
  }

  /** Ends this client's sessions. Other requests that are under way finish first. */
  close(): void {
    this.transport.close();
  }
}

export const connect = ExtgateClient.connect;
