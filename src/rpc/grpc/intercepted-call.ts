/**
 * One request at the gate, from its headers to its end.
 * Invariant: each message is counted from its header until its handler has done with it, and all that a request took is
 * given back when it ends, however it ends.
 */
import type { Http2Session, ServerHttp2Stream } from "node:http2";
import { type Metadata, ServerInterceptingCall, type ServerInterceptingCallInterface } from "@grpc/grpc-js";
import type { SlotTable } from "../../base/slot-table.js";
import { toAbortError, toExtgateError } from "../../errors/index.js";
import { SMALL_MESSAGE_BYTES } from "../messages/limits.js";
import type { Cancellations } from "./cancellations.js";
import { FrameScanner, HEADER_BYTES } from "./frame-scanner.js";
import { inflate } from "./inflate.js";
import { statusOf } from "./status.js";

type Listener = Parameters<ServerInterceptingCallInterface["start"]>[0];

/** The place that a request has been given. */
export interface Room {
  /** Throws if a message of this length may not be sent at all. */
  checkMessage(length: number, isCompressed: boolean): void;
  /** Throws if the request may not hold `more` bytes beside the `held` that it has. */
  takeBytes(more: number, held: number): void;
  giveBackBytes(count: number): void;
  leave(): void;
}

export interface Usher {
  /** Calls `passage.enter`, at once or later. */
  admit(passage: Passage, headers: Metadata): void;
  readonly open: SlotTable<Passage>;
  readonly cancellations: WeakMap<Http2Session, Cancellations>;
}

/** What grpc-js's own call has beyond its interface; a test watches each. */
interface CallInternals {
  readonly stream: ServerHttp2Stream;
  decompressMessage(framed: Buffer, encoding: string): Buffer | Promise<Buffer>;
}

/** The bytes that one message is counted for. */
interface Counted {
  bytes: number;
}

/** By the request's headers, which is all of it that both an interceptor and a handler see. */
const passages = new WeakMap<Metadata, Passage>();

/** That of a request stream, or of a request whose message may be large. */
export function passageOf(headers: Metadata): Passage | undefined {
  return passages.get(headers);
}

/** Also the listener of the call that it wraps. */
export class Passage extends ServerInterceptingCall implements Listener {
  private readonly stream: ServerHttp2Stream;
  private listener: Listener | undefined;
  private isOver = false;
  private room: Room | undefined;
  private place: number | undefined;
  readonly cancellations: Cancellations | undefined;
  private hasStatus = false;
  /** How many resets a cancellation would stand for now. */
  private resets = 1;
  /** Those that the handler has not done with, the oldest first. */
  private readonly messages: Counted[] = [];
  /** Those that grpc-js has yet to ask to have inflated. */
  private compressed: Counted[] | undefined;
  private heldBytes = 0;
  private unreadBytes = 0;

  /** `call` must be grpc-js's own, as only that has the HTTP/2 stream. */
  constructor(
    private readonly call: ServerInterceptingCallInterface,
    readonly method: { readonly path: string; readonly requestStream: boolean; readonly responseStream: boolean },
    private readonly usher: Usher,
  ) {
    super(call);
    this.stream = (call as unknown as CallInternals).stream;
    this.cancellations = this.connection && usher.cancellations.get(this.connection);
  }

  get connection(): Http2Session | undefined {
    return this.stream.session;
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
    if (!this.cancellations?.refuses(this.stream.id ?? 0)) this.usher.admit(this, headers);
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

  /** Lets the request be read, or refuses it with what `findRoom` throws. */
  enter(headers: Metadata, findRoom: () => Room): void {
    this.orRefuse(() => {
      const room = findRoom();
      this.room = room;
      this.place = this.usher.open.enter(this);
      const scanner = new FrameScanner((length, isCompressed) => {
        room.checkMessage(length, isCompressed);
        this.hold(length);
        const message = { bytes: length };
        this.messages.push(message);
        if (isCompressed || length > SMALL_MESSAGE_BYTES) passages.set(headers, this);
        if (isCompressed) (this.compressed ?? this.takeOverInflating(room)).push(message);
      });
      this.stream.prependListener("data", (data: Buffer) => this.orRefuse(() => scanner.scan(data)));
      if (this.method.requestStream) passages.set(headers, this);
      this.listener?.onReceiveMetadata(headers);
    });
  }

  /** Counts more memory until the request ends, or throws. */
  keep(bytes: number): void {
    if (!this.isOver) this.hold(bytes);
  }

  /** Says that the handler has done with the oldest message of a request stream. */
  messageDone(): void {
    if (!this.isOver) this.hold(-(this.messages.shift()?.bytes ?? 0));
  }

  /** Counts more memory for the oldest message, or throws. */
  messageGrows(bytes: number, message = this.messages[0]): void {
    if (this.isOver || message === undefined) throw toAbortError(undefined);
    this.hold(bytes);
    message.bytes += bytes;
  }

  countUnread(): void {
    this.orRefuse(() => {
      this.hold(this.stream.readableLength - this.unreadBytes);
      this.unreadBytes = this.stream.readableLength;
    });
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
  private takeOverInflating(room: Room): Counted[] {
    const compressed: Counted[] = [];
    this.compressed = compressed;
    let latest = Promise.resolve<Buffer>(Buffer.alloc(0));
    (this.call as unknown as CallInternals).decompressMessage = (framed, encoding) => {
      const message = framed[0] === 0 ? undefined : compressed.shift();
      const body = framed.subarray(HEADER_BYTES);
      if (encoding === "identity") return body;
      const admit = (more: number, total: number): void => {
        room.checkMessage(total, true);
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
    if (this.place !== undefined) this.usher.open.leave(this.place);
    this.hold(-this.heldBytes);
    this.room?.leave();
  }

  private hold(change: number): void {
    if (change > 0) this.room?.takeBytes(change, this.heldBytes);
    else if (change < 0) this.room?.giveBackBytes(-change);
    this.heldBytes += change;
  }
}
