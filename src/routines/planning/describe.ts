/** What a name stands for: a routine with its overloads, a package or type with its members, or a library with its users. */

import type { CatalogReader } from "../../catalog/catalog.js";
import { securableOf } from "../../catalog/grants.js";
import { hasIsoFloat, usesLibrary } from "../../catalog/libraries.js";
import { namesLibrary } from "../../catalog/model/code.js";
import { membersOf } from "../../catalog/names.js";
import type { Rights } from "../../catalog/rights.js";
import {
  type LibraryObject,
  type PackageObject,
  SCHEMA_OBJECTS,
  type SchemaObject,
} from "../../catalog/schema-objects.js";
import { findType, resolveType } from "../../catalog/types.js";
import { formatName, parseName } from "../../values/identifier.js";
import { formatType, type TypeDefinition } from "../../values/types/type-definition.js";
import type { Routine } from "../language.js";
import { resolveName, resolveRoutines } from "./resolve.js";
import { methodRoutines, withTypes } from "./typed-routine.js";
import type { View } from "./viewer.js";

export interface Subject {
  /** Absent when the name is a routine's. */
  readonly object?: { readonly type: string; readonly schema: string; readonly name: string; readonly summary: string };
  readonly routines: readonly Routine[];
}

function routinesIn(object: SchemaObject, view: View): Routine[] {
  const { schema } = object;
  const path = schema === view.schema ? [object.name] : [schema, object.name];
  if (!("members" in object)) return "spec" in object ? [{ schema, name: formatName(...path), spec: object.spec }] : [];
  return membersOf(object)
    .filter(({ isPrivate }) => !isPrivate || (view.seesPrivate && schema === view.schema))
    .map(({ spec }) => ({ schema, name: formatName(...path, spec.name), spec }));
}

function summaryOfPackage({ body }: PackageObject): string {
  if (body === undefined) return "specification only";
  return body.invalid === undefined ? "specification and body" : `the body is invalid: ${body.invalid}`;
}

async function describeLibrary(
  catalog: CatalogReader,
  view: View,
  rights: Rights,
  library: LibraryObject,
): Promise<Subject> {
  const { type, schema, name, path, directory, agent } = library;
  const key = [schema, name];
  const routines: Routine[] = [];
  for await (const object of catalog.list(SCHEMA_OBJECTS)) {
    if (!usesLibrary(object, key) || !rights.maySee(securableOf(object))) continue;
    for (const routine of routinesIn(object, view)) {
      if (namesLibrary(routine.spec, routine.schema, key)) routines.push(await withTypes(catalog, routine));
    }
  }
  const facts = [
    directory === undefined ? path : `${path} in directory ${formatName(directory)}`,
    ...(agent === undefined ? [] : [`agent ${agent}`]),
    `FLOAT ${(await hasIsoFloat(catalog, key)) ? "ISO" : "KR"}`,
  ];
  return { object: { type, schema, name, summary: facts.join(", ") }, routines };
}

function summaryOfType(definition: TypeDefinition): string {
  if ("element" in definition) {
    const { element, limit, notNull } = definition;
    return `${limit === undefined ? "TABLE" : `VARRAY(${limit})`} OF ${formatType(element)}${notNull ? " NOT NULL" : ""}`;
  }
  const attributes = definition.kind === "cursor" ? definition.columns : definition.attributes;
  const list = attributes?.map(({ name, type }) => `${formatName(name)} ${formatType(type)}`).join(", ");
  if (definition.kind === "cursor") return list === undefined ? "REF CURSOR" : `REF CURSOR RETURN (${list})`;
  const { kind, supertype, final, instantiable } = definition;
  const start = supertype === undefined ? kind.toUpperCase() : `UNDER ${supertype}`;
  return `${start} (${list})${instantiable ? "" : " NOT INSTANTIABLE"}${final ? "" : " NOT FINAL"}`;
}

async function describeType(catalog: CatalogReader, current: string, text: string, type: string): Promise<Subject> {
  const definition = (await resolveType(catalog, current, text))?.types[type] as TypeDefinition;
  const [first = "", ...rest] = parseName(type);
  const [schema, name] = rest.length === 0 ? ["SYS", first] : [first, rest.join(".")];
  const routines = await methodRoutines(catalog, type, (method) => formatName(...parseName(text), method));
  return { object: { type: "TYPE", schema, name, summary: summaryOfType(definition) }, routines };
}

export async function findSubject(catalog: CatalogReader, view: View, rights: Rights, text: string): Promise<Subject> {
  const asType = await findType(catalog, view.schema, text);
  if (asType !== undefined) return describeType(catalog, view.schema, text, asType);
  const { object, member } = await resolveName(catalog, view.schema, parseName(text));
  if (object.type === "LIBRARY") return describeLibrary(catalog, view, rights, object);
  if (object.type !== "PACKAGE" || member !== undefined)
    return { routines: await resolveRoutines(catalog, view, text) };
  const { type, schema, name } = object;
  const routines = await Promise.all(routinesIn(object, view).map((routine) => withTypes(catalog, routine)));
  return { object: { type, schema, name, summary: summaryOfPackage(object) }, routines };
}
