/**
 * Admits connections and requests within the limits of docs/limits.md, or refuses them at once. All transports share it.
 * Invariant: no byte of a request is read before it is known whose it is. Rights are not judged here: a caller with no
 * valid token only gets a small permit.
 */
import { ShareRule, Shares } from "../base/shares.js";
import type { Actor } from "../catalog/access.js";
import type { Credentials } from "./authentication.js";
import { Permit } from "./permit.js";

export interface AdmissionLimits {
  readonly messageMiB: number;
  readonly bufferMiB: number;
  readonly requests: number;
  readonly streams: number;
  readonly connections: number;
  readonly anonymous: number;
  readonly reservePercent: number;
}

/** A socket, or an HTTP/2 session. */
export interface ClientConnection {
  once(event: "close", listener: () => void): unknown;
  destroy(): void;
}

/** The user to admit a request as, or none if it has no valid token. Gives a promise only if that takes a look-up. */
export function identify(credentials: Credentials): Actor | undefined | Promise<Actor | undefined> {
  return credentials.known() ?? (credentials.isPresent ? credentials.verify().catch(() => undefined) : undefined);
}

export class AdmissionControl {
  private readonly shares: Record<"requests" | "streams" | "connections" | "bytes" | "anonymous", Shares>;
  /** Connections that have not yet shown a valid token, the oldest first. */
  private readonly anonymous = new Set<ClientConnection>();

  constructor(private readonly limits: AdmissionLimits) {
    const shares = (capacity: number, what: string, name: string, reserve = limits.reservePercent): Shares =>
      new Shares(new ShareRule(capacity, reserve), { what, setting: `limits.${name}` });
    this.shares = {
      requests: shares(limits.requests, "places for requests", "requests"),
      streams: shares(limits.streams, "places for streams", "streams"),
      connections: shares(limits.connections, "places for connections", "connections"),
      bytes: shares(limits.bufferMiB * 2 ** 20, "bytes for incoming messages", "bufferMiB"),
      anonymous: shares(limits.anonymous, "places for requests without a valid token", "anonymous", 0),
    };
  }

  /** For a server's `maxConnections`. It allows for those that are still in a TLS handshake. */
  get mostSockets(): number {
    return 2 * (this.limits.connections + this.limits.anonymous);
  }

  /** The oldest anonymous connection makes way for the newest, so that idle ones cannot keep a user out. */
  addConnection(connection: ClientConnection): void {
    this.anonymous.add(connection);
    connection.once("close", () => this.anonymous.delete(connection));
    const [oldest] = this.anonymous;
    if (this.anonymous.size <= this.limits.anonymous || oldest === undefined) return;
    this.anonymous.delete(oldest);
    oldest.destroy();
  }

  isAnonymous(connection: ClientConnection): boolean {
    return this.anonymous.has(connection);
  }

  /**
   * Gives a permit, which the transport releases when the request has ended, or throws. `user` is what `identify` gave.
   * A connection counts against the first user who is seen on it.
   */
  admit(user: Actor | undefined, connection: ClientConnection | undefined, isStream: boolean): Permit {
    const { anonymous, connections, streams, requests, bytes } = this.shares;
    if (user === undefined) return new Permit(undefined, anonymous, bytes, this.limits.messageMiB);
    const { name } = user;
    if (connection !== undefined && this.anonymous.has(connection)) {
      connections.take(name);
      this.anonymous.delete(connection);
      connection.once("close", () => connections.giveBack(name));
    }
    return new Permit(name, isStream ? streams : requests, bytes, this.limits.messageMiB);
  }
}
