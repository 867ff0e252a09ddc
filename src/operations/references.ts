/** What each schema object refers to, as far as its headings and call specifications say. */
import type { CatalogReader } from "../catalog/catalog.js";
import { DIRECTORIES } from "../catalog/directories.js";
import { findJavaObject } from "../catalog/java-objects.js";
import { keyOf } from "../catalog/libraries.js";
import { type CodeName, codeNamedBy, writtenName } from "../catalog/model/code.js";
import type { RoutineSpec } from "../catalog/model/routine-spec.js";
import { namesIn, type TypeShape } from "../catalog/model/type-spec.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import { findType } from "../catalog/types.js";
import { formatName, parseName } from "../values/identifier.js";
import { isAnchoredOrRef, isOpaque } from "../values/types/sql-type.js";

export interface Reference {
  /** UNKNOWN for the missing target of a synonym. */
  readonly type: SchemaObject["type"] | CodeName["type"] | "DIRECTORY" | "UNKNOWN";
  /** As SQL writes it. */
  readonly name: string;
  /** Whether the catalog has it. A class that it lacks may still be the JDK's. */
  readonly exists: boolean;
}

/** The first that makes its user invalid. Only an agent can tell whether a class is missing. */
export function firstMissing(references: readonly Reference[]): string | undefined {
  const missing = references.find(({ exists, type }) => !exists && type !== "JAVA CLASS");
  return missing && `the ${missing.type.toLowerCase()} ${missing.name} does not exist`;
}

/** A type that a package declares leads to the package. */
async function typeReference(catalog: CatalogReader, schema: string, written: string): Promise<Reference> {
  const found = await findType(catalog, schema, written);
  if (found === undefined) return { type: "TYPE", name: written, exists: false };
  const parts = parseName(found);
  return { type: parts.length > 2 ? "PACKAGE" : "TYPE", name: formatName(...parts.slice(0, 2)), exists: true };
}

async function codeReference(catalog: CatalogReader, current: string, code: CodeName): Promise<Reference> {
  const { type } = code;
  if (type === "TYPE") return typeReference(catalog, current, writtenName(code));
  const [schema, name] = keyOf(code, current);
  const exists =
    type === "LIBRARY"
      ? (await catalog.get(SCHEMA_OBJECTS, [schema, name]))?.type === type
      : (await findJavaObject(catalog, { schema, type: "CLASS", name })) !== undefined;
  return { type, name: formatName(schema, name), exists };
}

/** The library, class or type that implements a routine. */
export function codeOf(catalog: CatalogReader, schema: string, spec: RoutineSpec): Promise<Reference[]> {
  return Promise.all(codeNamedBy(spec).map((code) => codeReference(catalog, schema, code)));
}

/** Those of its specification, and those of its body. */
function specsOf(object: SchemaObject): RoutineSpec[] {
  if ("members" in object) return [...object.members, ...(object.body?.members ?? [])];
  return "spec" in object ? [object.spec] : [];
}

function shapesOf(object: SchemaObject): TypeShape[] {
  if (object.type === "TYPE") return object.shape === undefined ? [] : [object.shape];
  if (object.type !== "PACKAGE") return [];
  return [...(object.declarations.shapes ?? []), ...(object.body?.shapes ?? [])].map(([, shape]) => shape);
}

/** Each once, and without the object itself. */
export async function referencesOf(catalog: CatalogReader, object: SchemaObject): Promise<Reference[]> {
  if (object.type === "LIBRARY") {
    if (object.directory === undefined) return [];
    const exists = (await catalog.get(DIRECTORIES, [object.directory])) !== undefined;
    return [{ type: "DIRECTORY", name: formatName(object.directory), exists }];
  }
  if (object.type === "SYNONYM") {
    const target = await catalog.get(SCHEMA_OBJECTS, [object.target.schema, object.target.name]);
    return [{ type: target?.type ?? "UNKNOWN", name: writtenName(object.target), exists: target !== undefined }];
  }
  const found: Reference[] = [];
  const typeNames = new Set(shapesOf(object).flatMap(namesIn));
  for (const spec of specsOf(object)) {
    found.push(...(await codeOf(catalog, object.schema, spec)));
    for (const type of [spec.returns, ...spec.parameters.map((parameter) => parameter.type)]) {
      if (type?.family === "named") typeNames.add(type.name);
    }
  }
  for (const name of typeNames) {
    if (!isAnchoredOrRef(name) && !isOpaque(name)) found.push(await typeReference(catalog, object.schema, name));
  }
  const distinct = new Map(found.map((reference) => [`${reference.type} ${reference.name}`, reference]));
  distinct.delete(`${object.type} ${writtenName(object)}`);
  return [...distinct.values()];
}
