/** COMMIT, ROLLBACK and SAVEPOINT. */
import type { Cursor } from "../text/cursor.js";

export type TransactionStep =
  | { readonly kind: "commit" }
  | { readonly kind: "rollback"; readonly savepoint?: string }
  | { readonly kind: "savepoint"; readonly savepoint: string };

function begin(cursor: Cursor): void {
  cursor.next();
  cursor.accept("WORK");
  if (cursor.sees("FORCE")) throw cursor.unsupported("FORCE", "Leave it out: there are no distributed transactions.");
}

/** The options of WRITE change nothing: every commit is durable before it returns. */
export function parseCommit(cursor: Cursor): TransactionStep {
  begin(cursor);
  if (cursor.accept("COMMENT")) cursor.string("a comment");
  if (cursor.accept("WRITE")) while (cursor.acceptAny(["WAIT", "NOWAIT", "IMMEDIATE", "BATCH"]) !== undefined);
  cursor.expectEnd();
  return { kind: "commit" };
}

export function parseRollback(cursor: Cursor): TransactionStep {
  begin(cursor);
  const isPartial = cursor.acceptAny(["TO SAVEPOINT", "TO"]) !== undefined;
  const savepoint = isPartial ? cursor.name("the name of a savepoint") : undefined;
  cursor.expectEnd(isPartial ? [] : ["TO"]);
  return { kind: "rollback", savepoint };
}

export function parseSavepoint(cursor: Cursor): TransactionStep {
  cursor.next();
  const savepoint = cursor.name("the name of a savepoint");
  cursor.expectEnd();
  return { kind: "savepoint", savepoint };
}
