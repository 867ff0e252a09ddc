/**
 * What object, collection and cursor types consist of. Plans carry these as they stand: docs/agent-protocol.md.
 * Invariant: in a `TypeDefinitions`, the name of every `named` type is a key of it.
 */
import { familyOf, type SqlType } from "./sql-type.js";
import type { DeclaredSizes } from "./traits.js";

/** The type of an attribute or element, with the sizes that were declared. */
export interface SizedType extends SqlType, DeclaredSizes {}

export interface Attribute {
  readonly name: string;
  readonly type: SizedType;
  /** Only in a record. */
  readonly notNull?: true;
}

/** An object type, or a package's RECORD, which is like a final one. */
export interface ObjectDefinition {
  readonly kind: "object" | "record";
  readonly name: string;
  /** Inherited ones first. */
  readonly attributes: readonly Attribute[];
  readonly supertype?: string;
  readonly final: boolean;
  readonly instantiable: boolean;
}

export interface CollectionDefinition {
  readonly kind: "table" | "varray";
  readonly name: string;
  readonly element: SizedType;
  /** The bound of a VARRAY. */
  readonly limit?: number;
  readonly notNull?: true;
}

export interface CursorDefinition {
  readonly kind: "cursor";
  readonly name: string;
  /** Present for a strong cursor whose row type is known. */
  readonly columns?: readonly Attribute[];
  /** Whether it has a RETURN clause. */
  readonly strong: boolean;
}

/** `name` is qualified, as SQL writes it: `SCOTT.POINT`, `SCOTT.PKG.ROW_T`, `SYS.ODCINUMBERLIST`, `SYS_REFCURSOR`. */
export type TypeDefinition = ObjectDefinition | CollectionDefinition | CursorDefinition;

/** By qualified name. */
export type TypeDefinitions = Readonly<Record<string, TypeDefinition>>;

/** How many objects and collections may lie inside one another. */
export const MAX_NESTING = 24;

/** Undefined for a built-in type. */
export function definitionOf(types: TypeDefinitions | undefined, type: SqlType): TypeDefinition | undefined {
  return type.family === "named" ? types?.[type.name] : undefined;
}

/** `name`, then its supertypes up to the root. */
export function lineageOf(types: TypeDefinitions, name: string): ObjectDefinition[] {
  const definition = Object.hasOwn(types, name) ? types[name] : undefined;
  if (definition === undefined || !("attributes" in definition)) return [];
  return [definition, ...(definition.supertype === undefined ? [] : lineageOf(types, definition.supertype))];
}

/** As it would be declared: `NUMBER(8,2)`. */
export function formatType(type: SizedType): string {
  const { name, length, inCharacters, precision, scale } = type;
  const size = (digits: number | undefined): string => (digits === undefined ? "" : `(${digits})`);
  if (length !== undefined) return `${name}(${length}${inCharacters ? " CHAR" : ""})`;
  const sizes = familyOf(type)?.sizes;
  if (typeof sizes === "object") {
    const { start, afterStart, afterEnd } = sizes;
    return name.replace(start, start + size(type[afterStart])) + size(afterEnd && type[afterEnd]);
  }
  return scale ? `${name}(${precision ?? "*"},${scale})` : name + size(precision);
}
