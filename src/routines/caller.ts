/** Who calls a routine, what they ask, and what they get back. */

import type { AgentSource } from "../agents/source.js";
import type { Signal } from "../base/cancellation.js";
import type { TypedValue } from "../values/value.js";
import type { Callbacks } from "./callbacks.js";
import type { Argument, Positions } from "./planning/bind.js";
import type { Viewer } from "./planning/viewer.js";

export interface Caller extends Viewer {
  /** The acting user. */
  readonly user: string;
  /** The session's, or else `pool`. */
  readonly agents: AgentSource;
  /** The user's agents that belong to no session. */
  readonly pool: AgentSource;
  readonly signal: Signal;
  readonly callbacks: Callbacks;
}

export interface CallRequest<A extends Argument = Argument> {
  readonly name: string;
  readonly args: readonly A[];
  /** "inputs" unless given. */
  readonly positions?: Positions;
  /** The size in bytes of the variable that takes a text or RAW result. */
  readonly resultLength?: number;
  /** How long the routine may run. The daemon's own limit still holds. */
  readonly timeoutMs?: number;
  readonly captureOutput?: boolean;
}

export interface CallOutputs<A extends Argument = Argument> {
  /** Absent for a procedure. */
  readonly result?: TypedValue;
  /** The OUT and IN OUT parameters, in order, each with the argument that stood for it. */
  readonly out: readonly { readonly name: string; readonly value: TypedValue; readonly argument?: A }[];
  readonly output: string;
}

/** In milliseconds, for a caller that asks for `askedMs` of a daemon that allows `callSeconds`. 0 is no limit. */
export function timeLimit(askedMs: number | undefined, callSeconds: number): number {
  const limit = Math.min(askedMs || Number.POSITIVE_INFINITY, callSeconds * 1000 || Number.POSITIVE_INFINITY);
  return Number.isFinite(limit) ? Math.min(limit, 2 ** 31 - 1) : 0;
}
