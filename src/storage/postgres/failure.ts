/** The ways in which no connection comes about. Invariant: no password is in any of their texts. */
import { messageOf } from "../../errors/index.js";

/** Our side will not go on, and another try would end alike. */
export class ConnectionRefusal extends Error {
  constructor(
    message: string,
    readonly remedy: string,
  ) {
    super(message);
  }
}

/** A server that is not, at present, of the kind that `target_session_attrs` asks for. */
export class WrongServer extends Error {}

export interface FailedAttempt {
  readonly place: string;
  readonly error: unknown;
}

/** Tells of every attempt. Its `cause` is the failure that says most about what to do. */
export class ConnectionFailure extends Error {
  constructor(attempts: readonly FailedAttempt[], cause: unknown) {
    const isOnePlace = attempts.every(({ place }) => place === attempts[0]?.place);
    const lines = attempts.map(({ place, error }) => (isOnePlace ? "" : `${place}: `) + messageOf(error));
    super([...new Set(lines)].join("; "), { cause });
  }
}

const warned = new Set<string>();

/** Once for the process, which the daemon logs. */
export function warnOnce(message: string): void {
  if (!warned.has(message)) process.emitWarning(message, "PostgresWarning");
  warned.add(message);
}
