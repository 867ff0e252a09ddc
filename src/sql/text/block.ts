/**
 * Reads the structure of a PL/SQL block: declarations, nested routines, and statements that nest down to their END.
 * A visitor reads each declaration and simple statement, or passes over it.
 * Invariant: it keeps its own stack, so nesting of any depth is safe.
 */

import type { Steps } from "../../base/steps.js";
import type { Cursor } from "./cursor.js";
import { seesPlsql } from "./plsql.js";

const OPENERS = ["BEGIN", "CASE", "IF", "LOOP"];
const SPELLING = "If this is a call specification, check its spelling: AS LANGUAGE C, AS LANGUAGE JAVA or AS EXTERNAL.";

export interface BlockVisitor {
  /** It keeps next to nothing of the code, which may therefore have any length, and is read in steps. */
  readonly passesOver: boolean;
  /** Reads up to the `;`. With `routineAt`, this is the rest of a nested routine that has no PL/SQL body. */
  declaration(routineAt?: number): void;
  /** Reads at least one token, and no END or keyword that needs one. */
  statement(): void;
  /** A nested routine, or a statement that has its own END, comes next. The visitor may refuse it. */
  nested?(keyword: string): void;
}

/** From after BEGIN to after its END. */
export function* readStatements(cursor: Cursor, visitor: BlockVisitor): Steps<void> {
  const open = ["BEGIN"];
  while (open.length > 0) {
    if (visitor.passesOver && cursor.checkpoint()) yield;
    const { kind } = cursor.peek();
    if (kind === "end" || kind === "invalid") throw cursor.unexpected("END");
    const opener = OPENERS.find((word) => cursor.sees(word));
    if (opener !== undefined) {
      visitor.nested?.(opener);
      open.push(cursor.next().value);
    } else if (cursor.accept("END")) {
      const closed = open.pop() as string;
      // Code that is passed over may repeat any opener, BEGIN included.
      if (closed !== "BEGIN" || visitor.passesOver) cursor.accept(closed);
    } else {
      visitor.statement();
    }
  }
}

/** From the first declaration, or from BEGIN if there is none, to after the block's END. */
export function* readBlock(cursor: Cursor, visitor: BlockVisitor): Steps<void> {
  for (let routines = 0; ; cursor.accept(";")) {
    if (visitor.passesOver && cursor.checkpoint()) yield;
    const { at, kind, value } = cursor.peek();
    if (kind === "end" || cursor.sees("END")) throw cursor.unexpected("BEGIN", SPELLING);
    if (cursor.accept("BEGIN")) {
      yield* readStatements(cursor, visitor);
      if (routines-- === 0) return;
      cursor.acceptDottedName();
    } else if (cursor.sees("FUNCTION") || cursor.sees("PROCEDURE")) {
      visitor.nested?.(value);
      cursor.skipUntil(["AS", "IS"]);
      if (seesPlsql(cursor)) {
        cursor.next();
        routines++;
      } else visitor.declaration(at);
    } else {
      visitor.declaration();
    }
  }
}
