/** Whose temporary values take the space. Bytes count for the owner who wrote them, until the last use of them ends. */

import { ShareRule } from "../../base/shares.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import type { TemporaryLimits } from "../types.js";
import type { ByteCounter } from "./backing.js";

export class Accounts {
  private readonly rule: ShareRule;
  private readonly held = new Map<string, number>();
  private total = 0;

  constructor(limits: TemporaryLimits | undefined) {
    this.rule = new ShareRule(limits?.maxBytes ?? Infinity, limits?.reservePercent);
  }

  /** A meter that counts on `whole` and for `owner` at once. */
  meter(owner: string, whole: ByteCounter): ByteCounter {
    const count = (change: number): void => {
      const own = (this.held.get(owner) ?? 0) + change;
      whole.bytes += change;
      this.total += change;
      if (own > 0) this.held.set(owner, own);
      else this.held.delete(owner);
    };
    return {
      get bytes(): number {
        return whole.bytes;
      },
      set bytes(bytes: number) {
        count(bytes - whole.bytes);
      },
    };
  }

  checkRoom(owner: string, bytes: number): void {
    const { rule } = this;
    const total = this.total + bytes;
    if (rule.admits(total, (this.held.get(owner) ?? 0) + bytes)) return;
    const reason = `temporary LOBs would take more than their limit of ${rule.capacity / 2 ** 20} MiB`;
    throw new ExtgateError(Errors.temporarySpaceFull, `${reason}${rule.remark(total)}`, {
      remedy: "Free the temporary LOBs that are no longer needed, or raise the setting lobs.temporaryMiB.",
    });
  }
}
