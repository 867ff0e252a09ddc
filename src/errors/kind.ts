/** The gRPC status codes that errors use, each at the index that is its number on the wire. */
export const STATUSES = [
  "OK",
  "CANCELLED",
  "UNKNOWN",
  "INVALID_ARGUMENT",
  "DEADLINE_EXCEEDED",
  "NOT_FOUND",
  "ALREADY_EXISTS",
  "PERMISSION_DENIED",
  "RESOURCE_EXHAUSTED",
  "FAILED_PRECONDITION",
  "ABORTED",
  "OUT_OF_RANGE",
  "UNIMPLEMENTED",
  "INTERNAL",
  "UNAVAILABLE",
  "DATA_LOSS",
  "UNAUTHENTICATED",
] as const;

export type Status = Exclude<(typeof STATUSES)[number], "OK">;

/** One row of the error table. A released code keeps its meaning and its status for good. */
export interface ErrorKind {
  /** Oracle's `ORA-nnnnn` or `PLS-nnnnn` where it has the same fault, otherwise `EXT-nnnnn`. */
  readonly code: string;
  readonly status: Status;
  /** One line for docs/errors.md. */
  readonly meaning: string;
}

export function kind(code: string, status: Status, meaning: string): ErrorKind {
  return { code, status, meaning };
}
