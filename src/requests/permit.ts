/**
 * What an admitted request holds: a place among the requests or streams, and bytes for its incoming messages.
 * Invariant: `release` gives back all of it, and nothing is taken afterwards.
 */
import type { Shares } from "../base/shares.js";
import { Errors, ExtgateError } from "../errors/index.js";

/** Enough for a health check, and for any other request without a valid token to get as far as its refusal. */
export const ANONYMOUS_BYTES = 64 * 1024;

function needsToken(fault: string): ExtgateError {
  return new ExtgateError(Errors.badToken, `the request has no valid token, and ${fault}`, {
    remedy: 'Send the header "authorization: Bearer TOKEN", or set EXTGATE_TOKEN.',
  });
}

export class Permit {
  private heldBytes = 0;
  private isReleased = false;

  /** Takes one of `places`, or throws. A request without a valid token has no `user`, and takes nothing of `bytes`. */
  constructor(
    readonly user: string | undefined,
    private readonly places: Shares,
    private readonly bytes: Shares,
    private readonly messageMiB: number,
  ) {
    places.take(user ?? "");
  }

  /** Throws if such a message may not be sent at all. Of a compressed one, `length` may be what is inflated so far. */
  checkMessage(length: number, isCompressed: boolean): void {
    if (this.user === undefined) {
      if (isCompressed) throw needsToken("is compressed");
    } else if (length > this.messageMiB * 2 ** 20) {
      const what = isCompressed ? "compressed message of at least" : "message of";
      const reason = `a ${what} ${length} bytes is over limits.messageMiB (${this.messageMiB})`;
      throw new ExtgateError(Errors.limitExceeded, reason, {
        remedy: "Send less in each request, or large values as LOBs.",
      });
    }
  }

  /** Counts more bytes, or throws and counts none. A negative `change` gives some back. */
  hold(change: number): void {
    if (this.isReleased || change === 0) return;
    if (this.user === undefined) {
      if (this.heldBytes + change > ANONYMOUS_BYTES) throw needsToken(`is over ${ANONYMOUS_BYTES} bytes`);
    } else if (change > 0) this.bytes.take(this.user, change);
    else this.bytes.giveBack(this.user, -change);
    this.heldBytes += change;
  }

  /** Safe to repeat. */
  release(): void {
    if (this.isReleased) return;
    this.hold(-this.heldBytes);
    this.isReleased = true;
    this.places.giveBack(this.user ?? "");
  }
}
