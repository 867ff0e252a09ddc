/**
 * Admits connections, requests and their bytes, or refuses them at once.
 * Invariant: no byte of a request is read before it is known whose it is, and each message is counted from its header
 * until its handler has done with it. Rights are not judged here: a caller with no valid token only gets little room.
 */
import type { Http2Server, Http2Session, ServerHttp2Stream } from "node:http2";
import {
  type Metadata,
  ServerInterceptingCall,
  type ServerInterceptingCallInterface,
  type ServerInterceptor,
} from "@grpc/grpc-js";
import { Errors, ExtgateError, toExtgateError } from "../errors/index.js";
import { ShareRule, Shares } from "../values/shares.js";
import { FrameScanner } from "./frame-scanner.js";
import { statusOf } from "./status.js";

export interface GateSettings {
  readonly messageMiB: number;
  readonly bufferMiB: number;
  readonly requests: number;
  readonly streams: number;
  readonly connections: number;
  readonly anonymous: number;
  readonly reservePercent: number;
}

const MIB = 2 ** 20;
const ANONYMOUS_BYTES = 64 * 1024;
/** No event tells of bytes that HTTP/2 has taken for a stream that is not being read, so they are counted this often. */
const SWEEP_MS = 100;

/** By the request's headers, which is all of it that both an interceptor and a handler see. */
const passages = new WeakMap<Metadata, Passage>();

/** Says that the handler has done with the oldest message of a request stream. */
export function messageDone(headers: Metadata): void {
  passages.get(headers)?.messageDone();
}

function needsToken(fault: string): ExtgateError {
  return new ExtgateError(Errors.badToken, `the request has no valid token, and ${fault}`, {
    remedy: 'Send the header "authorization: Bearer TOKEN", or set EXTGATE_TOKEN.',
  });
}

/** The gate and then the dispatcher ask whose a request is. A bad token is looked up, and reported, only once. */
export function refusingOnce<User>(
  authenticate: (headers: Metadata) => Promise<User>,
): (headers: Metadata) => Promise<User> {
  const refused = new WeakMap<Metadata, Promise<User>>();
  return (headers) => {
    const verdict = refused.get(headers) ?? authenticate(headers);
    verdict.catch(() => refused.set(headers, verdict));
    return verdict;
  };
}

interface Room {
  /** Throws if a message of this length may not be sent at all. */
  checkMessage(length: number, isCompressed: boolean): void;
  /** Throws if the request may not hold `more` bytes beside the `held` that it has. */
  takeBytes(more: number, held: number): void;
  giveBackBytes(count: number): void;
  leave(): void;
}

/** One request, from its headers to its end. */
class Passage {
  isOver = false;
  private room: Room | undefined;
  private readonly lengths: number[] = [];
  private heldBytes = 0;
  private unreadBytes = 0;

  constructor(
    private readonly call: ServerInterceptingCallInterface,
    private readonly stream: ServerHttp2Stream,
  ) {}

  enter(room: Room): void {
    this.room = room;
    const scanner = new FrameScanner((length, isCompressed) => {
      room.checkMessage(length, isCompressed);
      this.hold(length);
      this.lengths.push(length);
    });
    this.stream.prependListener("data", (data: Buffer) => this.orRefuse(() => scanner.scan(data)));
  }

  messageDone(): void {
    if (!this.isOver) this.hold(-(this.lengths.shift() ?? 0));
  }

  countUnread(): void {
    this.orRefuse(() => {
      this.hold(this.stream.readableLength - this.unreadBytes);
      this.unreadBytes = this.stream.readableLength;
    });
  }

  orRefuse(step: () => void): void {
    try {
      if (!this.isOver) step();
    } catch (caught) {
      this.end();
      this.call.sendStatus(statusOf(toExtgateError(caught)));
      // The status waits behind answers that the client has not read, and what it has sent must not wait with it.
      this.stream.removeAllListeners("data").resume();
    }
  }

  end(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.hold(-this.heldBytes);
    this.room?.leave();
  }

  private hold(change: number): void {
    if (change > 0) this.room?.takeBytes(change, this.heldBytes);
    else if (change < 0) this.room?.giveBackBytes(-change);
    this.heldBytes += change;
  }
}

export class Gate {
  private readonly shares: Record<"requests" | "streams" | "connections" | "bytes" | "anonymous", Shares>;
  /** Connections that have not yet shown a valid token, the oldest first. */
  private readonly strangers = new Set<Http2Session>();
  private readonly open = new Set<Passage>();
  private readonly sweeper = setInterval(() => this.sweep(), SWEEP_MS).unref();

  constructor(
    private readonly settings: GateSettings,
    private readonly identify: (headers: Metadata) => Promise<{ readonly name: string }>,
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
      connection.once("close", () => this.strangers.delete(connection));
      const [oldest] = this.strangers;
      if (this.strangers.size <= anonymous || oldest === undefined) return;
      this.strangers.delete(oldest);
      oldest.destroy();
    });
  }

  /** Must be the server's first interceptor, as only that one is given the call that has the HTTP/2 stream. */
  readonly interceptor: ServerInterceptor = (method, call) => {
    const { stream } = call as unknown as { stream: ServerHttp2Stream };
    const passage = new Passage(call, stream);
    const isStream = method.requestStream || method.responseStream;
    const admit = (headers: Metadata, proceed: (headers: Metadata) => void, roomOf: () => Room): void =>
      passage.orRefuse(() => {
        passage.enter(roomOf());
        this.open.add(passage);
        if (method.requestStream) passages.set(headers, passage);
        proceed(headers);
      });
    return new ServerInterceptingCall(call, {
      start: (listen) =>
        listen({
          onReceiveMetadata: (headers, proceed) => {
            const asStranger = (): void => admit(headers, proceed, () => this.anonymousRoom());
            // A health check has no token, and that is no failure to authenticate.
            if (headers.get("authorization").length === 0) return asStranger();
            const asUser = ({ name }: { name: string }): void =>
              admit(headers, proceed, () => this.roomFor(name, isStream, stream.session));
            void this.identify(headers).then(asUser, asStranger);
          },
          onReceiveMessage: (message, proceed) => void (passage.isOver || proceed(message)),
          onReceiveHalfClose: (proceed) => void (passage.isOver || proceed()),
          // Every request ends with this, whatever its outcome.
          onCancel: () => {
            passage.end();
            this.open.delete(passage);
          },
        }),
    });
  };

  close(): void {
    clearInterval(this.sweeper);
  }

  private sweep(): void {
    for (const passage of this.open) passage.countUnread();
  }

  private roomFor(user: string, isStream: boolean, connection: Http2Session | undefined): Room {
    const { connections, streams, requests, bytes } = this.shares;
    if (connection !== undefined && this.strangers.has(connection)) {
      connections.take(user);
      this.strangers.delete(connection);
      connection.once("close", () => connections.giveBack(user));
    }
    const places = isStream ? streams : requests;
    places.take(user);
    return {
      checkMessage: (length) => this.checkLength(length),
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

  private checkLength(length: number): void {
    const { messageMiB } = this.settings;
    if (length <= messageMiB * MIB) return;
    throw new ExtgateError(
      Errors.limitExceeded,
      `a message of ${length} bytes is over limits.messageMiB (${messageMiB})`,
      {
        remedy: "Send less in each request, or large values as LOBs.",
      },
    );
  }
}
