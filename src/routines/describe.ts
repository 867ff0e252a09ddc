/** What a name stands for: a routine with its overloads, a package with its members, or a library with its users. */
import type { CatalogReader } from "../catalog/catalog.js";
import { hasIsoFloat, keyOf, usesLibrary } from "../catalog/libraries.js";
import { membersOf } from "../catalog/names.js";
import {
  type LibraryObject,
  type PackageObject,
  SCHEMA_OBJECTS,
  type SchemaObject,
} from "../catalog/schema-objects.js";
import { formatName, parseName } from "../values/identifier.js";
import type { Routine } from "./language.js";
import { resolveName, resolveRoutines } from "./resolve.js";

export interface Subject {
  /** Absent when the name is a routine's. */
  readonly object?: { readonly type: string; readonly schema: string; readonly name: string; readonly summary: string };
  readonly routines: readonly Routine[];
}

function routinesIn(object: SchemaObject, user: string): Routine[] {
  const { schema } = object;
  const path = schema === user ? [object.name] : [schema, object.name];
  if (object.type !== "PACKAGE")
    return "spec" in object ? [{ schema, name: formatName(...path), spec: object.spec }] : [];
  return membersOf(object)
    .filter(({ isPrivate }) => !isPrivate || schema === user)
    .map(({ spec }) => ({ schema, name: formatName(...path, spec.name), spec }));
}

function summaryOfPackage({ body }: PackageObject): string {
  if (body === undefined) return "specification only";
  return body.invalid === undefined ? "specification and body" : `the body is invalid: ${body.invalid}`;
}

async function describeLibrary(catalog: CatalogReader, user: string, library: LibraryObject): Promise<Subject> {
  const { type, schema, name, path, directory, agent } = library;
  const key = [schema, name];
  const routines: Routine[] = [];
  for await (const object of catalog.list(SCHEMA_OBJECTS)) {
    if (!usesLibrary(object, key)) continue;
    for (const routine of routinesIn(object, user)) {
      const { body } = routine.spec;
      const used = body.language === "C" ? keyOf(body.library, routine.schema) : [];
      if (used[0] === schema && used[1] === name) routines.push(routine);
    }
  }
  const facts = [
    directory === undefined ? path : `${path} in directory ${formatName(directory)}`,
    ...(agent === undefined ? [] : [`agent ${agent}`]),
    `FLOAT ${(await hasIsoFloat(catalog, key)) ? "ISO" : "KR"}`,
  ];
  return { object: { type, schema, name, summary: facts.join(", ") }, routines };
}

export async function findSubject(catalog: CatalogReader, user: string, text: string): Promise<Subject> {
  const { object, member } = await resolveName(catalog, user, parseName(text));
  if (object.type === "LIBRARY") return describeLibrary(catalog, user, object);
  if (object.type !== "PACKAGE" || member !== undefined)
    return { routines: await resolveRoutines(catalog, user, text) };
  const { type, schema, name } = object;
  return { object: { type, schema, name, summary: summaryOfPackage(object) }, routines: routinesIn(object, user) };
}
