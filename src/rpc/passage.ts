/**
 * One request at the gate, from its headers to its end.
 * Invariant: each message is counted from its header until its handler has done with it, and all that a request took is
 * given back when it ends, however it ends.
 */
import type { Http2Session, ServerHttp2Stream } from "node:http2";
import { type Metadata, ServerInterceptingCall, type ServerInterceptingCallInterface } from "@grpc/grpc-js";
import type { Roster } from "../base/roster.js";
import { toExtgateError } from "../errors/index.js";
import { FrameScanner } from "./frame-scanner.js";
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
  readonly open: Roster<Passage>;
}

/** By the request's headers, which is all of it that both an interceptor and a handler see. */
const streaming = new WeakMap<Metadata, Passage>();

/** Says that the handler has done with the oldest message of a request stream. */
export function messageDone(headers: Metadata): void {
  streaming.get(headers)?.messageDone();
}

/** Also the listener of the call that it wraps. */
export class Passage extends ServerInterceptingCall implements Listener {
  private readonly stream: ServerHttp2Stream;
  private listener: Listener | undefined;
  private isOver = false;
  private room: Room | undefined;
  private place: number | undefined;
  private readonly lengths: number[] = [];
  private heldBytes = 0;
  private unreadBytes = 0;

  /** `call` must be grpc-js's own, as only that has the HTTP/2 stream. */
  constructor(
    private readonly call: ServerInterceptingCallInterface,
    readonly method: { readonly requestStream: boolean; readonly responseStream: boolean },
    private readonly usher: Usher,
  ) {
    super(call);
    this.stream = (call as unknown as { stream: ServerHttp2Stream }).stream;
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
    this.call.sendStatus(status);
  }

  onReceiveMetadata(headers: Metadata): void {
    this.usher.admit(this, headers);
  }

  onReceiveMessage(message: unknown): void {
    if (!this.isOver) this.listener?.onReceiveMessage(message);
  }

  onReceiveHalfClose(): void {
    if (!this.isOver) this.listener?.onReceiveHalfClose();
  }

  /** Every request ends with this, whatever its outcome. */
  onCancel(): void {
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
        this.lengths.push(length);
      });
      this.stream.prependListener("data", (data: Buffer) => this.orRefuse(() => scanner.scan(data)));
      if (this.method.requestStream) streaming.set(headers, this);
      this.listener?.onReceiveMetadata(headers);
    });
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

  private orRefuse(step: () => void): void {
    try {
      if (!this.isOver) step();
    } catch (caught) {
      this.end();
      this.call.sendStatus(statusOf(toExtgateError(caught)));
      // The status waits behind answers that the client has not read, and what it has sent must not wait with it.
      this.stream.removeAllListeners("data").resume();
    }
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
