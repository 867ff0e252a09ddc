import type { ErrorKind, Status } from "./kind.js";
import { Errors } from "./table.js";

/** A place in a user's script or source file. Lines and columns start at 1. */
export interface SourcePosition {
  readonly file?: string;
  readonly line: number;
  readonly column: number;
}

export interface ErrorOptions {
  /** What the user should do next, as a sentence. */
  readonly remedy: string;
  /** Longer text for people: a source line with a caret, a stack, a loader's own words. */
  readonly details?: string;
  readonly position?: SourcePosition;
  /** Goes to the log only, never to a client. */
  readonly cause?: unknown;
}

/** The one error type, in daemon and client alike. Programs branch on `code`; people act on `remedy`. */
export class ExtgateError extends Error {
  override readonly name = "ExtgateError";
  readonly code: string;
  readonly status: Status;
  /** What went wrong and where: `message` without the code in front. */
  readonly reason: string;
  readonly remedy: string;
  readonly details: string | undefined;
  readonly position: SourcePosition | undefined;

  constructor(kind: Pick<ErrorKind, "code" | "status">, reason: string, options: ErrorOptions) {
    super(`${kind.code}: ${reason}`, options.cause === undefined ? {} : { cause: options.cause });
    this.code = kind.code;
    this.status = kind.status;
    this.reason = reason;
    this.remedy = options.remedy;
    this.details = options.details;
    this.position = options.position;
  }

  /** The same fault, told with more context. */
  amend(changes: Partial<ErrorOptions> & { readonly reason?: string }): ExtgateError {
    const { remedy, details, position, cause } = this;
    return new ExtgateError(this, changes.reason ?? this.reason, { remedy, details, position, cause, ...changes });
  }

  toJSON(): object {
    const { code, status, reason, remedy, details, position } = this;
    return { code, status, reason, remedy, details, position };
  }
}

export function isError(caught: unknown, kind: ErrorKind): caught is ExtgateError {
  return caught instanceof ExtgateError && caught.code === kind.code;
}

/** Turns anything caught, an AbortSignal's reason included, into the one error type. */
export function toExtgateError(caught: unknown): ExtgateError {
  if (caught instanceof ExtgateError) return caught;
  if (caught instanceof Error && caught.name === "AbortError") return toAbortError(caught.cause);
  if (caught instanceof Error && caught.name === "TimeoutError") return toAbortError(caught);
  return new ExtgateError(Errors.internal, "an unexpected fault occurred in extgate", {
    remedy: "The daemon's log has the cause; please report it.",
    cause: caught,
  });
}

/** The error for an aborted signal, whose reason may be any value that the caller chose. */
export function toAbortError(reason: unknown): ExtgateError {
  if (reason instanceof ExtgateError) return reason;
  if (reason instanceof Error && reason.name === "TimeoutError") {
    return new ExtgateError(Errors.deadlineExceeded, "the deadline passed", { remedy: "Allow more time." });
  }
  return new ExtgateError(Errors.cancelled, "the request was cancelled", {
    remedy: "Send it again if it is wanted.",
    cause: reason,
  });
}

export function shuttingDown(): ExtgateError {
  return new ExtgateError(Errors.shuttingDown, "the daemon is stopping", { remedy: "Try again once it is back." });
}

/** The `code` of a Node system error, such as ENOENT. */
export function systemErrorCode(caught: unknown): string | undefined {
  return caught instanceof Error && "code" in caught && typeof caught.code === "string" ? caught.code : undefined;
}

export function messageOf(caught: unknown): string {
  return caught instanceof Error ? caught.message : String(caught);
}
