/** The defaults of parameters. One that is not a constant is kept as text, and fails only a call that needs it. */

import type { Literal, Parameter } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { converterFor } from "../../values/types/convert.js";
import { kindOfFamily } from "../../values/types/sql-type.js";
import type { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import type { Source } from "../text/source.js";
import { decimalText } from "./literal.js";
import { ExpressionReader } from "./reader.js";
import type { Scope } from "./scope.js";
import type { Expression } from "./tree.js";

const LONGEST_EXPRESSION = 200;
const ENDS = [",", ")", ";"];
const NULL: Literal = { kind: "null", value: null };
const HEX = /^[\da-f]*$/i;
const DATETIMES = {
  DATE: { pattern: /^(\d{4}-\d\d-\d\d)$/, what: "a date like '2024-02-29'" },
  TIMESTAMP: {
    pattern: /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d(?:\.\d{1,9})?) ?([+-]\d\d:\d\d)?$/,
    what: "a timestamp like '2024-02-29 13:05:09'",
  },
};

/** The operand that the text of `tree` starts with. */
function firstOperand(tree: Expression): Expression {
  if (tree.parenthesized) return tree;
  if (tree.kind === "operation") return firstOperand(tree.first);
  if (tree.kind === "postfix") return firstOperand(tree.operand);
  // A call that is a fault's `read` may be cut short, so it counts only if something else ended it.
  return tree.kind === "fault" && tree.read && tree.error.code === Errors.unsupported.code
    ? firstOperand(tree.read)
    : tree;
}

/** A literal, HEXTORAW of one, or a package's constant, in the form that the catalog stores. */
function storedValueOf(cursor: Cursor, node: Expression, scope: Scope): Literal | undefined {
  if (node.parenthesized) return undefined;
  switch (node.kind) {
    case "null":
      return NULL;
    case "boolean":
      return { kind: "boolean", value: node.value };
    case "number":
      return { kind: "number", value: decimalText(node) };
    case "string":
      return node.text === "" ? NULL : { kind: "text", value: node.text };
    case "datetime": {
      const { pattern, what } = DATETIMES[node.keyword];
      const [, day, time = "00:00:00", zone = ""] = pattern.exec(node.text) ?? [];
      if (day === undefined) throw cursor.from(node.at).unexpected(what);
      return { kind: "datetime", value: `${day}T${time}${zone}` };
    }
    case "call": {
      if (node.isBare) return scope.constants.get(node.name);
      const { name, value: hex } = node.args[0] ?? {};
      if (node.name !== "HEXTORAW" || node.args.length > 1 || name !== undefined) return undefined;
      if (hex?.kind !== "string" || hex.parenthesized) return undefined;
      if (!HEX.test(hex.text)) throw cursor.from(hex.at).unexpected("hexadecimal digits in single quotes");
      const digits = hex.text.length % 2 === 0 ? hex.text : `0${hex.text}`;
      return digits === "" ? NULL : { kind: "raw", value: digits.toUpperCase() };
    }
    default:
      return undefined;
  }
}

export function parseDefault(cursor: Cursor, scope: Scope): Pick<Parameter, "default" | "defaultExpression"> {
  const { at } = cursor;
  const isAtEnd = (): boolean => ENDS.some((end) => cursor.sees(end));
  if (isAtEnd()) throw cursor.unexpected("a value");
  const keyword = cursor.peek(1).kind === "string" ? undefined : cursor.acceptAny(["DATE", "TIMESTAMP"]);
  if (keyword !== undefined) throw cursor.unexpected(DATETIMES[keyword].what);
  const reader = new ExpressionReader(cursor);
  const tree = reader.expression();
  const first = firstOperand(tree);
  const literal = storedValueOf(cursor, first, scope);
  scope.defaultCharacters += String(literal?.value ?? "").length;
  if (scope.defaultCharacters > ScriptLimits.defaultCharacters)
    throw cursor.tooMany(ScriptLimits.defaultCharacters, "characters in its defaults", "Give shorter ones.", at);
  if (literal !== undefined && first === tree && isAtEnd()) return { default: literal };
  cursor.skipUntil(ENDS, reader.openParentheses);
  const text = cursor.source.text.slice(at, Math.min(cursor.at, at + LONGEST_EXPRESSION));
  return { defaultExpression: text.replace(/\s+/g, " ").trim() };
}

/** `parameter`, unless its default can never be passed. `at` is where to point. */
export function checkDefault(source: Source, parameter: Parameter, at: number): Parameter {
  const { default: literal, name, type } = parameter;
  if (literal === undefined) return parameter;
  try {
    converterFor(type, `the default of ${formatName(name)}`)(literal.value);
  } catch (error) {
    if (!(error instanceof ExtgateError)) throw error;
    if (error.code !== Errors.valueError.code) return parameter;
    // Oracle reads such text by the session's date format, which there is none of here.
    const kind = kindOfFamily(type.family);
    if (literal.kind === "text" && (kind === "datetime" || kind === "interval")) {
      return { ...parameter, default: undefined, defaultExpression: `'${literal.value}'` };
    }
    throw source.error(at, Errors.valueError, error.reason, error.remedy ?? "Correct the default.");
  }
  return parameter;
}
