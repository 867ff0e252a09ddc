/**
 * Reads the ways in which people write a number, a truth value or a choice.
 * Invariant: what could mean two things is left as it is, for the schema to refuse.
 */

import { isNumeral } from "../values/scalars/numeric.js";
import { truthOf } from "../values/types/rules.js";
import { isTree, type SettingsTree } from "./setting-sources.js";

/** The unit that may follow a number, by the end of its setting's name. */
const UNITS: readonly (readonly [RegExp, RegExp])[] = [
  [/Seconds$/i, /\s*(s|secs?|seconds?)$/i],
  [/Days$/, /\s*(d|days?)$/i],
  [/MiB$/, /\s*MiB$/i],
  [/Percent$/, /\s*%$/],
];
const GROUPED = /^\+?[1-9]\d{0,2}([,_' \u00a0\u202f])\d{3}(\1\d{3})*$/;
const ONE_GROUP = /^\+?[1-9]\d{0,2}[.,]\d{3}$/;
const SYNONYMS = new Map([
  ["warning", "warn"],
  ["false", "off"],
]);

function numberOf(written: string, name: string, isWhole: boolean): number | undefined {
  const text = written.trim().replace(UNITS.find(([ending]) => ending.test(name))?.[1] ?? "", "");
  // 1.000 of something whole, or 1,500 of something that has fractions, depends on the writer's country.
  if (ONE_GROUP.test(text) && text.includes(isWhole ? "." : ",")) return undefined;
  const numeral = GROUPED.test(text) ? text.replace(/\D/g, "") : text.replace(",", ".");
  return isNumeral(numeral) ? Number(numeral) : undefined;
}

/** `input` in the types that `schema`, a JSON Schema, wants. `name` is its key. */
export function respell(input: unknown, schema: SettingsTree, name = ""): unknown {
  const { type, properties, additionalProperties, enum: choices } = schema;
  if (isTree(input)) {
    const members = Object.entries(input).map(([key, value]) => {
      const member = isTree(properties) ? properties[key] : additionalProperties;
      return [key, isTree(member) ? respell(value, member, key) : value];
    });
    return Object.fromEntries(members);
  }
  if (input === undefined || typeof input === "object") return input;
  const text = String(input);
  if (Array.isArray(choices)) {
    const word = text.trim().toLowerCase();
    return [word, SYNONYMS.get(word)].find((choice) => choices.includes(choice)) ?? input;
  }
  if (type === "boolean") return truthOf(text) ?? input;
  if (typeof input !== "string") return type === "string" && mayBeNumber(name) ? text : input;
  if (type === "array") return text.startsWith("[") ? input : [input];
  return type === "integer" || type === "number" ? (numberOf(text, name, type === "integer") ?? input) : input;
}

/** A port alone, or the value of a variable in upper case, is text that is often written without quotes. */
function mayBeNumber(name: string): boolean {
  return name === "metricsListen" || name === name.toUpperCase();
}
