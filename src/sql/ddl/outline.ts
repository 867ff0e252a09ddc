/** Passes over stored PL/SQL, which does not run, and notes what the user may want to be told about it. */

import type { Steps } from "../../base/steps.js";
import { type BlockVisitor, readBlock, readStatements } from "../text/block.js";
import type { Cursor } from "../text/cursor.js";
import type { Remark } from "../text/source.js";
import type { ParsedRoutine } from "./statement.js";

const MOST_MENTIONS = 200;
const MOST_REMARKS = 10;

class Outline implements BlockVisitor {
  readonly passesOver = true;
  /** The first of the dotted names in the code: among them, whatever it calls. */
  readonly mentions = new Map<string, string[]>();
  readonly remarks: Remark[] = [];

  constructor(private readonly cursor: Cursor) {}

  declaration(routineAt?: number): void {
    const { cursor, remarks } = this;
    if (routineAt !== undefined && !cursor.sees(";") && remarks.length < MOST_REMARKS) {
      const text = "this call specification is local to PL/SQL, so it is not published; move it out to call it";
      remarks.push({ at: routineAt, text });
    }
    // A variable's first value may come from a call.
    cursor.skipUntil([":=", "DEFAULT"]);
    while (!cursor.sees(";") && !["end", "invalid"].includes(cursor.peek().kind)) this.statement();
  }

  /** Passes over one token, or one dotted name. */
  statement(): void {
    const name = this.cursor.acceptDottedName();
    if (name.length === 0) this.cursor.next();
    else if (this.mentions.size < MOST_MENTIONS) this.mentions.set(name.join("\0"), name);
  }
}

/** From after BEGIN to after its END. */
export function skipBlock(cursor: Cursor): Steps<void> {
  return readStatements(cursor, new Outline(cursor));
}

/** From IS or AS to before the `;` that ends the routine. */
export function* skipPlsql(cursor: Cursor): Steps<Pick<ParsedRoutine, "mentions" | "remarks">> {
  const outline = new Outline(cursor);
  cursor.expect("AS", "IS");
  if (cursor.afterDeclaration()) yield;
  yield* readBlock(cursor, outline);
  cursor.acceptDottedName();
  return { mentions: [...outline.mentions.values()], remarks: outline.remarks };
}
