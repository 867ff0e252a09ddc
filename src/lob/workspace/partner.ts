/** Work outside the LOB stores that commits and rolls back with a workspace: src/database/transaction.ts. */
import type { Signal } from "../../base/cancellation.js";
export interface Partner {
  /** Whether there is anything to commit. */
  readonly active: boolean;
  /**
   * Runs `commitLobs`, which calls `decide` once its changes are durable and checked, and before they are visible.
   * ORA-02091 says that the partner's work was rolled back.
   */
  commit(commitLobs: (decide: () => Promise<void>) => Promise<void>, signal: Signal): Promise<void>;
  /** A savepoint that it was never told of is older than all of its work. */
  rollback(savepoint?: string): Promise<void>;
  savepoint(name: string): Promise<void>;
}
