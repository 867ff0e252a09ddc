/**
 * Admits connections, requests and their bytes, or refuses them at once.
 * Invariant: no byte of a request is read before it is known whose it is. Rights are not judged here: a caller with no
 * valid token only gets little room.
 */
import type { Http2Server, Http2Session } from "node:http2";
import type { Metadata, ServerInterceptor } from "@grpc/grpc-js";
import { ShareRule, Shares } from "../../base/shares.js";
import { SlotTable } from "../../base/slot-table.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { sessionMethods } from "../../wire/session.js";
import type { Authenticator } from "./authenticate.js";
import { Cancellations } from "./cancellations.js";
import { Passage, type Room, type Usher } from "./intercepted-call.js";

export interface GateSettings {
  readonly messageMiB: number;
  readonly bufferMiB: number;
  readonly requests: number;
  readonly streams: number;
  readonly connections: number;
  readonly anonymous: number;
  readonly silentSeconds: number;
  readonly reservePercent: number;
}

const MIB = 2 ** 20;
const ANONYMOUS_BYTES = 64 * 1024;
/** No event tells of bytes that HTTP/2 has taken for a stream that is not being read, so they are counted this often. */
const SWEEP_MS = 100;

function needsToken(fault: string): ExtgateError {
  return new ExtgateError(Errors.badToken, `the request has no valid token, and ${fault}`, {
    remedy: 'Send the header "authorization: Bearer TOKEN", or set EXTGATE_TOKEN.',
  });
}

export class Gate implements Usher {
  private readonly shares: Record<"requests" | "streams" | "connections" | "bytes" | "anonymous", Shares>;
  /** Connections that have not yet shown a valid token, the oldest first. */
  private readonly strangers = new Set<Http2Session>();
  readonly cancellations = new WeakMap<Http2Session, Cancellations>();
  readonly open = new SlotTable<Passage>();
  private readonly sweeper = setInterval(() => this.sweep(), SWEEP_MS).unref();

  constructor(
    private readonly settings: GateSettings,
    private readonly authenticator: Authenticator,
  ) {
    const shares = (capacity: number, what: string, name: string, reserve = settings.reservePercent): Shares =>
      new Shares(new ShareRule(capacity, reserve), { what, setting: `limits.${name}` });
    this.shares = {
      requests: shares(settings.requests, "places for requests", "requests"),
      streams: shares(settings.streams, "places for streams", "streams"),
      connections: shares(settings.connections, "places for connections", "connections"),
      bytes: shares(settings.bufferMiB * MIB, "bytes for incoming messages", "bufferMiB"),
      anonymous: shares(settings.anonymous, "places for requests without a valid token", "anonymous", 0),
    };
  }

  /** The oldest stranger makes way for the newest, so that idle connections cannot keep a user out. */
  watch(server: Http2Server): void {
    const { connections, anonymous } = this.settings;
    // Leaves room for those that are still in a TLS handshake.
    server.maxConnections = 2 * (connections + anonymous);
    server.on("session", (connection) => {
      this.strangers.add(connection);
      this.cancellations.set(connection, new Cancellations(connection));
      connection.once("close", () => this.strangers.delete(connection));
      const [oldest] = this.strangers;
      if (this.strangers.size <= anonymous || oldest === undefined) return;
      this.strangers.delete(oldest);
      oldest.destroy();
    });
  }

  /** Must be the server's first interceptor. */
  readonly interceptor: ServerInterceptor = (method, call) => new Passage(call, method, this);

  admit(passage: Passage, headers: Metadata): void {
    const asUser = ({ name }: { name: string }): void => passage.enter(headers, () => this.roomFor(name, passage));
    const asStranger = (): void => passage.enter(headers, () => this.anonymousRoom());
    const user = this.authenticator.known(headers);
    if (user !== undefined) asUser(user);
    // A health check has no token, and that is no failure to authenticate.
    else if (headers.get("authorization").length === 0) asStranger();
    else void this.authenticator.authenticate(headers).then(asUser, asStranger);
  }

  close(): void {
    clearInterval(this.sweeper);
  }

  private sweep(): void {
    for (const passage of this.open.members()) passage.countUnread();
  }

  private roomFor(user: string, { method, connection, cancellations }: Passage): Room {
    const { connections, streams, requests, bytes } = this.shares;
    if (connection !== undefined && this.strangers.has(connection)) {
      connections.take(user);
      this.strangers.delete(connection);
      connection.once("close", () => connections.giveBack(user));
    }
    if (cancellations !== undefined) {
      cancellations.isKnown = true;
      cancellations.holdsSession ||= method.path === sessionMethods.hold.path;
    }
    const places = method.requestStream || method.responseStream ? streams : requests;
    places.take(user);
    return {
      checkMessage: (length, isCompressed) => this.checkLength(length, isCompressed, method.path),
      takeBytes: (more) => bytes.take(user, more),
      giveBackBytes: (count) => bytes.giveBack(user, count),
      leave: () => places.giveBack(user),
    };
  }

  /** Enough for a health check, and for any other request to get as far as its refusal. */
  private anonymousRoom(): Room {
    const { anonymous } = this.shares;
    anonymous.take("");
    return {
      checkMessage: (_, isCompressed) => {
        if (isCompressed) throw needsToken("is compressed");
      },
      takeBytes: (more, held) => {
        if (held + more > ANONYMOUS_BYTES) throw needsToken(`is over ${ANONYMOUS_BYTES} bytes`);
      },
      giveBackBytes: () => {},
      leave: () => anonymous.giveBack(""),
    };
  }

  /** Of a compressed message, `length` may be what has been inflated so far. */
  private checkLength(length: number, isCompressed: boolean, path: string): void {
    const { messageMiB } = this.settings;
    if (length > ANONYMOUS_BYTES && !path.startsWith("/extgate.")) {
      throw new ExtgateError(Errors.limitExceeded, `a message for ${path} is over ${ANONYMOUS_BYTES} bytes`, {
        remedy: "Name one service, file or symbol in it.",
      });
    }
    if (length <= messageMiB * MIB) return;
    throw new ExtgateError(
      Errors.limitExceeded,
      `a ${isCompressed ? "compressed message of at least" : "message of"} ${length} bytes is over limits.messageMiB (${messageMiB})`,
      {
        remedy: "Send less in each request, or large values as LOBs.",
      },
    );
  }
}
