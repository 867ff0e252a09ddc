/**
 * Keeps a client's cancellations from costing it its connection, and so the sessions that it holds there.
 *
 * nghttp2 fails a connection once 1,000 streams have been reset, less 33 for each second. From 22.10, Node can lift
 * that limit. In any release it no longer applies once a GOAWAY has been submitted, so a connection that nears it is
 * retired: what runs there goes on, and the client opens another connection for new requests.
 * Invariant: a request that a GOAWAY refuses, and that its client may therefore send again, is never started.
 */
import { constants, type Http2Session } from "node:http2";

const [MAJOR = 0, MINOR = 0] = process.versions.node.split(".").map(Number);
const CAN_LIFT_LIMIT = MAJOR > 22 || (MAJOR === 22 && MINOR >= 10);

/** Options of an HTTP/2 server. */
export const RESET_OPTIONS = { streamResetBurst: 2 ** 31 - 1, streamResetRate: 2 ** 24 };

const MOST_RESETS = 450;
const RESETS_A_MS = 33 / 1000;
/**
 * Node does not report a reset that crosses the stream's status, though nghttp2 counts it. To estimate those, one status
 * in this many waits for a ping's round trip, within which such a reset arrives.
 */
const SAMPLE_SIZE = 24;

/** Those of one connection. */
export class Cancellations {
  /** Whether it has shown a valid token. A stranger's connection is retired in every release of Node. */
  isKnown = false;
  holdsSession = false;
  private count = 0;
  private countedAt = 0;
  private lastStreamId = Number.POSITIVE_INFINITY;
  /** Absent unless a ping is under way. These wait for the next one. */
  private waiting: (() => void)[] | undefined;

  constructor(private readonly connection: Http2Session) {}

  refuses(streamId: number): boolean {
    return streamId > this.lastStreamId;
  }

  /** Whether the status that is about to be sent should go through `afterPing`. */
  wantsSample(): boolean {
    return this.holdsSession && this.isAtRisk && Math.random() * SAMPLE_SIZE < 1;
  }

  /** One ping at a time, since a connection may have only a few, and the keep-alives need theirs. */
  afterPing(send: () => void): void {
    if (this.waiting === undefined) this.ping([send]);
    else this.waiting.push(send);
  }

  add(isSample: boolean): void {
    if (!this.isAtRisk) return;
    const now = performance.now();
    this.count = Math.max(0, this.count - (now - this.countedAt) * RESETS_A_MS) + (isSample ? SAMPLE_SIZE : 1);
    this.countedAt = now;
    if (this.count < MOST_RESETS) return;
    this.lastStreamId = this.connection.state.lastProcStreamID ?? 0;
    this.connection.goaway(constants.NGHTTP2_NO_ERROR, this.lastStreamId);
  }

  private get isAtRisk(): boolean {
    const isRetired = this.lastStreamId !== Number.POSITIVE_INFINITY;
    return !(CAN_LIFT_LIMIT && this.isKnown) && !isRetired && !this.connection.destroyed;
  }

  private ping(senders: readonly (() => void)[]): void {
    const next: (() => void)[] = [];
    this.waiting = next;
    const answered = (): void => {
      this.waiting = undefined;
      for (const send of senders) send();
      if (next.length > 0) this.ping(next);
    };
    if (this.connection.destroyed) answered();
    else this.connection.ping(answered);
  }
}
