/**
 * A type as it was declared.
 * Invariant: these shapes are stored in the catalog as JSON, so fields are only ever added, as optional.
 */
import type { SqlType } from "../../values/types/sql-type.js";
import type { CollectionDefinition, ObjectDefinition } from "../../values/types/type-definition.js";

/** An object type lists only the attributes that it adds. */
export type TypeShape =
  | Omit<ObjectDefinition, "name">
  | Omit<CollectionDefinition, "name">
  | { readonly kind: "cursor"; readonly row?: SqlType };

/** How a method was declared. */
export interface MethodTraits {
  readonly role?: "MAP" | "ORDER" | "CONSTRUCTOR";
  readonly overriding?: true;
  readonly final?: true;
  /** NOT INSTANTIABLE. */
  readonly abstract?: true;
}

/** The names of the types that a shape is made of, its supertype included. */
export function namesIn(shape: TypeShape): string[] {
  const named = (types: readonly SqlType[]): string[] =>
    types.filter(({ family }) => family === "named").map(({ name }) => name);
  if (shape.kind === "cursor") return named(shape.row ? [shape.row] : []);
  if ("element" in shape) return named([shape.element]);
  return [...(shape.supertype ? [shape.supertype] : []), ...named(shape.attributes.map(({ type }) => type))];
}

/** `shape` with each of those names replaced. */
export function withNames(shape: TypeShape, names: ReadonlyMap<string, string>): TypeShape {
  const rename = <T extends SqlType>(type: T): T =>
    type.family === "named" ? { ...type, name: names.get(type.name) ?? type.name } : type;
  if (shape.kind === "cursor") return { ...shape, row: shape.row && rename(shape.row) };
  if ("element" in shape) return { ...shape, element: rename(shape.element) };
  const attributes = shape.attributes.map((attribute) => ({ ...attribute, type: rename(attribute.type) }));
  return { ...shape, attributes, supertype: shape.supertype && (names.get(shape.supertype) ?? shape.supertype) };
}
