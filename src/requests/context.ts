import type { Signal } from "../base/cancellation.js";
import type { Actor } from "../catalog/access.js";
import type { ServerSession } from "../session/session.js";

/** What a handler is told of its request. */
export interface RequestContext {
  readonly user: Actor;
  readonly requestId: string;
  /** The session that the request's header names. */
  readonly session?: ServerSession;
  /** Aborts when the caller cancels or vanishes, its deadline is at hand, or shutdown can wait no longer. */
  readonly signal: Signal;
  /** Aborts when the daemon begins to stop. A stream that is only waiting for its client should end with the reason. */
  readonly draining: Signal;
  /** Counts bytes of a request stream against `limits.bufferMiB` until the request ends, or throws. */
  keep(bytes: number): void;
}
