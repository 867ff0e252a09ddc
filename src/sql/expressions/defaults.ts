/** The defaults of parameters. One that is not a constant is kept as text, and fails only a call that needs it. */

import type { Parameter } from "../../catalog/model/routine-spec.js";
import { Errors, ExtgateError } from "../../errors/index.js";
import { formatName } from "../../values/identifier.js";
import { converterFor } from "../../values/types/convert.js";
import type { Cursor } from "../text/cursor.js";
import { ScriptLimits } from "../text/limits.js";
import type { Source } from "../text/source.js";
import { acceptLiteral } from "./literal.js";
import type { Scope } from "./scope.js";

const LONGEST_EXPRESSION = 200;
const ENDS = [",", ")", ";"];

export function parseDefault(cursor: Cursor, scope: Scope): Pick<Parameter, "default" | "defaultExpression"> {
  const { at } = cursor;
  const isAtEnd = (): boolean => ENDS.some((end) => cursor.sees(end));
  if (isAtEnd()) throw cursor.unexpected("a value");
  const literal = acceptLiteral(cursor) ?? scope.constants.get(formatName(...cursor.acceptDottedName()));
  scope.defaultCharacters += String(literal?.value ?? "").length;
  if (scope.defaultCharacters > ScriptLimits.defaultCharacters)
    throw cursor.tooMany(ScriptLimits.defaultCharacters, "characters in its defaults", "Give shorter ones.", at);
  if (literal !== undefined && isAtEnd()) return { default: literal };
  cursor.skipUntil(ENDS);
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
    if (literal.kind === "text" && /^(date|timestamp|interval)/.test(type.family)) {
      return { ...parameter, default: undefined, defaultExpression: `'${literal.value}'` };
    }
    throw source.error(at, Errors.valueError, error.reason, error.remedy ?? "Correct the default.");
  }
  return parameter;
}
