/** SQL types as TypeScript types. Invariant: users' names appear only inside string literals. */

import type { TypeDescription } from "../../client/index.js";
import { escapeControlsInJson } from "../../values/text/controls.js";
import { builtInType, type TypeFamily } from "../../values/types/sql-type.js";

export type Types = ReadonlyMap<string, TypeDescription>;
export type Side = "Inputs" | "Outputs";

interface Mapping {
  /** What means this type to the daemon when it picks among overloads. */
  readonly natural: string;
  /** What else converts to it. */
  readonly converted?: string;
  readonly output: string;
  /** Types of one group may be given the same JavaScript value. */
  readonly group: string;
}

const numeric = (output: string): Mapping => ({
  natural: "number | bigint",
  converted: "string",
  output,
  group: "number",
});
const content = (natural: string, output = natural): Mapping => ({ natural, output, group: "content" });
const DATETIME: Mapping = { natural: "Date", converted: "string", output: "string", group: "date" };

const MAPPINGS: Record<Exclude<TypeFamily, "named">, Mapping> = {
  boolean: { natural: "boolean", output: "boolean", group: "boolean" },
  integer: numeric("number | bigint"),
  number: numeric("string"),
  float: numeric("number"),
  double: numeric("number"),
  text: content("string"),
  raw: content("Uint8Array"),
  date: DATETIME,
  timestamp: DATETIME,
  timestampTz: DATETIME,
  timestampLtz: DATETIME,
  intervalYm: content("string"),
  intervalDs: content("string"),
  blob: content("Uint8Array | extgate.LobRef"),
  clob: content("string | extgate.LobRef"),
  nclob: content("string | extgate.LobRef"),
  bfile: content("extgate.LobRef"),
};

export const literal = (text: string): string => escapeControlsInJson(JSON.stringify(text));

export function union(members: readonly string[]): string {
  return [...new Set(members)].join(" | ") || "never";
}

export function objectType(fields: readonly string[]): string {
  return fields.length === 0 ? "Record<string, never>" : `{ ${fields.join("; ")} }`;
}

function mappingOf(type: string): Mapping | undefined {
  const family = builtInType(type.replace(/\(.*?\)/g, ""))?.family;
  return family === undefined || family === "named" ? undefined : MAPPINGS[family];
}

export function groupOf(type: string): string {
  return mappingOf(type)?.group ?? "composite";
}

/** With `natural`, an input leaves out what only converts to the type. */
export function valueType(type: string, side: Side, types: Types, natural = false): string {
  if (types.has(type)) return `${side}[${literal(type)}] | null`;
  const mapping = mappingOf(type);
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
  const family = withSubtypes(type, types);
  const shapeOf = (own: TypeDescription): string =>
    objectType([
      ...(family.length === 1 ? [] : [own === type ? "$type?: undefined" : `$type: ${literal(own.name)}`]),
      ...own.attributes.map(
        (field) => `${literal(field.name)}${side === "Inputs" ? "?" : ""}: ${valueType(field.type, side, types)}`,
      ),
    ]);
  return union(family.filter(({ abstract }) => !abstract).map(shapeOf));
}

export function declareTypes(side: Side, types: Types): string[] {
  const entries = [...types.values()].map((type) => `  ${literal(type.name)}: ${definitionOf(type, side, types)};`);
  return [`export interface ${side} {`, ...entries.sort(), "}"];
}
