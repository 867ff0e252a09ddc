/** The routines of a schema object, and whether the catalog has all that each needs. */
import type { CatalogReader } from "../catalog/catalog.js";
import { whyNotCallable } from "../catalog/model/routine-spec.js";
import { membersOf } from "../catalog/names.js";
import { SCHEMA_OBJECTS, type SchemaObject } from "../catalog/schema-objects.js";
import type { Routine } from "../routines/language.js";
import { withTypes } from "../routines/planning/typed-routine.js";
import { fullNameOf } from "../routines/statistics.js";
import { parseName } from "../values/identifier.js";
import { codeOf, firstMissing, referencesOf } from "./references.js";

export interface Published {
  /** Its name is qualified. */
  readonly routine: Routine;
  /** From 1, among the routines of that name. */
  readonly overload: number;
  readonly isPrivate: boolean;
}

export interface Validity {
  readonly status: "VALID" | "INVALID" | "UNCALLABLE";
  readonly problem: string | null;
}

export function validity(problem: string | undefined): Validity {
  return { status: problem === undefined ? "VALID" : "INVALID", problem: problem ?? null };
}

export async function* publishedIn(catalog: CatalogReader, object: SchemaObject): AsyncIterable<Published> {
  const { schema } = object;
  const parent = "members" in object ? object.name : undefined;
  const single = "spec" in object ? [{ spec: object.spec, isPrivate: false }] : [];
  const counts = new Map<string, number>();
  for (const { spec, isPrivate } of "members" in object ? membersOf(object) : single) {
    const name = fullNameOf({ schema, parent, spec });
    const overload = (counts.get(name) ?? 0) + 1;
    counts.set(name, overload);
    const selfType = spec.member && spec.parameters[0]?.type.name;
    yield { routine: await withTypes(catalog, { schema, parent, name, spec, selfType }), overload, isPrivate };
  }
}

export async function validityOf(catalog: CatalogReader, object: SchemaObject, routine: Routine): Promise<Validity> {
  const { schema, spec, invalid } = routine;
  const staleBody = object.type === "PACKAGE" && spec.body.language === "NONE" ? object.body?.invalid : undefined;
  if (staleBody !== undefined) return validity(`the package body is invalid: ${staleBody}`);
  const why = whyNotCallable(spec);
  if (why !== undefined) return { status: "UNCALLABLE", problem: why };
  const needs = await codeOf(catalog, schema, spec);
  const library =
    needs[0]?.type === "LIBRARY" ? await catalog.get(SCHEMA_OBJECTS, parseName(needs[0].name)) : undefined;
  if (library?.type === "LIBRARY") needs.push(...(await referencesOf(catalog, library)));
  return validity(firstMissing(needs) ?? invalid?.reason);
}
