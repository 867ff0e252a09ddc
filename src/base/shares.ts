/**
 * How users share something of which there is only so much. The last part of it is a reserve, open only to users who
 * hold little. So one user can have nearly all of it, and the next still finds some.
 */
import { Errors, ExtgateError } from "../errors/index.js";

/** So many users can each take their allowance from the reserve. */
const RESERVE_USERS = 4;

export class ShareRule {
  /** What is left when the reserve is taken off. */
  readonly common: number;
  /** A user who would hold more than this is kept out of the reserve. */
  private readonly allowance: number;

  constructor(
    readonly capacity: number,
    reservePercent = 0,
  ) {
    const reserve = reservePercent === 0 ? 0 : Math.floor((capacity * reservePercent) / 100);
    this.common = capacity - reserve;
    this.allowance = Math.max(1, Math.floor(reserve / RESERVE_USERS));
  }

  /** Whether all users together may come to hold `total`, and the one who asks `own` of that. */
  admits(total: number, own: number): boolean {
    return total <= this.common || (total <= this.capacity && own <= this.allowance);
  }

  /** To end the reason for refusing `total`. */
  remark(total: number): string {
    return total > this.capacity ? "" : ", but for a reserve that is kept for other users (limits.reservePercent)";
  }
}

export interface SharedThing {
  /** In the plural. */
  readonly what: string;
  readonly setting: string;
  readonly kind?: typeof Errors.limitExceeded;
  readonly advice?: string;
}

/** Counts what each user holds. */
export class Shares {
  private total = 0;
  private readonly held = new Map<string, number>();

  constructor(
    private readonly rule: ShareRule,
    private readonly thing: SharedThing,
  ) {}

  /** Takes all of `amount`, or fails and takes none. */
  take(user: string, amount = 1): void {
    const total = this.total + amount;
    const own = (this.held.get(user) ?? 0) + amount;
    if (!this.rule.admits(total, own)) {
      const { what, setting, kind = Errors.limitExceeded, advice = "Try again later" } = this.thing;
      const reason = `all ${this.rule.capacity} ${what} (${setting}) are in use${this.rule.remark(total)}`;
      throw new ExtgateError(kind, reason, { remedy: `${advice}, or raise ${setting} in the configuration.` });
    }
    this.total = total;
    this.held.set(user, own);
  }

  giveBack(user: string, amount = 1): void {
    const own = (this.held.get(user) ?? 0) - amount;
    this.total -= amount;
    if (own > 0) this.held.set(user, own);
    else this.held.delete(user);
  }
}
