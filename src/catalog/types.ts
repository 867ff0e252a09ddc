/**
 * From the name of a type to its definition, and to those of all that it leads to.
 * Invariant: no stored object type is its own ancestor, so walking up from one ends.
 */

import { Errors, ExtgateError } from "../errors/index.js";
import { formatName, parseName } from "../values/identifier.js";
import { isAnchoredOrRef, isOpaque } from "../values/types/sql-type.js";
import type { Attribute, TypeDefinition, TypeDefinitions } from "../values/types/type-definition.js";
import type { CatalogReader } from "./catalog.js";
import { namesIn, type TypeShape, withNames } from "./model/type-spec.js";
import { findNamed } from "./names.js";
import { PREDEFINED_TYPES } from "./predefined-types.js";
import { type PackageObject, SCHEMA_OBJECTS, type TypeObject } from "./schema-objects.js";

function shapeInPackage({ declarations, body }: PackageObject, name: string): TypeShape | undefined {
  return [...(declarations.shapes ?? []), ...(body?.shapes ?? [])].find(([declared]) => declared === name)?.[1];
}

/** The qualified name of the type that `text` means in `schema`. */
export async function findType(catalog: CatalogReader, schema: string, text: string): Promise<string | undefined> {
  if (isAnchoredOrRef(text)) return undefined;
  const parts = parseName(text);
  const { object, member } = (await findNamed(catalog, schema, parts)) ?? {};
  if (object?.type === "TYPE" && member === undefined) return formatName(object.schema, object.name);
  if (object?.type === "PACKAGE" && member !== undefined && shapeInPackage(object, member) !== undefined) {
    return formatName(object.schema, object.name, member);
  }
  if (object !== undefined) return undefined;
  return [formatName(...parts), formatName("SYS", ...parts)].find((name) => PREDEFINED_TYPES.has(name));
}

/** The record of a type that CREATE TYPE made, by its qualified name. */
export async function typeObjectOf(catalog: CatalogReader, name: string): Promise<TypeObject | undefined> {
  const object = isAnchoredOrRef(name) ? undefined : await catalog.get(SCHEMA_OBJECTS, parseName(name));
  return object?.type === "TYPE" ? object : undefined;
}

/** The type called `name`, then its supertypes, as far as they exist. */
export async function ancestryOf(catalog: CatalogReader, name: string | undefined): Promise<TypeObject[]> {
  const object = name === undefined ? undefined : await typeObjectOf(catalog, name);
  return object === undefined ? [] : [object, ...(await ancestryOf(catalog, supertypeOf(object)))];
}

export function supertypeOf({ shape }: TypeObject): string | undefined {
  return shape?.kind === "object" ? shape.supertype : undefined;
}

export async function allTypeObjects(catalog: CatalogReader): Promise<TypeObject[]> {
  const found: TypeObject[] = [];
  for await (const object of catalog.list(SCHEMA_OBJECTS)) if (object.type === "TYPE") found.push(object);
  return found;
}

export function missingType(name: string): ExtgateError {
  if (isAnchoredOrRef(name) || isOpaque(name)) {
    return new ExtgateError(Errors.typeCannotCross, `values of type ${name} are not supported in calls`, {
      remedy: isOpaque(name)
        ? "Pass its content as a VARCHAR2 or a CLOB."
        : "Write the type out: extgate has no tables to refer to.",
    });
  }
  return new ExtgateError(Errors.invalidRoutine, `the type ${name} does not exist, or is only declared`, {
    remedy: "Check its spelling, or define it with CREATE TYPE.",
  });
}

/** Gathers definitions. After `add` has thrown, `types` is incomplete. */
export class TypeGatherer {
  readonly types: Record<string, TypeDefinition> = {};
  private readonly seen = new Set<string>();
  private everyType: Promise<TypeObject[]> | undefined;

  constructor(private readonly catalog: CatalogReader) {}

  /** Adds what the qualified `name` leads to: its parts, its supertypes and its subtypes. */
  async add(name: string): Promise<void> {
    if (this.seen.has(name)) return;
    this.seen.add(name);
    const shape = await this.shapeOf(name);
    if (shape.kind === "cursor") {
      this.types[name] = {
        kind: "cursor",
        name,
        strong: shape.row !== undefined,
        columns: await this.columnsOf(shape),
      };
      return;
    }
    this.types[name] =
      "element" in shape ? { ...shape, name } : { ...shape, name, attributes: await this.attributesOf(shape) };
    for (const part of namesIn(shape)) await this.add(part);
    if (shape.kind !== "object" || shape.final) return;
    this.everyType ??= allTypeObjects(this.catalog);
    for (const other of await this.everyType) {
      if (supertypeOf(other) === name) await this.add(formatName(other.schema, other.name));
    }
  }

  /** A cursor over a table's rows has columns that cannot be known here. */
  private async columnsOf({ row }: TypeShape & { kind: "cursor" }): Promise<readonly Attribute[] | undefined> {
    if (row?.family !== "named" || isAnchoredOrRef(row.name)) return undefined;
    await this.add(row.name);
    const definition = this.types[row.name];
    return definition && "attributes" in definition ? definition.attributes : undefined;
  }

  private async attributesOf(shape: TypeShape): Promise<readonly Attribute[]> {
    if (!("attributes" in shape)) return [];
    if (shape.supertype === undefined) return shape.attributes;
    const above = await this.shapeOf(shape.supertype);
    const attributes = [...(await this.attributesOf(above)), ...shape.attributes];
    const isDistinct = new Set(attributes.map(({ name }) => name)).size === attributes.length;
    if (above.kind === "object" && !above.final && isDistinct) return attributes;
    throw new ExtgateError(Errors.invalidRoutine, `${shape.supertype} was replaced, and a subtype no longer fits it`, {
      remedy: "Create its subtypes again, or drop them.",
    });
  }

  /** With qualified names. Those in a package are looked up only now, as its routines' are. */
  private async shapeOf(name: string): Promise<TypeShape> {
    if (isAnchoredOrRef(name) || isOpaque(name)) throw missingType(name);
    const [schema = "", owner = "", member] = parseName(name);
    const object = await this.catalog.get(SCHEMA_OBJECTS, [schema, owner]);
    const inPackage = object?.type === "PACKAGE" && member !== undefined ? shapeInPackage(object, member) : undefined;
    if (inPackage !== undefined) {
      const names = new Map<string, string>();
      for (const part of namesIn(inPackage)) names.set(part, (await findType(this.catalog, schema, part)) ?? part);
      return withNames(inPackage, names);
    }
    const shape = object?.type === "TYPE" && member === undefined ? object.shape : PREDEFINED_TYPES.get(name);
    if (shape === undefined) throw missingType(name);
    return shape;
  }
}

/** Undefined if `text` names no type in `schema`. Throws if the type depends on one that is missing. */
export async function resolveType(
  catalog: CatalogReader,
  schema: string,
  text: string,
): Promise<{ readonly name: string; readonly types: TypeDefinitions } | undefined> {
  const name = await findType(catalog, schema, text);
  if (name === undefined) return undefined;
  const gatherer = new TypeGatherer(catalog);
  await gatherer.add(name);
  return { name, types: gatherer.types };
}
