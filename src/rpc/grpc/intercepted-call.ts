/**
 * One gRPC call, from its headers to its end: has it admitted, and counts its bytes on its permit.
 * Invariant: each message is counted from its header until its handler has done with it, and all that a request took is
 * given back when it ends, however it ends.
 */
import type { Http2Session, ServerHttp2Stream } from "node:http2";
import { type Metadata, ServerInterceptingCall, type ServerInterceptingCallInterface } from "@grpc/grpc-js";
import type { SlotTable } from "../../base/slot-table.js";
import type { Actor } from "../../catalog/access.js";
import { Errors, ExtgateError, toAbortError, toExtgateError } from "../../errors/index.js";
import { identify } from "../../requests/admission.js";
import { ANONYMOUS_BYTES, type Permit } from "../../requests/permit.js";
import type { RequestRunner } from "../../requests/runner.js";
import { sessionMethods } from "../../wire/session.js";
import { SMALL_MESSAGE_BYTES } from "../messages/limits.js";
import type { Cancellations } from "./cancellations.js";
import { FrameScanner, HEADER_BYTES } from "./frame-scanner.js";
import { credentialsOf, rememberCredentials } from "./headers.js";
import { inflate } from "./inflate.js";
import { internalsOf } from "./internals.js";
import { statusOf } from "./status.js";

type Listener = Parameters<ServerInterceptingCallInterface["start"]>[0];

/** What the calls of one server share. */
export interface InterceptorState {
  readonly runner: RequestRunner;
  readonly admitted: SlotTable<InterceptedCall>;
  readonly cancellations: WeakMap<Http2Session, Cancellations>;
}

/** The bytes that one message is counted for. */
interface Counted {
  bytes: number;
}

const callsByHeaders = new WeakMap<Metadata, InterceptedCall>();

/** That of a request stream, or of a request whose message may be large. */
export function interceptedCallOf(headers: Metadata): InterceptedCall | undefined {
  return callsByHeaders.get(headers);
}

/** Also the listener of the call that it wraps. */
export class InterceptedCall extends ServerInterceptingCall implements Listener {
  private readonly stream: ServerHttp2Stream;
  private listener: Listener | undefined;
  private isOver = false;
  private permit: Permit | undefined;
  private place: number | undefined;
  private readonly cancellations: Cancellations | undefined;
  private hasStatus = false;
  /** How many resets a cancellation would stand for now. */
  private resets = 1;
  /** Those that the handler has not done with, the oldest first. */
  private readonly messages: Counted[] = [];
  /** Those that grpc-js has yet to ask to have inflated. */
  private compressed: Counted[] | undefined;
  private unreadBytes = 0;

  /** `call` must be grpc-js's own, as only that has the HTTP/2 stream. */
  constructor(
    private readonly call: ServerInterceptingCallInterface,
    private readonly method: {
      readonly path: string;
      readonly requestStream: boolean;
      readonly responseStream: boolean;
    },
    private readonly shared: InterceptorState,
  ) {
    super(call);
    this.stream = internalsOf(call).stream;
    this.cancellations = this.stream.session && shared.cancellations.get(this.stream.session);
  }

  override start(listener: Listener): void {
    this.listener = listener;
    this.call.start(this);
  }

  override sendMessage(message: unknown, callback: () => void): void {
    this.call.sendMessage(message, callback);
  }

  override sendStatus(status: Parameters<ServerInterceptingCallInterface["sendStatus"]>[0]): void {
    if (this.hasStatus) return;
    this.hasStatus = true;
    this.resets = this.isOver ? 0 : (this.cancellations?.sample() ?? 0);
    if (this.resets > 0) {
      this.cancellations?.afterPing(() => {
        this.resets = 0;
        this.call.sendStatus(status);
      });
    } else this.call.sendStatus(status);
  }

  onReceiveMetadata(headers: Metadata): void {
    if (this.cancellations?.refuses(this.stream.id ?? 0)) return;
    const credentials = credentialsOf(headers, this.shared.runner.authenticator);
    const user = identify(credentials);
    if (user instanceof Promise) {
      rememberCredentials(headers, credentials);
      void user.then((found) => this.admit(headers, found));
    } else this.admit(headers, user);
  }

  onReceiveMessage(message: unknown): void {
    if (!this.isOver) this.listener?.onReceiveMessage(message);
  }

  onReceiveHalfClose(): void {
    if (!this.isOver) this.listener?.onReceiveHalfClose();
  }

