/**
 * Keeps a client's cancellations from costing it its connection, and so the sessions that it holds there.
 *
 * nghttp2 fails a connection once 1,000 streams have been reset, less 33 for each second. From 22.10, Node can lift
 * that limit. In any release it no longer applies once a GOAWAY has been submitted, so a connection that nears it is
 * retired: what runs there goes on, and the client opens another connection for new requests.
 * A client on nghttp2 1.68 itself gives up after 1,000 frames for streams that it has reset, three for each answer. So a
 * connection that holds a session is retired sooner, and in every release.
 * Invariant: a request that a GOAWAY refuses, and that its client may therefore send again, is never started.
 */
import { constants, type Http2Session } from "node:http2";
import type { AdmissionControl } from "../../requests/admission.js";

const [MAJOR = 0, MINOR = 0] = process.versions.node.split(".").map(Number);
const CAN_LIFT_LIMIT = MAJOR > 22 || (MAJOR === 22 && MINOR >= 10);

/** Options of an HTTP/2 server. */
export const RESET_OPTIONS = { streamResetBurst: 2 ** 31 - 1, streamResetRate: 2 ** 24 };

const MOST_RESETS = { watched: 200, other: 450 };
/** A tenth of what nghttp2 forgives, since the count is an estimate. */
const RESETS_A_MS = 3 / 1000;
/**
 * Node does not report a reset that crosses the stream's status, though nghttp2 counts it. To estimate those, one status
 * in this many waits for two pings, since a client may answer the first ahead of a reset that it has queued. More wait
 * while resets are being seen.
 */
const SAMPLE_SIZES = { quiet: 24, cancelling: 3 };
const CANCELLING_MS = 2000;

/** A client whose connection was retired goes on cancelling on its next one, so all are watched for this long. */
const WATCH_MS = 60_000;
let watchUntil = 0;

/** Those of one connection. */
export class Cancellations {
  holdsSession = false;
  private count = 0;
  private countedAt = Number.NEGATIVE_INFINITY;
  private lastStreamId = Number.POSITIVE_INFINITY;
  /** Absent unless a ping is under way. These wait for the next one. */
  private waiting: (() => void)[] | undefined;

  constructor(
    private readonly connection: Http2Session,
    private readonly admission: AdmissionControl,
  ) {}

  refuses(streamId: number): boolean {
    return streamId > this.lastStreamId;
  }

  /** How many the status that is about to be sent stands for, if it should go through `afterPing`; otherwise 0. */
  sample(): number {
    if (!this.isWatched || !this.isAtRisk) return 0;
    const size = SAMPLE_SIZES[performance.now() - this.countedAt < CANCELLING_MS ? "cancelling" : "quiet"];
    return Math.random() * size < 1 ? size : 0;
  }

  /** One ping at a time, since a connection may have only a few, and the keep-alives need theirs. */
  afterPing(send: () => void): void {
    if (this.waiting === undefined) this.ping([send]);
    else this.waiting.push(send);
  }

  add(resets: number): void {
    if (!this.isAtRisk) return;
    const now = performance.now();
    this.count = Math.max(0, this.count - (now - this.countedAt) * RESETS_A_MS) + resets;
    this.countedAt = now;
    if (this.count < MOST_RESETS[this.isWatched ? "watched" : "other"]) return;
    if (this.isKnown) watchUntil = now + WATCH_MS;
    this.lastStreamId = this.connection.state.lastProcStreamID ?? 0;
    this.connection.goaway(constants.NGHTTP2_NO_ERROR, this.lastStreamId);
  }

  /** Whether it has shown a valid token. An anonymous connection is retired in every release of Node. */
  private get isKnown(): boolean {
    return !this.admission.isAnonymous(this.connection);
  }

  private get isWatched(): boolean {
    return this.holdsSession || (watchUntil > 0 && performance.now() < watchUntil);
  }

  private get isAtRisk(): boolean {
    const isRetired = this.lastStreamId !== Number.POSITIVE_INFINITY;
    const isSafe = CAN_LIFT_LIMIT && this.isKnown && !this.isWatched;
    return !isSafe && !isRetired && !this.connection.destroyed;
  }

  private ping(senders: readonly (() => void)[]): void {
    const next: (() => void)[] = [];
    this.waiting = next;
    const answered = (): void => {
      this.waiting = undefined;
      for (const send of senders) send();
      if (next.length > 0) this.ping(next);
    };
    this.roundTrip(() => this.roundTrip(answered));
  }

  private roundTrip(then: () => void): void {
    if (this.connection.destroyed) then();
    else this.connection.ping(then);
  }
}
