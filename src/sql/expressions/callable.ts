/** The expressions that a script can pass to routines: literals, variables, calls and `||`. */

import { Errors } from "../../errors/index.js";
import type { Cursor } from "../text/cursor.js";
import { intervalText } from "./literal.js";
import { AN_OPERAND, unsupportedSyntax } from "./reader.js";
import type { Call, Expression } from "./tree.js";

const LONGEST_TIME = 1000;

/** Refuses the first thing in `tree` that a script cannot evaluate. Adds its calls to `calls`, inner ones first. */
export function checkCallable(cursor: Cursor, tree: Expression, calls: Call[]): void {
  const check = (inner: Expression): void => checkCallable(cursor, inner, calls);
  switch (tree.kind) {
    case "call": {
      const functions = (tree.cursors ?? []).flatMap(({ source }) => (typeof source === "string" ? [] : [source]));
      for (const inner of [...tree.args.map(({ value }) => value), ...functions].sort((a, b) => a.at - b.at))
        check(inner);
      calls.push(tree);
      return;
    }
    case "operation":
      check(tree.first);
      for (const { operator, at, operand } of tree.rest) {
        if (operator !== "||") throw unsupportedSyntax(cursor, operator, at);
        check(operand);
      }
      return;
    case "datetime":
    case "interval":
      if (tree.text.length > LONGEST_TIME) {
        const reason = `this is too long for a ${tree.kind === "interval" ? "INTERVAL" : tree.keyword} literal`;
        throw cursor.source.error(tree.keywordAt, Errors.valueError, reason, "Correct it.");
      }
      if (tree.kind === "interval" && intervalText(tree) === undefined) {
        const remedy = "Give one number for each field, as in INTERVAL '3 04:05:06' DAY TO SECOND.";
        throw cursor.source.error(tree.at, Errors.valueError, "this interval does not match its fields", remedy);
      }
      return;
    case "prefix":
      throw unsupportedSyntax(cursor, tree.operator, tree.at);
    case "postfix":
      check(tree.operand);
      throw unsupportedSyntax(cursor, tree.test.operator, tree.test.at);
    case "inquiry":
      throw cursor.from(tree.at).unexpected(AN_OPERAND);
    case "fault":
      if (tree.read !== undefined) check(tree.read);
      throw tree.error;
  }
}
