/**
 * The one way in which statements destroy LOBs.
 * Invariant: after a statement that may have been a copy did not run, only an empty store is dropped. That it is
 * still empty is a condition of the commit.
 */

import { removeStores, type StoreObject } from "../catalog/stores.js";
import { Errors, type SourcePosition } from "../errors/index.js";
import { cellAt } from "../storage/metadata/pages.js";
import { counterValue } from "../storage/metadata/port.js";
import { totalPlace } from "../storage/totals.js";
import type { ApplyContext } from "./context.js";

export function countOfLobs(count: number): string {
  return `${count} ${count === 1 ? "LOB" : "LOBs"}`;
}

/**
 * Before a store is dropped or renamed. As Oracle's DDL does, this commits the script's own work, or a copy that a routine
 * has made could be rolled back after its original has gone. It fails rather than wait for another transaction.
 */
export async function settleTransactions(context: ApplyContext, store: StoreObject, at: number): Promise<void> {
  await context.commitCalls();
  if (!(await context.hasLocks(store))) return;
  const remedy = "Run the statement again once that transaction has committed or rolled back.";
  throw context.source.error(
    at,
    Errors.resourceBusy,
    `a transaction has locked LOBs of the store ${store.name}`,
    remedy,
  );
}

function placeOf({ file, line, column }: SourcePosition): string {
  return `line ${line}, column ${column}${file === undefined ? "" : ` of ${file}`}`;
}

/** Resolves with the number of LOBs that go with them. */
export async function dropStores(context: ApplyContext, stores: readonly StoreObject[], at: number): Promise<number> {
  const { draft, source, missedCopy } = context;
  let total = 0;
  for (const store of stores) {
    await settleTransactions(context, store, at);
    const counter = await cellAt(draft.metadata, totalPlace(store.id, "lobs"));
    const count = counterValue(counter.value);
    total += count;
    if (missedCopy === undefined) continue;
    if (count > 0) {
      const reason =
        `${store.name} holds ${countOfLobs(count)} and is not dropped, because the statement at ` +
        `${placeOf(missedCopy)} may have been meant to copy them or to check their copy, and did not run`;
      const remedy =
        "Copy them with `extgate lob ls`, `lob get` and `lob put`, or keep them and RENAME the table or column. " +
        "To drop them on purpose, run this statement alone and outside this session, with `extgate sql -c`.";
      throw source.error(at, Errors.dropAfterMissedCopy, reason, remedy);
    }
    draft.conditions.push(counter);
  }
  await removeStores(draft, stores);
  return total;
}
