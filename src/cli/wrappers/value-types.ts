/** SQL types as TypeScript types. Invariant: users' names appear only inside string literals. */

import type { TypeDescription } from "../../client/index.js";
import { escapeControlsInJson } from "../../values/text/controls.js";
import { familyOfDeclared } from "../../values/types/sql-type.js";

export type Types = ReadonlyMap<string, TypeDescription>;
export type Side = "Inputs" | "Outputs";

export const literal = (text: string): string => escapeControlsInJson(JSON.stringify(text));

export function union(members: readonly string[]): string {
  return [...new Set(members)].join(" | ") || "never";
}

export function objectType(fields: readonly string[]): string {
  return fields.length === 0 ? "Record<string, never>" : `{ ${fields.join("; ")} }`;
}

export function groupOf(type: string): string {
  return familyOfDeclared(type)?.typescript.group ?? "composite";
}

/** With `natural`, an input leaves out what only converts to the type. */
export function valueType(type: string, side: Side, types: Types, natural = false): string {
  if (types.has(type)) return `${side}[${literal(type)}] | null`;
  const mapping = familyOfDeclared(type)?.typescript;
  if (mapping === undefined) return side === "Inputs" ? "extgate.Input" : "extgate.Output";
  if (side === "Outputs") return `${mapping.output} | null`;
  return union([mapping.natural, ...(natural ? [] : [mapping.converted ?? [], "extgate.Typed"].flat()), "null"]);
}

function withSubtypes(type: TypeDescription, types: Types): TypeDescription[] {
  const below = [...types.values()].filter(({ supertype }) => supertype === type.name);
  return [type, ...below.flatMap((subtype) => withSubtypes(subtype, types))];
}

function definitionOf(type: TypeDescription, side: Side, types: Types): string {
  if (type.kind === "cursor") return "never";
  if (type.element !== undefined) return `ReadonlyArray<${valueType(type.element, side, types)}>`;
  const hierarchy = withSubtypes(type, types);
  const shapeOf = (own: TypeDescription): string =>
    objectType([
      ...(hierarchy.length === 1 ? [] : [own === type ? "$type?: undefined" : `$type: ${literal(own.name)}`]),
      ...own.attributes.map(
        (field) => `${literal(field.name)}${side === "Inputs" ? "?" : ""}: ${valueType(field.type, side, types)}`,
      ),
    ]);
  return union(hierarchy.filter(({ abstract }) => !abstract).map(shapeOf));
}

export function declareTypes(side: Side, types: Types): string[] {
  const entries = [...types.values()].map((type) => `  ${literal(type.name)}: ${definitionOf(type, side, types)};`);
  return [`export interface ${side} {`, ...entries.sort(), "}"];
}