  /** Every request ends with this, whatever its outcome. */
  onCancel(): void {
    // A request that ran out of time counts too, since its client resets the stream then.
    if (this.resets > 0) this.cancellations?.add(this.resets);
    this.end();
    this.listener?.onCancel();
    // A stream outlives the young generation, since native code knows it. The rest of the request need not.
    this.stream.removeAllListeners("data").removeAllListeners("end").resume();
  }

  /** Counts more memory until the request ends, or throws. */
  keep(bytes: number): void {
    this.permit?.hold(bytes);
  }

  /** Says that the handler has done with the oldest message of a request stream. */
  messageDone(): void {
    this.permit?.hold(-(this.messages.shift()?.bytes ?? 0));
  }

  /** Counts more memory for the oldest message, or throws. */
  messageGrows(bytes: number, message = this.messages[0]): void {
    if (this.isOver || message === undefined) throw toAbortError(undefined);
    this.permit?.hold(bytes);
    message.bytes += bytes;
  }

  countUnread(): void {
    this.orRefuse(() => {
      this.permit?.hold(this.stream.readableLength - this.unreadBytes);
      this.unreadBytes = this.stream.readableLength;
    });
  }

  /** Lets the request be read, or refuses it. */
  private admit(headers: Metadata, user: Actor | undefined): void {
    this.orRefuse(() => {
      const { path, requestStream, responseStream } = this.method;
      const permit = this.shared.runner.admission.admit(user, this.stream.session, requestStream || responseStream);
      this.permit = permit;
      this.place = this.shared.admitted.enter(this);
      if (user && this.cancellations && path === sessionMethods.hold.path) this.cancellations.holdsSession = true;
      const scanner = new FrameScanner((length, isCompressed) => {
        this.checkMessage(length, isCompressed);
        permit.hold(length);
        const message = { bytes: length };
        this.messages.push(message);
        if (isCompressed || length > SMALL_MESSAGE_BYTES) callsByHeaders.set(headers, this);
        if (isCompressed) (this.compressed ?? this.takeOverInflating()).push(message);
      });
      this.stream.prependListener("data", (data: Buffer) => this.orRefuse(() => scanner.scan(data)));
      if (requestStream) callsByHeaders.set(headers, this);
      this.listener?.onReceiveMetadata(headers);
    });
  }

  /** Libraries decode the messages of health checks and reflection, all at once, so even a user's must be small. */
  private checkMessage(length: number, isCompressed: boolean): void {
    const { path } = this.method;
    if (length > ANONYMOUS_BYTES && this.permit?.user !== undefined && !path.startsWith("/extgate.")) {
      throw new ExtgateError(Errors.limitExceeded, `a message for ${path} is over ${ANONYMOUS_BYTES} bytes`, {
        remedy: "Name one service, file or symbol in it.",
      });
    }
    this.permit?.checkMessage(length, isCompressed);
  }

  private orRefuse(step: () => void): void {
    try {
      if (!this.isOver) step();
    } catch (caught) {
      this.refuse(caught);
    }
  }

  private refuse(caught: unknown): void {
    if (this.isOver) return;
    this.end();
    this.sendStatus(statusOf(toExtgateError(caught)));
    // The status waits behind answers that the client has not read, and what it has sent must not wait with it.
    this.stream.removeAllListeners("data").resume();
  }

  /** grpc-js would inflate every message that has arrived at once, and count none. */
  private takeOverInflating(): Counted[] {
    const compressed: Counted[] = [];
    this.compressed = compressed;
    let latest = Promise.resolve<Buffer>(Buffer.alloc(0));
    internalsOf(this.call).decompressMessage = (framed, encoding) => {
      const message = framed[0] === 0 ? undefined : compressed.shift();
      const body = framed.subarray(HEADER_BYTES);
      if (encoding === "identity") return body;
      const admit = (more: number, total: number): void => {
        this.checkMessage(total, true);
        this.messageGrows(more, message);
      };
      latest = latest
        .then(() => inflate(body, encoding, admit))
        .catch((caught: unknown) => {
          this.refuse(caught);
          return Buffer.alloc(0);
        });
      return latest;
    };
    return compressed;
  }

  private end(): void {
    if (this.isOver) return;
    this.isOver = true;
    if (this.place !== undefined) this.shared.admitted.leave(this.place);
    this.permit?.release();
  }
}
